package web_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/ksplat/ksplat/dedup/internal/splattest"
	"github.com/ksplat/ksplat/dedup/internal/storetest"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/dedup/web"
	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
)

const (
	uploadToken = "an-upload-token-for-tests"
	triageToken = "a-triage-token-for-tests"
)

// teamStore has 60 bugs from as many days, and among them one that has a note and was reopened. After
// those come a bug on 60 kernels, an incident of two reports on a named host, and one with long names.
func teamStore(t *testing.T) *store.Store {
	logs := []string{splattest.Hostile}
	for n := range 60 {
		logs = append(logs, splattest.Varied(n, 60))
	}
	s := storetest.New(t, splattest.HostileName, append(logs, splattest.Varied(64, 60))...)
	reopened := search(t, s, "drv4_close")
	_, err := s.SetFixed(t.Context(), reopened, store.Fix{Releases: []string{"6.12"}})
	must.OK(t, err)
	note := store.Note{Text: "only with jumbo frames", Link: "https://bugs.example.org/4"}
	_, err = s.AddNote(t.Context(), reopened, note)
	must.OK(t, err)

	in, err := s.Ingest(t.Context())
	must.OK(t, err)
	when := time.Date(2025, 3, 4, 0, 0, 0, 0, time.UTC)
	add := func(text string, labels ...string) {
		when = when.Add(time.Minute)
		must.OK(t, in.Add(store.Log{Name: "ci.log", Text: strings.NewReader(text), Time: when, Labels: labels}))
	}
	add(splattest.Varied(124, 60))
	for n := range 60 {
		add(splattest.Splat{Crash: "often_seen", Release: fmt.Sprint("5.4.", n)}.Warning("often.c:1"), "board=rpi4")
	}
	long := strings.Repeat("long_name", 12)
	add(splattest.Splat{Crash: long, Release: "6.1.0-" + long[:55]}.Warning(long+".c:1"), "job="+long)
	var syslog strings.Builder
	incident := splattest.Splat{Crash: "acme_probe"}.Null(8) + splattest.Splat{Crash: "acme_probe"}.Warning("acme.c:9")
	for line := range strings.Lines(splattest.Stamped(incident, 5)) {
		syslog.WriteString("2025-03-04T09:00:00+00:00 rack7 kernel: " + line)
	}
	add(syslog.String())
	_, err = in.Finish()
	must.OK(t, err)
	must.OK(t, s.FindSuspects(t.Context(), []string{search(t, s, "rack7")}, func(r *parser.Report, _ ...*parser.Report) {
		r.Suspects = []splat.Suspect{
			{Func: "acme_init", File: "acme.c", Line: 41, Why: "passed NULL to acme_probe", Confidence: "high"},
		}
	}))
	return s
}

// search returns the id of the first bucket that has some words.
func search(t *testing.T, s *store.Store, words string) string {
	t.Helper()
	var list struct{ Buckets []struct{ ID string } }
	must.OK(t, json.NewDecoder(call(web.Handler(s), "GET /api/v1/buckets?q="+words, "", "").Body).Decode(&list))
	if len(list.Buckets) == 0 {
		t.Fatal("no bucket has", words)
	}
	return list.Buckets[0].ID
}

// writable returns a handler with both tokens.
func writable(t *testing.T, s *store.Store, options web.Options) http.Handler {
	options.UploadToken, options.TriageToken = uploadToken, triageToken
	handler, err := web.NewHandler(s, options)
	must.OK(t, err)
	return handler
}

// call makes a request such as "GET /". headers are pairs of a name and a value.
func call(handler http.Handler, request, token, body string, headers ...string) *httptest.ResponseRecorder {
	method, path, _ := strings.Cut(request, " ")
	r := httptest.NewRequest(method, "http://localhost"+path, strings.NewReader(body))
	if token != "" {
		r.Header.Set("Authorization", "Bearer "+token)
	}
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	response := httptest.NewRecorder()
	handler.ServeHTTP(response, r)
	return response
}

// expect checks a response's status, and that it has each of the texts.
func expect(t *testing.T, response *httptest.ResponseRecorder, status int, texts ...string) {
	t.Helper()
	body := response.Body.String()
	if response.Code != status {
		t.Errorf("status %d, want %d: %.2000s", response.Code, status, body)
	}
	for _, text := range texts {
		if !strings.Contains(body, text) {
			t.Errorf("no %s in: %.2000s", text, body)
		}
	}
}
