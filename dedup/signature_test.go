package dedup_test

import (
	"crypto/sha256"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/ksplat/ksplat/dedup"
)

var record = flag.Bool("record", false, "record the digests of the signatures for a new RulesVersion")

// sampleLogs are the logs of the grouping tests and the parser's sample of each kind, with their names.
func sampleLogs(t *testing.T) (names, logs []string) {
	for _, c := range groupingCases() {
		names, logs = append(names, c.name), append(logs, strings.Join(c.reports, ""))
	}
	files, _ := filepath.Glob("../parser/testdata/reports/*.txtar")
	for _, file := range files {
		archive, err := txtar.ParseFile(file)
		if err != nil {
			t.Fatal(err)
		}
		names, logs = append(names, filepath.Base(file)), append(logs, string(archive.Files[0].Data))
	}
	return names, logs
}

// signatureDigest stands for the signatures of a log's reports in every mode.
func signatureDigest(t *testing.T, log string) string {
	sum := sha256.New()
	for _, report := range parseLog(t, log) {
		for _, mode := range []dedup.Mode{dedup.ByBug, dedup.ByTitle, dedup.ByStack} {
			if err := json.NewEncoder(sum).Encode(dedup.Sign(report, mode)); err != nil {
				t.Fatal(err)
			}
		}
	}
	return fmt.Sprintf("%.6x", sum.Sum(nil))
}

// A store signs its reports again only when RulesVersion goes up. Until then a changed
// signature brings a known bug back as new. Logs are recorded by their own digest, so
// that adding or editing a sample is no change of rules.
func TestSignaturesChangeOnlyWithRulesVersion(t *testing.T) {
	file := fmt.Sprintf("testdata/signatures-%d.txt", dedup.RulesVersion)
	recorded, err := os.ReadFile(file)
	if err != nil && !*record {
		t.Fatalf("%v\nRun \"go test ./dedup -run RulesVersion -record\", and delete the older version's file.", err)
	}
	var lines strings.Builder
	checked := 0
	names, logs := sampleLogs(t)
	for i, log := range logs {
		input, signatures := fmt.Sprintf("%.6x ", sha256.Sum256([]byte(log))), signatureDigest(t, log)
		fmt.Fprintf(&lines, "%s%s %s\n", input, signatures, names[i])
		if _, want, found := strings.Cut(string(recorded), input); found {
			checked++
			if !strings.HasPrefix(want, signatures) {
				t.Errorf("%s: the signatures changed. If that is meant, raise dedup.RulesVersion.", names[i])
			}
		}
	}
	switch {
	case *record && !t.Failed():
		if err := os.WriteFile(file, []byte(lines.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	case checked < len(logs)*3/4:
		t.Errorf("%s covers only %d of %d logs: run this test with -record", file, checked, len(logs))
	}
}
