package history

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
)

// Each line ends in the function that it is in. The commands' scripts test this package against git.
const annotated = `static int declared(int a,|declared
		    int b);|
static const struct ops table = {|
	.run = run(1),|
};|
static __printf(1, 2) int|
logs(const char *format, ...)|logs
	__acquires(lock)|logs
{|logs
out:|logs
	call(format);|logs
}|logs
EXPORT_SYMBOL(logs);|
static inline int tiny(void) { return 0; }|tiny
|
SYSCALL_DEFINE1(close, unsigned int, fd)|sys_close
{|sys_close
}|sys_close`

func TestFunctionOfEachLine(t *testing.T) {
	var c cursor
	for line := range strings.SplitSeq(annotated, "\n") {
		text, want, _ := strings.Cut(line, "|")
		if got := c.next(text); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

const sampleLog = `commit 1111111111111111111111111111111111111111 ring: replace a function
 [ Upstream commit 3333333333333333333333333333333333333333 ]
 diff --git is only quoted here
 Fixes: 2222222ABCDE ("ring: add")

diff --git a b.c a b.c
--- a b.c
+++ a b.c
@@ -1,6 +1,6 @@
-int gone(void)
+int added(void)
 {
 }
 int kept(void)
 {
 }
`

func parse(text string) []Commit {
	var p logParser
	if err := p.read(strings.NewReader(text)); err != nil {
		return nil
	}
	return p.commits
}

func ExampleCommit_Cites() {
	fix := parse(sampleLog)[0]
	fmt.Println(fix.Subject, fix.Changed, fix.Upstream[:7])
	fmt.Println(fix.Cites(Commit{ID: "2222222abcdef"}), fix.Cites(Commit{ID: "4", Upstream: "2222222abcdef"}))
	fmt.Println(fix.Cites(Commit{ID: "2222222000000"}))
	// Output:
	// ring: replace a function [{a b.c gone} {a b.c added}] 3333333
	// true true
	// false
}

func checkAnyLog(t rapid.TB, text string) {
	commits := parse(text)
	if want := strings.Count("\n"+text, "\ncommit "); len(commits) != want {
		t.Fatalf("got %d commits, want %d", len(commits), want)
	}
	for _, c := range commits {
		if slices.ContainsFunc(c.Changed, func(f Function) bool { return f.Name == "" }) {
			t.Fatalf("got %v", c.Changed)
		}
	}
}

func TestLinesInAnyOrder(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		lines := rapid.SliceOf(rapid.SampledFrom(strings.Split(sampleLog, "\n"))).Draw(t, "lines")
		checkAnyLog(t, strings.Join(lines, "\n"))
	})
}

func FuzzLog(f *testing.F) {
	f.Add(sampleLog)
	f.Fuzz(func(t *testing.T, text string) { checkAnyLog(t, text) })
}
