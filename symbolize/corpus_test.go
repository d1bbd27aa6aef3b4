package symbolize_test

import (
	"encoding/json"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

var realKernels = []string{"x86-kasan", "x86-kmsan", "arm64-generic", "arm64-swtags"}

// TestRealLogs gives all kernels at once. They share a release, and only one prints a build id.
func TestRealLogs(t *testing.T) {
	var all []string
	for _, name := range realKernels {
		all = append(all, testenv.Kernel(t, name))
	}
	together := open(t, all...)
	unplaced := regexp.MustCompile(`(?m)^\[.*\d\]  [\w.]+\+0x\w+/0x\w+( \[.*\])?\r?$`)
	variable := regexp.MustCompile(`belongs to the variable:.*\n.*`)
	for i, name := range realKernels {
		own, wrong := open(t, all[i]), all[(i+1)%len(all)]
		logs, _ := filepath.Glob(filepath.Join(testenv.Corpus(t, "kernels", name), "*.log"))
		for _, path := range logs {
			log := string(must.Read(t, path))
			want := own.text(t, log)
			if !strings.Contains(want, " [inline]") {
				t.Errorf("%s has no inlined calls", path)
			}
			if line := unplaced.FindString(variable.ReplaceAllString(want, "")); line != "" {
				t.Errorf("%s: no place for %q", path, line)
			}
			if own.text(t, want) != want {
				t.Errorf("%s: a second pass made changes", path)
			}
			if together.text(t, log) != want {
				t.Errorf("%s: the result differs when other kernels are given too", path)
			}
			if open(t, wrong).text(t, log) != log {
				t.Errorf("%s gained lines from %s", path, wrong)
			}
		}
		own.wantNoProblems(t)
	}
	together.wantNoProblems(t)
}

// kernel_write ends in inlined code, whose line must not pass for kernel_write's own.
func TestPaddingAfterInlinedCode(t *testing.T) {
	got := open(t, testenv.Kernel(t, "x86-kasan")).text(t, " ? kernel_write+0x6f0/0x6f0\n")
	if !strings.Contains(got, "percpu-rwsem.h:118 [inline]\n") || !strings.Contains(got,
		"kernel_write+0x6f0/0x6f0 fs/read_write.c:") {
		t.Errorf("got\n%s", got)
	}
}

func TestMembersOfKnownBugs(t *testing.T) {
	index := regexp.MustCompile(`\[\d+\]`) // the answers name an array, not its element
	kernels, named := map[string]*recorder{}, 0
	for line := range strings.Lines(must.ReadText(t, testenv.Corpus(t, "zoo", "cases.jsonl"))) {
		var c struct{ File, Kernel, Field string }
		must.OK(t, json.Unmarshal([]byte(line), &c))
		if c.Field == "" {
			continue
		}
		if kernels[c.Kernel] == nil {
			kernels[c.Kernel] = open(t, testenv.Kernel(t, c.Kernel))
		}
		for report, err := range parser.Reports(strings.NewReader(must.ReadText(t, testenv.Corpus(t, "zoo", c.File)))) {
			must.OK(t, err)
			kernels[c.Kernel].Report(report)
			if kernels[c.Kernel].NameMember(report); index.ReplaceAllString(report.Field, "") != c.Field {
				t.Errorf("%s: the member is %q, want %q", c.File, report.Field, c.Field)
			}
			named++
			break // later reports follow from the first
		}
	}
	if named == 0 {
		t.Error("no case has a member")
	}
	t.Log(named, "members")
}
