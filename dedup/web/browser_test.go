package web_test

import (
	"context"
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
	ctx, expire := context.WithTimeout(context.Background(), 3*time.Minute)
	ctx, stop := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); stop(); expire() })
	return ctx
}

// expect compares the value of a JavaScript expression, as a string.
func (p tab) expect(expression, want string) {
	p.Helper()
	got, err := chromedp.Run(p.ctx, chromedp.Evaluate[string]("String("+expression+")"))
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

func (p tab) choose(name, value string) {
	p.Helper()
	p.act(`const form = document.querySelector("form"); form.elements.` + name + `.value = "` + value + `";
		form.dispatchEvent(new Event("input")); form.requestSubmit()`)
}

func TestPagesInBrowser(t *testing.T) {
	browser := startBrowser(t)
	logs := []string{splattest.Hostile}
	for n := range 60 {
		logs = append(logs, splattest.Varied(n, 60))
	}
	logs = append(logs, splattest.Varied(64, 60), splattest.Varied(124, 60))
	s := storetest.New(t, splattest.HostileName, logs...)
	file := filepath.Join(t.TempDir(), "page.html")
	must.OK(t, os.WriteFile(file, []byte(storetest.Render(t, s,
		func(out *strings.Builder, snapshot *store.Snapshot, buckets []store.Bucket) error {
			return web.WritePage(out, snapshot, buckets)
		})), 0o644))
	server := httptest.NewServer(web.Handler(s))
	defer server.Close()

	single := "file:///" + strings.TrimPrefix(filepath.ToSlash(file), "/")
	for name, address := range map[string]string{"served": server.URL, "single": single} {
		t.Run(name, func(t *testing.T) {
			p := tab{t, browser, name == "served"}
			visit := func() {
				must.OK(t, chromedp.Do(browser, chromedp.Navigate("about:blank"), chromedp.Navigate(address)))
			}
			for _, check := range []func(tab){checkList, checkDetail, checkHostileText, checkColorSchemes} {
				visit()
				check(p)
			}
		})
	}
}

const (
	rows       = `document.querySelectorAll(".buckets tbody tr")`
	firstTitle = `document.querySelector(".buckets a")`
	shown      = `[...document.querySelectorAll("article")].find((a) => a.checkVisibility())`
)

func checkList(p tab) {
	p.expect(rows+".length", "50")
	p.act(`document.getElementById("next").click()`)
	p.expect(`document.getElementById("page").textContent`, "Page 2 of 2")
	p.expect(rows+".length", "12")
	p.choose("sort", "title")
	p.expect(firstTitle+".textContent", "KASAN: slab-out-of-bounds Read in drv11_read")
	p.choose("q", "kmsan")
	p.expect(rows+".length", "12")
	p.choose("q", "")
	p.choose("kernel", "6.11.0")
	p.expect(`document.getElementById("total").textContent`, "3 reports in 1 bucket")
	p.choose("state", "fixed")
	p.expect(rows+".length", "0")
}

func checkDetail(p tab) {
	p.act(firstTitle + ".click()")
	p.expect(shown+`.querySelector(".reason").textContent`, "same object: allocated in drv4_open, freed in drv4_close")
	p.expect(shown+`.querySelectorAll(".plot rect").length`, "2")
	p.expect(`[...`+shown+`.querySelectorAll(".stack h2")].map((h) => h.textContent)`, "Crashed in,Allocated in,Freed in")
	p.expect(shown+`.querySelector("td.marked").className`, "freed marked")
	p.expect(`getComputedStyle(`+shown+`.querySelector("td.marked")).backgroundColor`, "rgb(251, 207, 207)")
}

func checkHostileText(p tab) {
	p.choose("q", "alert(2)")
	p.act(firstTitle + ".click()")
	p.expect(`document.querySelectorAll("main script, img, option b").length`, "0")
	p.expect(shown+`.textContent.includes("<script>alert(5)</script>\\x1b[2J.log")`, "true")
	p.expect(shown+`.querySelector("pre").textContent.includes("<script> Not tainted")`, "true")
}

func checkColorSchemes(p tab) {
	for _, c := range [][2]string{{"dark", "rgb(17, 21, 27)"}, {"light", "rgb(245, 246, 248)"}} {
		_, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: c[0]}},
		})
		must.OK(p, err)
		p.expect(`getComputedStyle(document.body).backgroundColor`, c[1])
	}
}
