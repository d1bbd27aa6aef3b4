package suspect_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/suspect"
)

// TestText ranks each log in testdata without a debug file. The lines that start with "#" are the answer.
func TestText(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.log")
	if paths == nil {
		t.Fatal("no logs")
	}
	answer := regexp.MustCompile(`(?m)^# .*\n`)
	for _, path := range paths {
		file := string(must.Read(t, path))
		log := answer.ReplaceAllString(file, "")
		incident := parser.Incidents(reportsIn(t, log))[0]
		var got strings.Builder
		for _, s := range suspect.Rank(suspect.Text{}, incident.First, incident.Consequences) {
			fmt.Fprintf(&got, "# %s (%s): %s\n", s.Func, s.Confidence, s.Why)
		}
		if os.Getenv("KSPLAT_UPDATE_SCRIPTS") != "" {
			must.Write(t, path, []byte(got.String()+log))
		} else if diff := cmp.Diff(strings.Join(answer.FindAllString(file, -1), ""), got.String()); diff != "" {
			t.Errorf("%s (-want +got):\n%s", path, diff)
		}
	}
}

func ExampleRank() {
	dmesg := strings.NewReader(`BUG: kernel NULL pointer dereference, address: 0000000000000038
Oops: 0000 [#1] PREEMPT SMP NOPTI
RIP: 0010:netif_carrier_on+0x6/0x60
Call Trace:
 acme_link_up+0x12/0x20 [acme]
Modules linked in: acme(OE)
---[ end trace 0000000000000000 ]---
`)
	for report, err := range parser.Reports(dmesg) {
		if err != nil {
			break
		}
		for _, s := range suspect.Rank(suspect.Text{}, report, nil) {
			fmt.Println(s.Func, s.Why)
		}
	}
	// Output:
	// acme_link_up is in the out-of-tree module acme, and called netif_carrier_on
	// netif_carrier_on dereferenced NULL
}
