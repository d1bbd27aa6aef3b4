package parser_test

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

// TestKernelSuites reads what the kernel's own KASAN and KMSAN tests print, and
// compares each report with a second, naive reading of the same lines.
func TestKernelSuites(t *testing.T) {
	prefix := regexp.MustCompile(`(?m)^\[[ \d.]+\](\[ *[TC]\d+\])? ?|\r`)
	block := regexp.MustCompile(`(?ms)^BUG: K[AM]SAN.*?^=====`)
	for _, kernel := range []string{"x86-kasan", "x86-kmsan", "arm64-generic", "arm64-swtags"} {
		t.Run(kernel, func(t *testing.T) {
			log := string(must.Read(t, testenv.Corpus(t, "kernels", kernel, "console.log")))
			reports := slices.DeleteFunc(parseText(t, log), func(r *parser.Report) bool { return r.Tool == parser.ToolWarning })
			blocks := block.FindAllString(prefix.ReplaceAllString(log, ""), -1)
			if want := strings.Count(log, "BUG: K"); len(reports) != want || len(blocks) != want {
				t.Fatalf("got %d reports in %d blocks, want %d", len(reports), len(blocks), want)
			}
			for i, report := range reports {
				checkAgainstText(t, report, blocks[i])
				checkSchema(t, report)
				checkStable(t, report)
			}
		})
	}
}

var textChecks = []struct {
	line *regexp.Regexp
	// say words the parsed data as the line does.
	say func(*parser.Report) string
}{
	{regexp.MustCompile(`(?m)^(?:Read|Write) of size \d+ at addr \w+`), func(r *parser.Report) string {
		kind := map[parser.AccessKind]string{parser.AccessRead: "Read", parser.AccessWrite: "Write"}[r.Access.Kind]
		return fmt.Sprintf("%s of size %d at addr %016x", kind, r.Access.Size.Value, printedAddr(r.Access))
	}},
	{regexp.MustCompile(`Free of addr \w+`), func(r *parser.Report) string {
		return fmt.Sprintf("Free of addr %016x", printedAddr(r.Access))
	}},
	{regexp.MustCompile(`the object at \w+\n which belongs to the cache .*`), func(r *parser.Report) string {
		o := r.Object
		return fmt.Sprintf("the object at %016x\n which belongs to the cache %s of size %d",
			uint64(o.Addr.Value), o.Cache, o.Size.Value)
	}},
	{regexp.MustCompile(`the variable:\n \S+`), func(r *parser.Report) string {
		return fmt.Sprintf("the variable:\n %s+%#x/%#x", r.Object.Name, r.Object.Offset.Value, r.Object.Size.Value)
	}},
	{regexp.MustCompile(`This frame has \d+`), func(r *parser.Report) string {
		return fmt.Sprint("This frame has ", len(r.Object.Frame.Variables))
	}},
	{regexp.MustCompile(`memory tag: \[..`), func(r *parser.Report) string {
		return fmt.Sprintf("memory tag: [%02x", r.Access.MemoryTag.Value)
	}},
	{regexp.MustCompile(`(?m)^>.*\n *\^`), func(r *parser.Report) string {
		row := r.Shadow.Rows[2]
		return fmt.Sprintf(">%016x: % x\n%*s", uint64(row.Addr), []byte(row.Bytes), 20+3*row.Marked.Value, "^")
	}},
	{regexp.MustCompile(`Local variable \S+`), func(r *parser.Report) string {
		return "Local variable " + r.Origin.Variable
	}},
	{regexp.MustCompile(`Bytes \d+-\d+ of \d+`), func(r *parser.Report) string {
		return fmt.Sprintf("Bytes %d-%d of %d", r.Uninit.First, r.Uninit.Last, r.Access.Size.Value)
	}},
}

func printedAddr(access *parser.Access) uint64 {
	if access.PointerTag.Known {
		return uint64(access.Addr.Value)<<8>>8 | uint64(access.PointerTag.Value)<<56
	}
	return uint64(access.Addr.Value)
}

var (
	headingLine = regexp.MustCompile(
		`(?m)^(Call [Tt]race:|BUG: KMSAN|Allocated by|Freed by|.*work creation:|Uninit was|Local variable)`)
	frameLine = regexp.MustCompile(`(?m)^( |RIP: 0010:)(\? )?([\w.]+\+0x|0x)`)
)

func checkAgainstText(t *testing.T, r *parser.Report, text string) {
	t.Helper()
	for _, check := range textChecks {
		if want := check.line.FindString(text); want != "" && check.say(r) != want {
			t.Errorf("line %d: got %q, want %q", r.Line, check.say(r), want)
		}
	}
	o := r.Object
	if o != nil && o.Kind == parser.ObjectSlab && o.Offset.Value != int64(r.Access.Addr.Value-o.Addr.Value) {
		t.Errorf("line %d: offset %d, but the object is at %v and the access at %v",
			r.Line, o.Offset.Value, o.Addr.Value, r.Access.Addr.Value)
	}
	stacks, _, _ := strings.Cut(text, "The buggy address")
	frames := 0
	for _, stack := range r.Stacks {
		frames += len(stack.Frames)
	}
	got := fmt.Sprint(len(r.Stacks), frames, r.Corrupted)
	want := fmt.Sprint(len(headingLine.FindAllString(stacks, -1)), len(frameLine.FindAllString(stacks, -1)), "")
	if got != want {
		t.Errorf("line %d: stacks, frames and damage are %s, want %s", r.Line, got, want)
	}
}

// TestSyzkallerSuite holds the titles to those that syzkaller's authors expect.
func TestSyzkallerSuite(t *testing.T) {
	dir := testenv.Corpus(t, "logs", "syzkaller")
	right, total := map[string]int{}, map[string]int{}
	tally := func(measure string, ok bool) {
		if total[measure]++; ok {
			right[measure]++
		}
	}
	for line := range strings.Lines(string(must.Read(t, filepath.Join(dir, "expected.jsonl")))) {
		var want struct {
			File, Title string
			Corrupted   bool
			GuiltyFile  *string `json:"guilty_file"`
		}
		if err := json.Unmarshal([]byte(line), &want); err != nil {
			t.Fatal(err)
		}
		reports := parseText(t, string(must.Read(t, filepath.Join(dir, want.File))))
		for _, report := range reports {
			checkStable(t, report)
		}
		got := &parser.Report{}
		if len(reports) > 0 {
			got = reports[0]
			checkSchema(t, got)
		}
		switch {
		case want.GuiltyFile != nil:
			tally("guilty file", got.GuiltyFile == *want.GuiltyFile)
		case want.Title == "":
			tally("no report", len(reports) == 0)
		case want.Corrupted:
			tally("called damaged", got.Corrupted != "")
		default:
			tally("title", got.Title == want.Title)
			tally("called sound", len(reports) > 0 && got.Corrupted == "")
		}
	}
	least := map[string]int{"title": 97, "called sound": 95, "called damaged": 80, "no report": 100, "guilty file": 90}
	for measure, percent := range least {
		t.Logf("%s: %d of %d", measure, right[measure], total[measure])
		if total[measure] == 0 || 100*right[measure] < percent*total[measure] {
			t.Errorf("%s is under %d%%", measure, percent)
		}
	}
}
