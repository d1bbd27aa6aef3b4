package gate

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/owenrumney/go-sarif/v3/pkg/report/v210/sarif"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/parser/input"
)

// mixedResult has a known and a new bug of one title in one log, a missing line, a stale entry and an empty log.
func mixedResult(t *testing.T) *Result {
	options := knowing(t, updated(t, "[[bug]]\ntitle = 'gone'\nexpires = 2001-01-01\n", warning(40, 1)))
	options.Expect = []*regexp.Regexp{regexp.MustCompile("done")}
	return check(t, options, warning(40, 1)+strings.ReplaceAll(warning(47, 1), "[    1.", "[  901."), "")
}

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var out strings.Builder
	must.OK(t, write(&out))
	return out.String()
}

// validRun reads a result's SARIF back, and holds it to the schema.
func validRun(t *testing.T, result *Result) *sarif.Run {
	t.Helper()
	var log sarif.Report
	decoder := json.NewDecoder(strings.NewReader(written(t, result.WriteSARIF)))
	decoder.DisallowUnknownFields()
	must.OK(t, decoder.Decode(&log))
	// The library validates what it would write itself, with "" and null for much that was left out.
	run := log.Runs[0]
	run.Language, run.Tool.Driver.Language, run.NewlineSequences = "en-US", "en-US", []string{"\n"}
	for complaint := range strings.Lines(fmt.Sprint(log.Validate())) {
		if strings.Contains(complaint, ": ") && !strings.Contains(complaint, "Expected: array, given: null") {
			t.Error(complaint)
		}
	}
	return run
}

func TestSARIF(t *testing.T) {
	if run := validRun(t, check(t, Options{}, banner)); run.Results == nil || len(run.Results) > 0 {
		t.Errorf("a clean run has the results %v, want an empty list", run.Results)
	}
	run := validRun(t, mixedResult(t))
	if len(run.Results) != 2 || *run.Invocations[0].ExecutionSuccessful {
		t.Fatalf("%d results, want the new bug and the missing line, in a run that failed", len(run.Results))
	}
	at := run.Results[0].Locations[0].PhysicalLocation
	if *at.ArtifactLocation.URI != "drivers/acme.c" || *at.Region.StartLine != 47 {
		t.Errorf("the bug is at %s:%d", *at.ArtifactLocation.URI, *at.Region.StartLine)
	}
}

func TestJUnitKeepsBugsOfOneTitleApart(t *testing.T) {
	type counts struct {
		Failures int `xml:"failures,attr"`
		Errors   int `xml:"errors,attr"`
		Skipped  int `xml:"skipped,attr"`
	}
	var got struct {
		Suites []counts `xml:"testsuite"`
	}
	must.OK(t, xml.Unmarshal([]byte(written(t, mixedResult(t).WriteJUnit)), &got))
	if len(got.Suites) != 2 || got.Suites[0] != (counts{Failures: 2, Skipped: 1}) || got.Suites[1].Errors != 1 {
		t.Errorf("suites: %+v", got.Suites)
	}
}

func TestTextFromALogStaysText(t *testing.T) {
	name := "a,b:`<img>`\n::error::\x1b[2J##[error]%0A.log"
	result, err := Check(t.Context(), []input.File{input.Stream(name, strings.NewReader(useAfterFree("f")))}, Options{})
	must.OK(t, err)
	for format, test := range map[string]struct {
		write func(io.Writer) error
		want  string
	}{
		"text":        {result.WriteText, "a,b:`<img>`\\n::error::\\x1b[2J##\\x5berror]%0A.log:3\n"},
		"annotations": {result.WriteAnnotations, "::error file=a%2Cb%3A`<img>`\\n%3A%3Aerror%3A%3A\\x1b[2J##\\x5berror]%25"},
		"Markdown":    {result.WriteMarkdown, "- log: `` a,b:`<img>`\\n::error::\\x1b[2J##[error]%0A.log:3 ``\n"},
		"SARIF":       {result.WriteSARIF, "a,b:%60%3Cimg%3E%60%0A::error::%1B%5B2J%23%23%5Berror%5D%250A.log"},
	} {
		got := written(t, test.write)
		if !strings.Contains(got, test.want) || strings.Contains(got, "\x1b") || strings.Contains(got, "\n::error::") {
			t.Errorf("%s lacks %q:\n%s", format, test.want, got)
		}
	}
}
