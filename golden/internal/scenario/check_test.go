package scenario

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/parser"
)

// found is a report of line 2 of a.c, whose object was freed at line 1.
func found(bucket string) Found {
	return Found{Bucket: bucket, Report: &parser.Report{
		Title: "KASAN: use-after-free in f", Tool: parser.ToolKASAN, Bug: "use-after-free", Func: "f",
		Access: &parser.Access{Kind: parser.AccessRead},
		Object: &parser.Object{Cache: "kmalloc-8"},
		Stacks: []parser.Stack{
			{Role: parser.RoleCrash, Frames: []parser.Frame{{File: "include/b.h", Line: 9}, {File: "src/a.c", Line: 2},
				{File: "src/a.c", Line: 7}}},
			{Role: parser.RoleFree, Frames: []parser.Frame{{File: "a.c", Line: 1}}},
		},
	}}
}

func TestCheck(t *testing.T) {
	const right = "report use-after-free in f"
	const two = right + " bucket=a\nagain(); //@ " + right + " bucket="
	for _, test := range []struct {
		directives, buckets, want string
	}{
		{right + " free=freed alloc=- object.cache=kmalloc-8 field=- stacks.1.frames.0.line=1 stacks.5=-", "x", ""},
		{"report KASAN in f count=2", "xx", ""},
		{"report double-free in f", "x", "2: the bug is use-after-free, want double-free"},
		{"report KASAN in g", "x", "2: the function is f, want g"},
		{right + " at=freed", "x", "2: the crash stack is at line 2, want line 1"},
		{right + " at=-", "x", "2: the crash stack is at line 2, want no line of the scenario"},
		{right + " alloc=freed", "x", "2: the alloc stack is at no line of the scenario, want line 1"},
		{right + " read=4", "x", "2: access.size is -, want 4"},
		{right + " access.kind=write", "x", "2: access.kind is read, want write"},
		{right, "", "2: use-after-free in f was not reported: got 0 of 1 reports"},
		{"silent", "x", `1: unexpected report "KASAN: use-after-free in f" at line 2: got 1, want 0`},
		{two + "a", "xx", ""},
		{two + "b", "xy", ""},
		{two + "a", "xy", "3: bucket a was split: the report of line 2 is in another"},
		{two + "b", "xx", "3: bucket b was merged with bucket a of line 2"},
		{"silent\n//@ output one\n//@ output /^t.o$/\n//@ no-output t.o", "", ""},
		{"silent\n//@ output three", "", `3: the console lacks "three"`},
		{"silent\n//@ output two\n//@ output one", "", `4: the console has "one", but not after the output before it`},
		{"silent\n//@ no-output tw", "", `3: the console has the forbidden line "two"`},
	} {
		s, err := Parse("free(); //@ label freed\nuse(); //@ " + test.directives)
		if err != nil {
			t.Fatal(err)
		}
		outcome := Outcome{Console: "one\ntwo\n"}
		for n, bucket := range test.buckets {
			outcome.Reports = append(outcome.Reports, found(string(bucket)))
			if strings.Contains(test.directives, "bucket=") {
				outcome.Reports[n].Stacks[0].Frames[1].Line += n
			}
		}
		var got []string
		for _, m := range s.Variants[0].Check("a.c", []Outcome{outcome}) {
			got = append(got, fmt.Sprint(m.Line, ": ", m.Text))
		}
		if text := strings.Join(got, "\n"); text != test.want {
			t.Errorf("%s\ngives %q\nwant  %q", test.directives, text, test.want)
		}
	}
}

func TestComplaintThatIsNoReportIsNotSilence(t *testing.T) {
	for source, want := range map[string]int{"//@ silent": 1, "//@ silent\n//@ output allocation failure": 0} {
		s, err := Parse(source)
		if err != nil {
			t.Fatal(err)
		}
		got := s.Variants[0].Check("a.c", []Outcome{{Console: "page allocation failure", Complained: true}})
		if len(got) != want {
			t.Errorf("%q gives %v, want %d mismatches", source, got, want)
		}
	}
}
