// Search, filters, order and pages for the single page. It moves rows that are
// already in the document, and never turns text into markup.
"use strict";

const list = document.getElementById("list");
const form = list.querySelector("form");
const body = list.querySelector("tbody");
const previous = document.getElementById("previous");
const next = document.getElementById("next");
const pageSize = Number(list.dataset.pageSize);

const buckets = Array.from(body.rows, (row) => ({
  row,
  count: Number(row.dataset.count),
  first: Number(row.dataset.first),
  last: Number(row.dataset.last),
  title: row.querySelector("a").textContent.toLowerCase(),
  states: row.dataset.state.split(" "),
  kernels: row.dataset.kernels.split("\n"),
  words: [row.querySelector(".bug").textContent, row.querySelector("code").textContent, row.dataset.words].join("\n").toLowerCase(),
}));

/** @type {(count: number, noun: string) => string} */
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

let page = 1;

/** @param {number} wanted the page to show */
function show(wanted) {
  const { q, state, kernel, sort } = Object.fromEntries(new FormData(form));
  const words = q.toLowerCase().split(/\s+/);
  const chosen = buckets.filter((bucket) =>
    words.every((word) => bucket.words.includes(word)) &&
    (!state || bucket.states.includes(state)) &&
    (!kernel || bucket.kernels.includes(kernel)));
  chosen.sort((a, b) => (sort === "title" ? (a.title > b.title) - (a.title < b.title) : b[sort] - a[sort]));

  const pages = Math.max(1, Math.ceil(chosen.length / pageSize));
  page = Math.min(Math.max(wanted, 1), pages);
  body.replaceChildren(...chosen.slice((page - 1) * pageSize, page * pageSize).map((bucket) => bucket.row));
  const reports = chosen.reduce((sum, bucket) => sum + bucket.count, 0);
  document.getElementById("total").textContent = `${counted(reports, "report")} in ${counted(chosen.length, "bucket")}`;
  document.getElementById("page").textContent = `Page ${page} of ${pages}`;
  previous.disabled = page === 1;
  next.disabled = page === pages;
}

form.addEventListener("input", () => show(1));
form.addEventListener("submit", (event) => event.preventDefault());
previous.addEventListener("click", () => show(page - 1));
next.addEventListener("click", () => show(page + 1));
show(1);
