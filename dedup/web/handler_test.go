package web_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/dedup/internal/splattest"
	"github.com/ksplat/ksplat/dedup/internal/storetest"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/dedup/web"
	"github.com/ksplat/ksplat/internal/must"
)

func ExampleHandler() {
	s, err := store.Open(context.Background(), "crashes.db", store.Options{Access: store.ReadOnly})
	if err != nil {
		log.Fatal(err)
	}
	log.Fatal(http.ListenAndServe("127.0.0.1:8080", web.LocalOnly(web.Handler(s))))
}

func ExampleNewHandler() {
	s, err := store.Open(context.Background(), "crashes.db", store.Options{})
	if err != nil {
		log.Fatal(err)
	}
	handler, err := web.NewHandler(s, web.Options{UploadToken: os.Getenv("UPLOAD_TOKEN")})
	if err != nil {
		log.Fatal(err)
	}
	log.Fatal(http.ListenAndServe("127.0.0.1:8080", web.OnlyAs(handler, "crashes.example.org")))
}

func TestResponses(t *testing.T) {
	handler := web.LocalOnly(web.Handler(storetest.New(t, "a.log", splattest.Varied(4, 5))))
	for _, c := range []struct {
		method, url string
		status      int
		text        string
	}{
		{"GET", "http://localhost:8080/", http.StatusOK, "1 report in 1 bucket"},
		{"GET", "http://[::1]/?page=99999999999999999999&sort=%27", http.StatusOK, "Page 1 of 1"},
		{"GET", "http://127.0.0.1/?q=%22%3E%3Cb%3E%00%ff", http.StatusOK, "&#34;&gt;&lt;b&gt;"},
		{"GET", "http://localhost/?state=reopened", http.StatusOK, "0 reports in 0 buckets"},
		{"GET", "http://localhost/?bucket=b2651c30b8dc", http.StatusOK, "Freed in"},
		{"GET", "http://localhost/?bucket=nothing", http.StatusNotFound, "no such bucket"},
		{"GET", "http://localhost/?report=1", http.StatusOK, "Freed in"},
		{"GET", "http://localhost/?report=x", http.StatusNotFound, "no such report"},
		{"GET", "http://localhost/?bucket=b265&kernel=2.4&reports=9", http.StatusOK, "0 reports</a> of 1 with"},
		{"GET", "http://localhost/?since=soon", http.StatusBadRequest, "is not a time"},
		{"GET", "http://localhost/a/b", http.StatusNotFound, `<a href="../">All buckets`},
		{"GET", "http://localhost/corrections", http.StatusOK, "There are none"},
		{"GET", "http://localhost/login", http.StatusForbidden, "only reads"},
		{"POST", "http://localhost/triage", http.StatusForbidden, "triage is off"},
		{"POST", "http://localhost/api/v1/logs", http.StatusForbidden, "upload is off"},
		{"POST", "http://localhost/", http.StatusMethodNotAllowed, ""},
		{"GET", "http://rebound.example/", http.StatusForbidden, "only as localhost"},
	} {
		response := httptest.NewRecorder()
		handler.ServeHTTP(response, httptest.NewRequest(c.method, c.url, nil))
		if response.Code != c.status || !strings.Contains(response.Body.String(), c.text) {
			t.Errorf("%s %s: status %d, want %d and %q in:\n%s",
				c.method, c.url, response.Code, c.status, c.text, response.Body)
		}
	}
}

func TestProxyNameIsAllowed(t *testing.T) {
	handler := web.OnlyAs(web.Handler(storetest.New(t, "a.log")), "Crashes.example")
	for host, want := range map[string]int{"crashes.example:8443": 200, "localhost": 200, "other.example": 403} {
		response := httptest.NewRecorder()
		handler.ServeHTTP(response, httptest.NewRequest(http.MethodGet, "http://"+host+"/", nil))
		if response.Code != want {
			t.Errorf("%s: status %d, want %d", host, response.Code, want)
		}
	}
}

func TestFilterWithManyValuesIsTypedIn(t *testing.T) {
	s := storetest.New(t, "")
	in, err := s.Ingest(t.Context())
	must.OK(t, err)
	for n := range 510 {
		text := strings.NewReader(splattest.Splat{Crash: "acme_rx", Run: n}.Wild())
		must.OK(t, in.Add(store.Log{Text: text, Labels: []string{fmt.Sprint("job=", n)}}))
	}
	_, err = in.Finish()
	must.OK(t, err)
	expect(t, call(web.Handler(s), "GET /?label=job=99", "", ""), 200, `<input name="label" value="job=99"`, "1 report in")
	expect(t, call(web.Handler(s), "GET /?bucket="+search(t, s, "acme"), "", ""), 200, "Labels (510)", "and 210 more")
	expect(t, call(web.Handler(s), "GET /api/v1/filters", "", ""), 200, `"job=99"`)
}

// No parameters make the server fail, or come back as markup.
func FuzzParameters(f *testing.F) {
	s := storetest.New(f, splattest.HostileName, splattest.Varied(4, 5), splattest.Hostile)
	handler := web.Handler(s)
	for _, seed := range []string{
		"q=%00%ff_%25&page=-1&kernel=<script>", "bucket=b265&reports=99999999999&label=,,=&since=99999w",
		"report=-9223372036854775808", "until=0000-01-01&since=9999-12-31&sort=<script>&limit=1", "bucket=%25&host=%00",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, query string) {
		for _, path := range []string{"/", "/api/v1/buckets", "/api/v1/buckets/b265/reports"} {
			request, response := httptest.NewRequest(http.MethodGet, path, nil), httptest.NewRecorder()
			request.URL.RawQuery = query
			handler.ServeHTTP(response, request)
			if body := response.Body.String(); response.Code >= 500 || strings.Contains(body, "<script") {
				t.Errorf("%s: status %d: %s", path, response.Code, body)
			}
		}
	})
}
