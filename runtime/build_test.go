package runtime_test

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/runtime"
)

// compile builds a guest that must give no warning.
func compile(t *testing.T, source string, options runtime.BuildOptions) []byte {
	t.Helper()
	var warnings strings.Builder
	options.Sources, options.Diagnostics, options.Compiler = []string{source}, &warnings, testenv.PinnedClang(t).Clang
	elf, err := runtime.Build(t.Context(), options)
	if err != nil || warnings.Len() > 0 {
		t.Fatal(err, warnings.String())
	}
	return elf
}

func TestCommittedELFMatchesItsSource(t *testing.T) {
	committed, err := os.ReadFile("testdata/faults.elf")
	if built := compile(t, "testdata/faults.c", runtime.BuildOptions{}); err != nil || !bytes.Equal(built, committed) {
		t.Errorf("testdata/faults.elf is stale: run go generate ./runtime (%v)", err)
	}
}

func TestCorrectGuestsAreSilent(t *testing.T) {
	endings := map[string]string{"library": "library: done with state 3", "concurrency": "done", "toolkit": "ok 1 toolkit"}
	for _, options := range []runtime.BuildOptions{
		{Sanitizer: runtime.KASAN},
		{Sanitizer: runtime.KASANSWTags, Optimize: "0"},
		{Sanitizer: runtime.KASANHWTags, Optimize: "s"},
	} {
		for name, ending := range endings {
			t.Run(fmt.Sprint(name, "/", options.Sanitizer), func(t *testing.T) {
				guest := loadGuest(t, compile(t, "testdata/"+name+".c", options))
				for seed := range uint64(3) {
					console, result := boot(t, guest, runtime.Options{Seed: seed})
					if result.Reports > 0 || !strings.HasSuffix(console, "] "+ending+"\n") {
						t.Fatalf("seed %d:\n%s", seed, console)
					}
				}
			})
		}
	}
}

func TestEachFormOfInstrumentation(t *testing.T) {
	for _, c := range []struct {
		sanitizer runtime.Sanitizer
		form      runtime.Instrumentation
		frame     string // between the access and the report
	}{
		{runtime.KASAN, "", "__asan_load4"},
		{runtime.KASAN, runtime.Inline, "__asan_report_load4_noabort"},
		{runtime.KASANSWTags, "", "__hwasan_tag_mismatch"},
		{runtime.KASANSWTags, runtime.Outline, "__hwasan_load4_noabort"},
		{runtime.KASANSWTags, runtime.Break, "brk_handler"},
	} {
		t.Run(fmt.Sprint(c.sanitizer, "/", cmp.Or(c.form, "default")), func(t *testing.T) {
			guest := loadGuest(t, compile(t, "testdata/faults.c",
				runtime.BuildOptions{Sanitizer: c.sanitizer, Instrumentation: c.form}))
			outcome{entry: "read_freed_twice", reports: 2,
				want: "slab-use-after-free in read_freed_twice+…Read of size 4… " + c.frame + "+"}.check(t, guest)
			outcome{entry: "overflow", reports: 1, want: "slab-out-of-bounds in overflow+…Write of size 1"}.check(t, guest)
			outcome{entry: "read_freed_quietly"}.check(t, guest)
			outcome{entry: "read_freed_unchecked"}.check(t, guest)
		})
	}
}

func TestHardwareTagChecks(t *testing.T) {
	const later = "BUG: KASAN: invalid-access\n…Asynchronous fault: no details available"
	guest := loadGuest(t, compile(t, "testdata/faults.c", runtime.BuildOptions{Sanitizer: runtime.KASANHWTags}))
	async, asymmetric := runtime.Options{TagCheck: runtime.TagCheckAsync}, runtime.Options{
		TagCheck: runtime.TagCheckAsymmetric,
	}
	for _, o := range []outcome{
		{
			entry: "read_freed_twice", reports: 2,
			want: "slab-use-after-free in read_freed_twice+…Read at addr… do_tag_check_fault+",
		},
		{entry: "overflow", reports: 1, want: "slab-out-of-bounds in overflow+…Write at addr…memory tag: [fe]"},
		{entry: "read_freed_unchecked", reports: 1, want: "slab-use-after-free"},
		{entry: "read_freed_quietly"},
		{"read_freed", async, 1, false, later},
		{"overflow", async, 1, false, later},
		{"read_freed", asymmetric, 1, false, "Read at addr"},
		{"overflow", asymmetric, 1, false, later},
	} {
		o.check(t, guest)
	}
}

func TestKUnitEndings(t *testing.T) {
	console, result := boot(t, loadGuest(t, compile(t, "testdata/kunit.c", runtime.BuildOptions{})), runtime.Options{})
	want := regexp.MustCompile(`(?s)released.* ok 1 passes.*Expected 1 == 2.*note 3.*goes on.*` +
		`not ok 2 expects.*ASSERTION FAILED` +
		`.*not ok 3 asserts.* ok 4 skips # SKIP no hardware.*not ok 5 oopses.*pass:1 fail:3 skip:1 total:5.*not ok 1 endings`)
	if result.Reports != 1 || !want.MatchString(console) {
		t.Errorf("got %+v:\n%s", result, console)
	}
}
