package rules

import (
	"regexp"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/runtime"
)

func runProgram(t *testing.T, source, optimize string, drivers ...string) (console string) {
	t.Helper()
	testenv.Clang(t)
	var out strings.Builder
	elf, err := runtime.Build(t.Context(), runtime.BuildOptions{
		User: []string{writeFile(t, "example.c", []byte(source))}, Sources: drivers, Optimize: optimize, Diagnostics: &out,
	})
	if err != nil {
		t.Fatal(err)
	}
	guest, err := runtime.Load(elf)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := guest.Run(runtime.Options{Console: &out}); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// The example is under the GPL, so it is read from the corpus, and not kept here.
func TestPatchExampleWorksAsWritten(t *testing.T) {
	_, text, _ := strings.Cut(must.ReadText(t, testenv.Corpus(t, "specs", "uaccess-logging.txt")), "\nExample\n")
	_, text, _ = strings.Cut(text, ".. code-block:: c\n")
	body, _, _ := strings.Cut(text, "\nLimitations\n")
	source := "#include <stdint.h>\n#include <stdio.h>\n#include <sys/prctl.h>\n#include <sys/utsname.h>\n" +
		"#include <linux/uaccess-buffer.h>\nint main(void) {" + body + "}\n"
	for _, optimize := range []string{"0", "2"} {
		got := runProgram(t, source, optimize)
		if !regexp.MustCompile(`^WRITE at 0x[0-9a-f]{12} size 0x186\n$`).MatchString(got) {
			t.Errorf("at -O%s, the console is %q", optimize, got)
		}
	}
}

func TestManualExample(t *testing.T) {
	blocks := strings.Split(must.ReadText(t, root+"/docs/user-boundary.md"), "```")
	source, want := strings.TrimPrefix(blocks[1], "c\n"), strings.TrimPrefix(blocks[3], "text\n")
	if got := runProgram(t, source, ""); got != want {
		t.Errorf("the console is %q, and the manual says %q", got, want)
	}
}

func TestManualProgramAndDriver(t *testing.T) {
	_, text, _ := strings.Cut(must.ReadText(t, root+"/docs/guests.md"), "\n## User programs\n")
	blocks := strings.Split(strings.ReplaceAll(text, "```c\n", "```"), "```")
	if got := runProgram(t, blocks[1], "", writeFile(t, "driver.c", []byte(blocks[3]))); got != "42\n" {
		t.Errorf("the console is %q, want 42", got)
	}
}
