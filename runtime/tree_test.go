package runtime_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/runtime"
)

// buildInTree shares the user's cache, as a developer's runs do, so only the first run compiles much.
func buildInTree(t *testing.T, options runtime.BuildOptions) ([]byte, error) {
	t.Helper()
	testenv.PinnedClang(t)
	options.Tree = testenv.Kbuild(t)
	return runtime.Build(t.Context(), options)
}

func loadFromTree(t *testing.T, options runtime.BuildOptions) *runtime.Guest {
	t.Helper()
	elf, err := buildInTree(t, options)
	must.OK(t, err)
	return loadGuest(t, elf)
}

// The totals of the software modes are those of real kernels.
func TestLinuxsSanitizerSuitesPass(t *testing.T) {
	const kasanSuite = "mm/kasan/kasan_test_c.c"
	for _, c := range []struct {
		sanitizer    runtime.Sanitizer
		file, totals string
	}{
		{runtime.KASAN, kasanSuite, "pass:62 fail:0 skip:10"},
		{runtime.KASANSWTags, kasanSuite, "pass:64 fail:0 skip:8"},
		{runtime.KASANHWTags, kasanSuite, "pass:60 fail:0 skip:12"},
		{runtime.KMSAN, "mm/kmsan/kmsan_test.c", "pass:24 fail:0 skip:0"},
	} {
		t.Run(string(c.sanitizer), func(t *testing.T) {
			sources := []string{testenv.Linux(t, c.file)}
			console, result := boot(t, loadFromTree(t, runtime.BuildOptions{Sources: sources, Sanitizer: c.sanitizer}),
				runtime.Options{})
			if !strings.Contains(console, "# Totals: "+c.totals) || result.Reports+result.FailedTests > 0 {
				t.Errorf("got %+v, want %s:\n%s", result, c.totals,
					strings.Join(regexp.MustCompile(`.*(not ok|FAILED|Totals).*`).FindAllString(console, -1), "\n"))
			}
		})
	}
}

func TestLinuxsOwnHeaders(t *testing.T) {
	guest := loadFromTree(t, runtime.BuildOptions{Sources: []string{"testdata/tree/services.c"}, UBSAN: true})
	for _, o := range []outcome{
		{entry: "threads_and_work", want: "woken 1, work 2, timer 1, thread 7"},
		{entry: "pages", want: "order 2, refs 2, head 1, slab 1"},
		{entry: "user_faults", want: "get_user -14, then 0 with 42"},
		{entry: "shadow", want: "shadow 0 5 fc"},
		{entry: "count_per_cpu", want: "counted 3"},
		{entry: "sleep_without_preemption", reports: 1, want: "invalid context…preempt_count: 1… sleep_without_preemption+"},
		{entry: "delete_twice", reports: 1, want: "next is LIST_POISON1…at lib/list_debug.c:… delete_twice+"},
		{entry: "shift", reports: 1, want: "UBSAN: shift-out-of-bounds in services.c:"},
		{entry: "warn", reports: 1, want: "odd: -EINVAL…WARNING: CPU: 0 PID: 2 at testdata/tree/services.c"},
		{entry: "lose", options: runtime.Options{Leaks: true}, reports: 1, want: "1 new suspected…(size 32)… lose+"},
		{entry: "lose", options: runtime.Options{Leaks: true, FailAlloc: 1}, want: "FAULT_INJECTION… lose+"},
		{entry: "show_depth", options: runtime.Options{Params: []string{"services.depth=0x10"}}, want: "depth 16"},
	} {
		o.check(t, guest)
	}
	for want, options := range map[string]runtime.Options{
		`the parameter depth cannot be "deep": the guest says -EINVAL`: {Params: []string{"depth=deep"}},
		"register_nowhere has reached register_netdev":                 {},
	} {
		options.Entries = []string{"register_nowhere"}
		if _, err := guest.Run(options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

func TestLinuxsKUnitFailsACaseThatKASANReportsIn(t *testing.T) {
	guest := loadFromTree(t, runtime.BuildOptions{Sources: []string{"testdata/tree/suite.c"}})
	console, result := boot(t, guest, runtime.Options{})
	want := regexp.MustCompile(`(?s)not ok 1 overflows.*try faulted.*not ok 2 oopses.* ok 3 passes`)
	if !want.MatchString(console) || result.FailedTests != 3 {
		t.Errorf("got %+v and:\n%s", result, console)
	}
}

func TestAMissingSymbolIsNamedWithItsCaller(t *testing.T) {
	_, err := buildInTree(t, runtime.BuildOptions{
		Sources: []string{"testdata/tree/services.c"}, UBSAN: true, Keep: []string{"register_nowhere"},
	})
	const want = "register_netdev, which register_nowhere in testdata/tree/services.c uses"
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestOnlyWhatChangedIsCompiledAgain(t *testing.T) {
	dir := t.TempDir()
	write := func(name, text string) { must.OK(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600)) }
	write("say.c", "#include <linux/printk.h>\n#include \"my word.h\"\nvoid say(void) { pr_info(WORD \"\\n\"); }\n")
	build := func() (console, progress string) {
		var said strings.Builder
		guest := loadFromTree(t, runtime.BuildOptions{Dir: dir, Sources: []string{"say.c"}, Progress: &said})
		console, _ = boot(t, guest, runtime.Options{Entries: []string{"say"}})
		return console, said.String()
	}
	write("my word.h", `#define WORD "one"`)
	build()
	if console, progress := build(); !strings.Contains(console, "one") || progress != "" {
		t.Errorf("a second build printed %q after %q", console, progress)
	}
	write("my word.h", `#define WORD "three"`)
	if console, progress := build(); !strings.Contains(console, "three") || progress != "  compiling say.c\n" {
		t.Errorf("after an edit it printed %q after %q", console, progress)
	}
}
