package web_test

import (
	"net/http"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/dedup/internal/splattest"
	"github.com/ksplat/ksplat/dedup/internal/storetest"
	"github.com/ksplat/ksplat/dedup/web"
	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
)

func TestAPIHasWhatThePagesShow(t *testing.T) {
	s := teamStore(t)
	bucket := func(words string) string { return "buckets/" + search(t, s, words) }
	for path, texts := range map[string][]string{
		"buckets?limit=1":       {`"pages":65`, `"title":"WARNING in often_seen","count":60,"incidents":60`},
		"buckets?kernel=6.11.0": {`"total":{"buckets":1,"incidents":1,"reports":1}`},
		"buckets?page=9":        {`"buckets":[]`},
		"buckets?state=quiet":   {`"quiet":true`},
		"filters":               {`"host":["rack7"]`, `"5.4.9","5.4.10"`, `"board=rpi4"`},
		"corrections":           {`{"corrections":[]}`},
		"reports/2":             {`"id":2`, `"incident":[{`, `"text":"`, `"report":{`},

		bucket("rack7"): {`"consequences":{"WARNING in acme_probe":1}`, `"func":"acme_init"`, `"hosts":{"rack7":2}`},
		bucket("drv4_close"): {
			`"reopened_by":`, `"releases":["6.12"]`, "jumbo", `"first_kernel":"6.10.0"`, `"timeline":[{`,
		},
		bucket("rack7") + "/reports": {`"total":2`, `"follows":`},

		bucket("often_seen") + "/reports?kernel=5.4.3":    {`"total":1,`, `"labels":["board=rpi4"]`},
		bucket("often_seen") + "/reports?limit=1&page=60": {`"kernel":"5.4.0"`},
	} {
		expect(t, call(web.Handler(s), "GET /api/v1/"+path, "", ""), http.StatusOK, texts...)
	}
	for path, status := range map[string]int{
		"buckets?kernal=6.1": 400, "buckets?limit=1001": 400, "buckets?page=0": 400, "buckets?state=gone": 400,
		"buckets?until=x": 400, "buckets?severity=high": 400, "buckets/nothing": 404, "reports/999": 404, "nothing": 404,
	} {
		expect(t, call(web.Handler(s), "GET /api/v1/"+path, "", ""), status, `{"error":"`)
	}
}

func TestTriageThroughAPI(t *testing.T) {
	s := storetest.New(t, "a.log", splattest.Varied(3, 5), splattest.Varied(4, 5))
	first, second := search(t, s, "drv3"), search(t, s, "drv4")
	handler, bucket := writable(t, s, web.Options{}), "/api/v1/buckets/"+first
	for _, step := range []struct {
		request, body string
		status        int
		text          string
	}{
		{"POST " + bucket + "/state", `{"state":"fixed","releases":["6.12.5"]}`, 200, first},
		{"GET " + bucket, "", 200, `"state":"fixed","fix":{"releases":["6.12.5"]`},
		{"POST " + bucket + "/state", `{"state":"fixed","releases":["soon"]}`, 400, "not a kernel's release"},
		{"POST " + bucket + "/state", `{"state":"fixed","commit":"abc","tree":"."}`, 400, "unknown field"},
		{"POST " + bucket + "/state", `{"state":"fixed","commit":"abc"}`, 400, "without --git"},
		{"POST " + bucket + "/state", `{"state":"gone"}`, 400, "not a state"},
		{"POST /api/v1/buckets/nothing/state", `{"state":"open"}`, 404, "no such bucket"},
		{"POST " + bucket + "/notes", `{"link":"javascript:alert(1)"}`, 400, "not a link"},
		{"POST " + bucket + "/notes", `{"text":"seen twice","author":"ci"}`, 201, `{"id":1}`},
		{"GET " + bucket, "", 200, `"author":"ci","text":"seen twice"`},
		{"DELETE /api/v1/notes/1", "", 204, ""},
		{"GET " + bucket, "", 200, `"notes":[]`},
		{"POST /api/v1/corrections", `{"kind":"merge","buckets":["` + first + `","` + second + `"]}`, 201, `"id":1`},
		{"GET " + bucket, "", 200, `"corrections":[{"id":1,"kind":"merge"`},
		{"GET /api/v1/buckets", "", 200, `"total":{"buckets":1,`},
		{"DELETE /api/v1/corrections/1", "", 204, ""},
		{"GET /api/v1/buckets", "", 200, `"total":{"buckets":2,`},
		{"POST /api/v1/corrections", `{"kind":`, 400, "cannot be read"},
	} {
		expect(t, call(handler, step.request, triageToken, step.body), step.status, step.text)
	}
}

func TestFixByCommit(t *testing.T) {
	tree, program := t.TempDir(), testenv.Tool(t, "git")
	git := func(args string) string {
		out, err := exec.Command(program, append([]string{"-C", tree}, strings.Fields(args)...)...).Output()
		must.OK(t, err)
		return strings.TrimSpace(string(out))
	}
	git("init")
	git("-c user.name=test -c user.email=test@example.org -c commit.gpgsign=false commit --allow-empty -m fix")
	commit, s := git("rev-parse HEAD"), storetest.New(t, "a.log", splattest.Varied(4, 5))
	handler, bucket := writable(t, s, web.Options{GitTree: tree}), "/api/v1/buckets/"+search(t, s, "drv4")
	for asked, status := range map[string]int{"HEAD": 400, "abcdef0123": 400, commit[:12]: 200} {
		expect(t, call(handler, "POST "+bucket+"/state", triageToken, `{"state":"fixed","commit":"`+asked+`"}`), status)
	}
	expect(t, call(handler, "GET "+bucket, "", ""), 200, `"fix":{"commit":"`+commit+`","time"`)
}

func TestMetrics(t *testing.T) {
	handler := web.Handler(teamStore(t))
	call(handler, "GET /api/v1/buckets/nothing", "", "")
	response := call(handler, "GET /metrics", "", "")
	expect(t, response, http.StatusOK,
		"\nksplat_buckets{state=\"open\",severity=\"bug\"} 65\n", "\nksplat_reports{state=\"fixed\",severity=\"bug\"} 0\n",
		"\nksplat_reopened_buckets 1\n", "\nksplat_last_report_timestamp_seconds 1741078800\n",
		`_count{route="GET /api/v1/buckets/{id}",code="404"} 1`)
	wellFormed := regexp.MustCompile(`^(# (HELP|TYPE) \w+ .+|\w+(\{(\w+="[^"]*",?)+\})? [-+.e\d]+)\n$`)
	for line := range strings.Lines(response.Body.String()) {
		if !wellFormed.MatchString(line) {
			t.Errorf("%q is not in Prometheus's format", line)
		}
	}
}
