package dedup_test

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/internal/testenv"
)

// TestKnownBugs groups real kernels' reports of known bugs, without debug information.
func TestKnownBugs(t *testing.T) {
	cases, err := os.ReadFile(testenv.Corpus(t, "zoo", "cases.jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	var bugs, logs []string
	for line := range strings.Lines(string(cases)) {
		var c struct {
			File, Bug string
			Reported  bool
		}
		if err := json.Unmarshal([]byte(line), &c); err != nil {
			t.Fatal(err)
		}
		log, err := os.ReadFile(testenv.Corpus(t, "zoo", c.File))
		if err != nil {
			t.Fatal(err)
		}
		if c.Reported {
			bugs, logs = append(bugs, c.Bug), append(logs, string(log))
		}
	}
	bucketOf := map[string]string{}
	for _, bucket := range dedup.Group(parse(t, logs...), dedup.ByBug) {
		bug := bugs[bucket.Members[0]]
		if other, split := bucketOf[bug]; split {
			t.Errorf("%s is split over %q and %q", bug, other, bucket.Reason)
		}
		bucketOf[bug] = bucket.Reason
		for _, member := range bucket.Members {
			if bugs[member] != bug {
				t.Errorf("%q mixes %s and %s", bucket.Reason, bug, bugs[member])
			}
		}
	}
}
