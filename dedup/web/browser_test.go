package web_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/ksplat/ksplat/dedup/internal/splattest"
	"github.com/ksplat/ksplat/dedup/internal/storetest"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/dedup/web"
	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
)

// tab is a page in headless Chromium.
type tab struct {
	*testing.T
	ctx context.Context
	// served is set where a click loads another page.
	served bool
}

func startBrowser(t *testing.T) context.Context {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.NoSandbox, chromedp.WSURLReadTimeout(time.Minute),
		chromedp.ExecPath(testenv.Tool(t, "chromium", "chromium-browser", "google-chrome")))
	ctx, expire := context.WithTimeout(context.Background(), 6*time.Minute)
	ctx, stop := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); stop(); expire() })
	return ctx
}

// expect compares the value of a JavaScript expression, as a string. It gives the page's events time to arrive.
func (p tab) expect(expression, want string) {
	p.Helper()
	evaluate := chromedp.Evaluate[string]("String(" + expression + ")")
	got, err := chromedp.Run(p.ctx, evaluate)
	for end := time.Now().Add(3 * time.Second); got != want && time.Now().Before(end); {
		time.Sleep(20 * time.Millisecond)
		got, err = chromedp.Run(p.ctx, evaluate)
	}
	if err != nil || got != want {
		p.Errorf("%s is %q (%v), want %q", expression, got, err, want)
	}
}

// act runs a script that does what a user would, and waits for what that loads.
func (p tab) act(script string) {
	p.Helper()
	step := chromedp.Evaluate[chromedp.Void]("{" + script + "}")
	if p.served {
		_, err := chromedp.RunResponse(p.ctx, step)
		must.OK(p, err)
	} else {
		must.OK(p, chromedp.Do(p.ctx, step))
	}
}

// load is act for a step that loads a page in any case.
func (p tab) load(script string) {
	p.Helper()
	p.served = true
	p.act(script)
}

// press focuses a link or a button, and clicks it.
func (p tab) press(element string) {
	p.Helper()
	p.act(`const pressed = ` + element + `; pressed.focus(); pressed.click()`)
}

func (p tab) choose(name, value string) {
	p.Helper()
	p.act(`const form = document.getElementById("filters"); form.elements.` + name + `.value = "` + value + `";
		form.dispatchEvent(new Event("input")); form.requestSubmit(document.getElementById("apply"))`)
}

// submit fills in the form of the button that has a value, and presses that. fields is a JavaScript object.
func (p tab) submit(button, fields string) {
	p.Helper()
	p.act(`const button = document.querySelector('button[value="` + button + `"]');
		for (const [name, value] of Object.entries(` + fields + `)) button.form.elements[name].value = value;
		button.click()`)
}

func (p tab) visit(address string) {
	p.Helper()
	must.OK(p, chromedp.Do(p.ctx, chromedp.Navigate("about:blank"), chromedp.Navigate(address)))
}

func TestPagesInBrowser(t *testing.T) {
	browser := startBrowser(t)
	s := teamStore(t)
	file := filepath.Join(t.TempDir(), "page.html")
	must.OK(t, os.WriteFile(file, []byte(storetest.Render(t, s,
		func(out *strings.Builder, snapshot *store.Snapshot, buckets []store.Bucket) error {
			return web.WritePage(out, snapshot, buckets)
		})), 0o644))
	server := httptest.NewServer(http.StripPrefix("/crashes", writable(t, s, web.Options{})))
	defer server.Close()

	served := server.URL + "/crashes/"
	single := "file:///" + strings.TrimPrefix(filepath.ToSlash(file), "/")
	for name, address := range map[string]string{"served": served, "single": single} {
		t.Run(name, func(t *testing.T) {
			p := tab{t, browser, name == "served"}
			for _, check := range []func(tab){
				checkList, checkFilters, checkViewIsKept, checkDetail, checkHistory, checkHostileText, checkLooks,
			} {
				p.visit(address)
				check(p)
			}
		})
	}
	t.Run("reports", func(t *testing.T) { checkReports(tab{t, browser, true}, served) })
	t.Run("triage", func(t *testing.T) { checkTriage(tab{t, browser, true}, served, search(t, s, "often_seen")) })
}

const (
	rows       = `document.querySelectorAll(".buckets tbody tr")`
	firstTitle = `document.querySelector(".buckets a")`
	total      = `document.getElementById("total").textContent`
	next       = `document.getElementById("next")`
	focused    = `document.activeElement.id`
	shown      = `[...document.querySelectorAll("article")].find((a) => a.checkVisibility())`
	allBuckets = shown + `.querySelector(".crumbs a")`
)

// textOf is the text of what a selector finds in the bucket or report that is shown.
func textOf(selector string) string {
	return `[...` + shown + `.querySelectorAll('` + selector + `')].map((e) => e.textContent.trim()).join("|")`
}

func checkList(p tab) {
	p.expect(rows+".length", "50")
	p.expect(firstTitle+".textContent", "WARNING in often_seen")
	p.press(next)
	p.expect(`document.getElementById("page").textContent`, "Page 2 of 2")
	p.expect(focused, "next")
	p.choose("sort", "title")
	p.expect(firstTitle+".textContent", "KASAN: null-ptr-deref Read in acme_probe")
	for words, want := range map[string]string{
		"kmsan":        "12 reports in 12 buckets",
		"drv7/main.c":  "0 reports in 0 buckets",
		"drv5/main.c":  "1 report in 1 bucket",
		"drv4_close":   "3 reports in 1 bucket",
		"6.11.0":       "3 reports in 1 bucket",
		"jumbo frames": "3 reports in 1 bucket",
	} {
		p.choose("q", words)
		p.expect(total, want)
	}
}

func checkFilters(p tab) {
	for _, c := range [][3]string{
		{"kernel", "6.11.0", "1 report in 1 bucket"},
		{"host", "rack7", "2 reports in 1 bucket"},
		{"kind", "KMSAN", "12 reports in 12 buckets"},
		{"label", "board=rpi4", "60 reports in 1 bucket"},
		{"until", "2025-01-03", "3 reports in 3 buckets"},
		{"state", "quiet", "33 reports in 33 buckets"},
		{"state", "reopened", "3 reports in 1 bucket"},
	} {
		p.choose(c[0], c[1])
		p.expect(total, c[2])
		reset := chromedp.Evaluate[chromedp.Void](`document.getElementById("filters").elements.` + c[0] + `.value = ""`)
		must.OK(p, chromedp.Do(p.ctx, reset))
	}
	p.choose("since", "2025-03-04")
	p.expect(total, "64 reports in 4 buckets")
	if p.served {
		p.expect(focused, "apply")
	}
}

func checkViewIsKept(p tab) {
	const twelve = "12 reports in 12 buckets"
	p.choose("kind", "KMSAN")
	p.load(`location.reload()`)
	p.expect(total, twelve)
	p.press(firstTitle)
	p.load(`location.reload()`)
	p.expect(textOf("h1")+`.startsWith("KMSAN")`, "true")
	p.press(allBuckets)
	p.expect(total, twelve)
	p.expect(`document.activeElement === `+firstTitle, "true")
	if !p.served {
		p.press(firstTitle)
		p.expect(`document.activeElement.tagName`, "H1")
		p.act(`history.back()`)
		p.expect(`document.getElementById("list").checkVisibility() && `+total, twelve)
	}
}

func checkDetail(p tab) {
	p.choose("q", "drv4_close")
	p.press(firstTitle)
	p.expect(shown+`.querySelector(".reason").textContent`, "same object: allocated in drv4_open, freed in drv4_close")
	p.expect(shown+`.querySelectorAll(".plot rect").length`, "2")
	p.expect(`[...`+shown+`.querySelectorAll(".stack h2")].map((h) => h.textContent)`, "Crashed in,Allocated in,Freed in")
	p.expect(shown+`.querySelector("td.marked").className`, "freed marked")
	p.expect(`getComputedStyle(`+shown+`.querySelector("td.marked")).backgroundColor`, "rgb(251, 207, 207)")
}

func checkHistory(p tab) {
	p.choose("state", "reopened")
	p.expect(`document.querySelector("td.kernels").textContent`, "6.10.0 to 6.12.0")
	p.press(firstTitle)
	p.expect(textOf(".facts")+`.includes("Was fixed in 6.12. Reopened by report")`, "true")
	p.expect(textOf(".note p"), "only with jumbo frames|https://bugs.example.org/4")
	p.expect(textOf(`[aria-label="Kernels"] a`), "6.12.0|6.11.0|6.10.0")
	p.press(allBuckets)
	p.choose("state", "open")
	p.choose("host", "rack7")
	p.press(firstTitle)
	p.expect(textOf(".counts")+`.startsWith("1 incident with 2 reports")`, "true")
	p.expect(textOf(`[aria-label="Followed by"] a`), "WARNING in acme_probe")
	if !p.served {
		p.press(shown + `.querySelector(".follows summary")`)
		p.expect(shown+`.querySelector(".occurrences").innerText.match(/Call Trace|at acme.c:9/g)`, "at acme.c:9,Call Trace")
	}
	p.expect(textOf(".suspects li"), "acme_init acme.c:41 highpassed NULL to acme_probe")
}

func checkHostileText(p tab) {
	p.choose("q", "alert(2)")
	p.press(firstTitle)
	p.expect(`document.querySelectorAll("main script, img, option b").length`, "0")
	p.expect(shown+`.textContent.includes("<script>alert(5)</script>\\x1b[2J.log")`, "true")
	p.expect(shown+`.querySelector("pre").textContent.includes("<script> Not tainted")`, "true")
}

// checkLooks covers the widths and the color schemes.
func checkLooks(p tab) {
	const fits = `document.documentElement.scrollWidth <= innerWidth`
	atEachWidth := func(expression string) {
		for _, width := range []int64{801, 1024, 1400} {
			must.OK(p, chromedp.Do(p.ctx, chromedp.EmulateViewport(width, 800)))
			p.expect(expression, "true")
		}
	}
	p.choose("q", "long_name")
	atEachWidth(fits + ` && document.querySelector(".buckets td.bug").offsetWidth > 200`)
	p.press(firstTitle)
	atEachWidth(fits)
	for _, c := range [][2]string{{"dark", "rgb(17, 21, 27)"}, {"light", "rgb(245, 246, 248)"}} {
		_, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: c[0]}},
		})
		must.OK(p, err)
		p.expect(`getComputedStyle(document.body).backgroundColor`, c[1])
	}
}

func checkReports(p tab, address string) {
	p.visit(address)
	p.press(firstTitle)
	p.expect(`document.querySelectorAll('[aria-label="Kernels"] tr').length`, "60")
	p.press(next)
	p.expect(`document.querySelectorAll(".occurrences tr").length + " " + `+focused, "10 next")
	p.press(`document.querySelector(".occurrences tr:last-child a")`)
	p.expect(textOf("pre")+`.includes("Not tainted 5.4.0 ")`, "true")
	p.press(`document.getElementById("bucket")`)
	p.press(`document.querySelector('[aria-label="Kernels"] a')`)
	p.expect(textOf(".occurrences .quiet"), "5.4.59  board=rpi4")

	p.visit(address + "no/such/page")
	p.press(`document.querySelector(".crumbs a")`)
	p.expect(rows+".length", "50")
}

func checkTriage(p tab, address, other string) {
	p.visit(address + "?q=drv4_close")
	p.press(firstTitle)
	p.expect(`document.querySelectorAll("article form").length`, "0")
	p.press(`document.querySelector(".facts a:last-child")`)
	p.act(`const form = document.getElementById("sign-in");
		form.elements.name.value = "tester"; form.elements.token.value = "` + triageToken + `"; form.requestSubmit()`)

	p.submit("fixed", `{releases: "6.12.5, 6.13-rc3"}`)
	p.expect(textOf(".facts")+" + "+focused, "Seen in 6.10.0 to 6.12.0. Fixed in 6.12.5, 6.13-rc3. 3 reports.state")
	p.submit("remove-note", `{}`)
	p.submit("note", `{text: "<b>sent</b>"}`)
	p.expect(textOf(".note p")+" + "+focused, "<b>sent</b>notes")
	p.expect(textOf(".note .quiet")+`.endsWith("tester")`, "true")

	p.submit("merge", `{others: "`+other+`", why: "one race"}`)
	p.expect(textOf(".counts")+`.startsWith("63 incidents")`, "true")
	p.submit("undo", `{}`)
	p.expect(`document.activeElement.textContent`, "There are none.")
	p.press(`document.querySelector(".crumbs a")`)
	p.press(firstTitle)
	p.submit("split", `(document.querySelector('[name="report"]').checked = true, {why: "another path"})`)
	p.expect(textOf(".counts")+`.startsWith("1 incident,") && `+textOf(".reason")+`.includes("another path")`, "true")

	p.visit(address + "upload")
	log := must.Write(p, filepath.Join(p.TempDir(), "new.log"), []byte(splattest.Splat{Crash: "sent_in"}.Wild()))
	must.OK(p, chromedp.Do(p.ctx, chromedp.SetUploadFiles(`input[type="file"]`, []string{log})))
	p.act(`document.getElementById("upload").requestSubmit()`)
	p.expect(`document.activeElement.querySelector("h2").textContent`, "1 report added, 0 already known")

	// Another port is another origin, but the browser sends it the cookie.
	stranger := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<html><form method="post" action="%striage"><input name="id" value="2">`+
			`<button name="do" value="undo">`, address)
	}))
	defer stranger.Close()
	p.visit(stranger.URL)
	p.submit("undo", `{}`)
	p.expect(`document.querySelector("h1").textContent`, "403 Forbidden")
	p.press(`document.getElementById("logout")`)
	p.expect(`document.getElementById("login").textContent`, "Sign in")
}
