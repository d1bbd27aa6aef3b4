package summary

import (
	"testing"

	"github.com/ksplat/ksplat/parser"
)

func TestTextGainsSourceLines(t *testing.T) {
	report := &parser.Report{
		Text: "Call Trace:\n f+0x0/0x20 [foo]\n g+0x2/0x20\n",
		Stacks: []parser.Stack{{Frames: []parser.Frame{
			{Func: "e", File: "a.h", Line: 1, Inline: true},
			{Func: "f", Offset: parser.Some[uint64](0), Size: parser.Some[uint64](32), File: "a.c", Line: 2},
			{Func: "g", Offset: parser.Some[uint64](2), Size: parser.Some[uint64](32)},
		}}},
	}
	if got, want := Text(report), "Call Trace:\n e a.h:1 [inline]\n f+0x0/0x20 a.c:2 [foo]\n g+0x2/0x20\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
