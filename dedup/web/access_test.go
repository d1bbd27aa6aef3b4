package web_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ksplat/ksplat/dedup/internal/splattest"
	"github.com/ksplat/ksplat/dedup/internal/storetest"
	"github.com/ksplat/ksplat/dedup/web"
	"github.com/ksplat/ksplat/internal/must"
)

const (
	postLog  = "POST /api/v1/logs"
	formType = "application/x-www-form-urlencoded"
)

func gzipped(t *testing.T, text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := io.WriteString(w, text)
	must.OK(t, err)
	must.OK(t, w.Close())
	return packed.String()
}

func TestUpload(t *testing.T) {
	handler, log := writable(t, storetest.New(t, ""), web.Options{MaxUpload: 10_000}), splattest.Varied(4, 5)
	upload := func(query, body string) *httptest.ResponseRecorder {
		return call(handler, postLog+query, uploadToken, body)
	}
	expect(t, upload("?name=a.log&label=board=rpi4&label=job=7", log), 200, `"added":1,"known":0`, `"new":["`)
	expect(t, upload("", gzipped(t, log)), 200, `"added":0,"known":1`, `"new":[]`)
	expect(t, call(handler, "GET /api/v1/reports/1", "", ""), 200, `"file":"a.log"`, `["board=rpi4","job=7"]`)
	expect(t, upload("", "[    0.000000] Linux version 6.12.0\n"), 200, `"added":0`)

	expect(t, upload("?label=board", log), 400, "not a label")
	expect(t, upload("", ""), 422, "looks like a kernel's log")
	expect(t, upload("", "Dear all,\n"), 422, "looks like a kernel's log")
	expect(t, upload("", gzipped(t, strings.Repeat(log[:60]+"\n", 20_000))), 422, "unpacks to more than")

	// A body of unknown length is cut off at the limit, and none of it is stored.
	tooLong := splattest.Varied(3, 5) + strings.Repeat("\n", 10_000)
	expect(t, upload("", tooLong), 413, "limit of 10000 bytes")
	r := httptest.NewRequest(http.MethodPost, "/api/v1/logs", io.MultiReader(strings.NewReader(tooLong)))
	r.Header.Set("Authorization", "Bearer "+uploadToken)
	response := httptest.NewRecorder()
	handler.ServeHTTP(response, r)
	expect(t, response, 413)
	expect(t, call(handler, "GET /api/v1/buckets", "", ""), 200, `"reports":1}`)
}

func TestUploadJoinsPstoreRecords(t *testing.T) {
	lines := strings.SplitAfter(splattest.Varied(4, 5), "\n")
	var body strings.Builder
	form := multipart.NewWriter(&body)
	for name, text := range map[string]string{
		"dmesg-efi-101001": "Oops#1 Part1\n" + strings.Join(lines[8:], ""),
		"dmesg-efi-102001": "Oops#1 Part2\n" + strings.Join(lines[:8], ""),
	} {
		file, err := form.CreateFormFile("log", name)
		must.OK(t, err)
		_, err = io.WriteString(file, text)
		must.OK(t, err)
	}
	must.OK(t, form.Close())
	r := httptest.NewRequest(http.MethodPost, "/api/v1/logs", strings.NewReader(body.String()))
	r.Header.Set("Authorization", "Bearer "+uploadToken)
	r.Header.Set("Content-Type", form.FormDataContentType())
	response := httptest.NewRecorder()
	writable(t, storetest.New(t, ""), web.Options{}).ServeHTTP(response, r)
	expect(t, response, 200, `"added":1,`)
}

func TestChangesNeedTheirToken(t *testing.T) {
	s := storetest.New(t, "a.log", splattest.Varied(4, 5))
	handler, id := writable(t, s, web.Options{}), search(t, s, "drv4")
	for _, request := range []string{
		postLog, "POST /api/v1/buckets/" + id + "/state", "POST /api/v1/buckets/" + id + "/notes",
		"DELETE /api/v1/notes/1", "POST /api/v1/corrections", "DELETE /api/v1/corrections/1", "POST /upload", "POST /triage",
	} {
		const body = `{"state":"ignored"}`
		expect(t, call(web.Handler(s), request, triageToken, body), 403, "is off")
		expect(t, call(handler, request, "", body), 401)
		expect(t, call(handler, request, triageToken+"x", body), 401)
		expect(t, call(handler, request, triageToken, body, "Sec-Fetch-Site", "cross-site"), 403, "another site")
		expect(t, call(handler, request, triageToken, body, "Origin", "http://other.example"), 403, "another site")
	}
	expect(t, call(handler, "POST /api/v1/corrections", uploadToken, "{}"), 403, "not for triage")
	expect(t, call(handler, "POST /api/v1/corrections", triageToken, strings.Repeat(" ", 70_000)), 413)
	expect(t, call(handler, "GET /api/v1/buckets/"+id, "", ""), 200, `"state":"open"`)
	if _, err := web.NewHandler(s, web.Options{TriageToken: "secret"}); err == nil {
		t.Error("a short token is taken")
	}
}

func TestSession(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := storetest.New(t, "a.log", splattest.Varied(4, 5))
		handler, change := writable(t, s, web.Options{}), "do=ignored&bucket="+search(t, s, "drv4")
		signIn := func(token string) string {
			response := call(handler, "POST /login", "", "name=a&token="+token, "Content-Type", formType)
			cookie, _, _ := strings.Cut(response.Header().Get("Set-Cookie"), ";")
			return cookie
		}
		triage := func(cookie string) *httptest.ResponseRecorder {
			return call(handler, "POST /triage", "", change, "Content-Type", formType, "Cookie", cookie)
		}
		cookie := signIn(triageToken)
		if strings.Contains(cookie, triageToken) || signIn("wrong") != "" {
			t.Errorf("the cookie %q holds the token, or a wrong token gets one", cookie)
		}
		expect(t, triage(cookie), 303)
		expect(t, triage(signIn(uploadToken)), 403)
		expect(t, triage(strings.Replace(cookie, "=YQ.", "=Yg.", 1)), 401) // under another name
		time.Sleep(13 * time.Hour)
		expect(t, triage(cookie), 401)
	})
}

func TestRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		handler, log := writable(t, storetest.New(t, ""), web.Options{Rate: 2}), splattest.Varied(4, 5)
		for token, status := range map[string]int{uploadToken: 200, "wrong": 401} {
			expect(t, call(handler, postLog, token, log), status)
			expect(t, call(handler, postLog, token, log), status)
			refused := call(handler, postLog, token, log)
			if expect(t, refused, 429); refused.Header().Get("Retry-After") != "61" {
				t.Errorf("Retry-After is %q", refused.Header().Get("Retry-After"))
			}
			expect(t, call(handler, "GET /", "", ""), 200)
			time.Sleep(time.Minute)
		}
	})
}
