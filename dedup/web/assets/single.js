// Search, filters, order and pages for the single page. It moves rows that are
// already in the document, and never turns text into markup.
//
// The fragment holds the whole view, as "#bID?q=words&page=2" or "#?q=words", so that
// a reload, Back and a copied link all keep it.
"use strict";

const pageSize = 50;
const list = document.getElementById("list");
const form = document.getElementById("filters");
const body = list.querySelector("tbody");
const origins = JSON.parse(document.getElementById("origins").textContent);

const buckets = Array.from(body.rows, (row) => ({
  row,
  title: row.querySelector("a").textContent.toLowerCase(),
  states: row.dataset.state.split(" "),
  words: [row.querySelector(".bug").textContent, row.querySelector("code").textContent, row.dataset.words]
    .join("\n").toLowerCase(),
  groups: JSON.parse(row.dataset.groups),
}));

/** @typedef {{row: HTMLElement, title: string, reports: number, incidents: number, first: number, last: number}} Tally */

/** @type {Record<string, (a: Tally, b: Tally) => number>} */
const orders = {
  count: (a, b) => b.incidents - a.incidents || b.reports - a.reports,
  last: (a, b) => b.last - a.last,
  first: (a, b) => b.first - a.first,
  title: (a, b) => (a.title > b.title) - (a.title < b.title),
};

/** @type {(count: number, noun: string) => string} */
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** @type {(seconds: number) => string} */
const when = (seconds) => (seconds ? new Date(seconds * 1000).toISOString().slice(0, 16).replace("T", " ") : "unknown");

let page = 1;
/** @type {HTMLElement | null} the bucket that is shown */
let article = null;

/** @returns {Tally[]} the buckets that the form selects, with the counts of the reports that pass */
function select() {
  const { q, state, severity, kernel, host, kind, label, since, until, sort } = Object.fromEntries(new FormData(form));
  const words = q.toLowerCase().split(/\s+/);
  const from = since ? Date.parse(since) / 1000 : -Infinity;
  const to = until ? Date.parse(until) / 1000 : Infinity;
  const passes = origins?.map((origin) =>
    (!kernel || origin.kernel === kernel) && (!host || origin.host === host) && (!kind || origin.kind === kind) &&
    (!label || origin.labels.split(",").includes(label)));

  const tally = ({ row, title, groups }) => {
    const sum = { row, title, reports: 0, incidents: 0, first: Infinity, last: 0 };
    for (const [origin, reports, incidents, first, last] of groups) {
      if (passes[origin] && first >= from && last < to) {
        sum.reports += reports;
        sum.incidents += incidents;
        sum.first = Math.min(sum.first, first);
        sum.last = Math.max(sum.last, last);
      }
    }
    return sum;
  };
  return buckets
    .filter((bucket) => words.every((word) => bucket.words.includes(word)))
    .filter((bucket) => (!state || bucket.states.includes(state)) && (!severity || bucket.row.dataset.severity === severity))
    .map(tally).filter((sum) => sum.reports > 0).sort(orders[sort]);
}

/** @param {number} wanted the page to show */
function showList(wanted) {
  const chosen = select();
  const pages = Math.max(1, Math.ceil(chosen.length / pageSize));
  page = Math.min(Math.max(wanted, 1), pages);
  const shown = chosen.slice((page - 1) * pageSize, page * pageSize);
  for (const { row, reports, incidents, first, last } of shown) {
    for (const [name, value] of Object.entries({ reports, incidents, first: when(first), last: when(last) })) {
      row.querySelector(`.${name}`).textContent = value;
    }
  }
  body.replaceChildren(...shown.map((sum) => sum.row));
  const reports = chosen.reduce((total, sum) => total + sum.reports, 0);
  document.getElementById("total").textContent = `${counted(reports, "report")} in ${counted(chosen.length, "bucket")}`;
  document.getElementById("page").textContent = `Page ${page} of ${pages}`;
  document.getElementById("none").hidden = chosen.length > 0;
  list.querySelector("nav.below").hidden = pages === 1;
  // A button that is really disabled would drop the focus.
  for (const button of list.querySelectorAll("[data-step]")) {
    button.setAttribute("aria-disabled", page === (button.dataset.step === "1" ? pages : 1));
  }
  carryChoices(body);
}

/** @returns {string} the form and the page, as the end of a fragment */
function choices() {
  const chosen = [...new FormData(form), ["page", String(page)]];
  const usual = { sort: "count", page: "1" };
  const text = String(new URLSearchParams(chosen.filter(([name, value]) => value && value !== usual[name])));
  return text && `?${text}`;
}

/** @param {HTMLElement} part whose links are to keep the choices */
function carryChoices(part) {
  const ending = choices();
  for (const link of part.querySelectorAll('a[href^="#"]')) {
    link.setAttribute("href", link.getAttribute("href").split("?")[0] + ending);
  }
}

/** Shows the view that the address names. */
function followAddress() {
  const [id, query] = location.hash.slice(1).split("?");
  const asked = new URLSearchParams(query);
  form.reset();
  for (const control of form.elements) {
    if (asked.has(control.name)) {
      control.value = asked.get(control.name);
    }
  }
  showList(Number.parseInt(asked.get("page")) || 1);

  const left = article;
  left?.classList.remove("current");
  article = document.getElementById(id)?.closest("article") ?? null;
  article?.classList.add("current");
  document.title = `${article?.querySelector("h1").firstChild.textContent.trim() ?? "Buckets"} · ksplat`;
  if (article) {
    carryChoices(article);
    article.querySelector("h1").focus();
  } else if (left) {
    (document.getElementById(`at${left.id.slice(1)}`) ?? form.elements.q).focus();
  }
}

form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("input", () => {
  showList(1);
  history.replaceState(null, "", `#${choices()}`);
});
for (const button of list.querySelectorAll("[data-step]")) {
  button.addEventListener("click", () => {
    const earlier = page;
    showList(page + Number(button.dataset.step));
    if (page !== earlier) {
      history.pushState(null, "", `#${choices()}`);
      list.querySelector(`[data-step="${button.dataset.step}"]`).focus();
    }
  });
}
addEventListener("hashchange", followAddress);
followAddress();
