package runtime_test

import (
	"encoding/json"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/runtime"
)

// comparableLines blanks what depends on the machine, the build or the heap, and
// keeps every line of a report but for those that a real kernel may lack.
func comparableLines(log string) []string {
	for _, rule := range [...][2]string{
		{`(?m)^\[[ \d.]+\] ?|\r`, ""},
		{`(?m)^(Tainted: |Hardware name: |Disabling lock debugging| zoo_thread\+| process_scheduled_works\+).*\n`, ""},
		// The real kernel's WARN is in a function with a frame record, and ours in a leaf.
		{`(?m)^(Call trace:\n \w+_(?:fetch|flush)\+.*\n)(?: (?:hsl|qmux)_.*\n)+`, "$1"},
		{`(?m)^(CPU:|pstate:|lr :|Code:|[ >][0-9a-f]{16}:) .*|^ +(\^)$`, "$1$2"},
		{`\+0x\w+/0x\w+|by task \S+|of task \S+|CPU: \d+ PID: \d+|drivers/zoo/`, ""},
		{`\[#\d+\]|(?:pfn:|index:|flags: |kasantag=)0x\w+`, ""},
		{`(?:0x)?[0-9a-f]{16}|tag: \[(?:[0-9a-e].|f[0-9a-d])\]`, "…"},
	} {
		log = regexp.MustCompile(rule[0]).ReplaceAllString(log, rule[1])
	}
	return strings.Split(strings.TrimSpace(log), "\n")
}

func TestReportsAreThoseOfRealKernels(t *testing.T) {
	compareWithZoo(t, comparableLines, runtime.KASAN, runtime.KASANSWTags)
}

// compareWithZoo runs the cases that real kernels ran in some modes, and compares the essence of the consoles.
func compareWithZoo(t *testing.T, essence func(log string) []string, modes ...runtime.Sanitizer) {
	cases, err := os.ReadFile(testenv.Corpus(t, "zoo", "cases.jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	guests, compared := map[string]*runtime.Guest{}, 0
	for line := range strings.Lines(string(cases)) {
		var c struct {
			File, Bug, Entry string
			Sanitizer        runtime.Sanitizer
		}
		if err := json.Unmarshal([]byte(line), &c); err != nil {
			t.Fatal(err)
		}
		if !slices.Contains(modes, c.Sanitizer) {
			continue
		}
		driver, _, _ := strings.Cut(c.Bug, "-")
		key := driver + string(c.Sanitizer)
		if guests[key] == nil {
			guests[key] = loadGuest(t, compile(t, testenv.Corpus(t, "zoo", driver+".c"),
				runtime.BuildOptions{Sanitizer: c.Sanitizer}))
		}
		want, err := os.ReadFile(testenv.Corpus(t, "zoo", c.File))
		if err != nil {
			t.Fatal(err)
		}
		got, _ := boot(t, guests[key], runtime.Options{Entries: []string{c.Entry}})
		if diff := cmp.Diff(essence(string(want)), essence(got)); diff != "" {
			t.Errorf("%s, %s (-real +ours):\n%s", c.File, c.Entry, diff)
		}
		compared++
	}
	if compared == 0 {
		t.Error("no case was compared")
	}
}

// The real KMSAN kernel is x86's, so its stacks differ. What it found, and where, must not.
func TestKMSANFindsWhatARealKernelDoes(t *testing.T) {
	finding := regexp.MustCompile(
		`BUG: KMSAN: \S+ in \w+|Local variable \w+ created at|Uninit was created at|Bytes? [\d-]+ of \d+`)
	firstReport := func(log string) []string {
		_, log, _ = strings.Cut(strings.ReplaceAll(log, "\r", ""), "=====\n")
		log, _, _ = strings.Cut(log, "=====\n")
		return finding.FindAllString(log, -1)
	}
	compareWithZoo(t, firstReport, runtime.KMSAN)
}
