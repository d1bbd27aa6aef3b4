package kmsan

import (
	"testing"

	"github.com/ksplat/ksplat/runtime/internal/kmsan/internal/metadata"
)

func TestAnOriginTellsItsWordOfACopy(t *testing.T) {
	r := &Runtime{}
	r.sources.add(source{argument: 1, traced: true}, 1)
	// Ten bytes that land one byte into a word.
	first := r.sources.add(source{argument: noArgument, traced: true, user: 0x1000, skew: 1}, 3)
	for word, want := range []string{"0x1000", "0x1003", "0x1007"} {
		if got := r.inputOf(first + metadata.Origin(word)); got == nil || got.Addr != want {
			t.Errorf("word %d is from %+v, want %s", word, got, want)
		}
	}
	// A guest can store anything in an origin.
	for _, madeUp := range []metadata.Origin{0, first + 3, first | 2<<depthShift, first &^ untrustedBit} {
		if got := r.inputOf(madeUp); got != nil {
			t.Errorf("origin %#x is from %+v, want nowhere", madeUp, got)
		}
	}
}

func TestTooMuchInputEndsATraceWithAnError(t *testing.T) {
	trace := &Trace{}
	r := &Runtime{config: Config{Trace: trace}}
	r.sources.add(source{}, maxTracedWords-2)
	if !r.canTrace(2) || trace.Err() != nil {
		t.Fatalf("the last words were refused: %v", trace.Err())
	}
	if r.canTrace(3) || trace.Err() == nil {
		t.Error("a copy past the limit was traced")
	}
}
