package dedup

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/dedup/internal/frames"
	"github.com/ksplat/ksplat/parser"
)

// call is a function of a stack, without what differs from run to run.
type call struct {
	name  string
	class parser.FuncClass
	// printed is the function that the kernel named: name, or the one that it
	// was inlined into. offset and size are those of printed.
	printed      string
	offset, size uint64
	module       string
}

// recorderDepth is how many unknown functions may lie above the one that recorded a
// stack, such as kasan_save_stack, and still count as its helpers.
const recorderDepth = 2

// trace is a stack's calls, innermost first.
type trace []call

// newTrace drops the unwinder's guesses and the code that made the report. With
// inlined set it keeps the inlined calls that another compiler might have made
// real ones: those of .c files, inside an ordinary function.
func newTrace(stack *parser.Stack, inlined bool) trace {
	if stack == nil {
		return nil
	}
	calls := make(trace, 0, len(stack.Frames))
	for frame, inner := range frames.Printed(stack.Frames) {
		if frame.Unreliable || frame.Func == "" {
			continue
		}
		name := parser.CanonicalName(frame.Func)
		outer := call{name, parser.ClassOf(frame.Func), name, frame.Offset.Value, frame.Size.Value, frame.Module}
		if outer.class == parser.FuncReporting {
			if stack.Role != parser.RoleCrash && len(calls) <= recorderDepth {
				calls = calls[:0]
			}
			continue
		}
		if inlined && outer.class == parser.FuncOrdinary {
			for _, frame := range inner {
				next := outer
				next.name = parser.CanonicalName(frame.Func)
				if isOrdinary(frame.Func) && !isHeader(frame.File) {
					calls = append(calls, next)
				}
			}
		}
		calls = append(calls, outer)
	}
	// A function's .cold or .part piece shows as a second frame.
	return slices.CompactFunc(calls, func(a, b call) bool { return a.name == b.name })
}

func isHeader(file string) bool { return strings.HasSuffix(file, ".h") }

// ordinary returns the ordinary functions of the innermost context. What lies past an
// entry point is a dispatcher, or whatever an interrupt happened to hit.
func (t trace) ordinary() trace {
	var calls trace
	for _, c := range t {
		if c.class == parser.FuncEntry {
			break
		}
		if c.class == parser.FuncOrdinary {
			calls = append(calls, c)
		}
	}
	return calls
}

// blamed returns the trace from the function that a title blames.
func (t trace) blamed(function string) trace {
	start := slices.IndexFunc(t, func(c call) bool { return c.printed == function })
	if start >= 0 {
		return append(trace{t[start]}, t[start+1:].ordinary()...)
	}
	if function != "" {
		return trace{{name: function, printed: function}}
	}
	return t.ordinary()
}

// index returns the position of a function, or -1.
func (t trace) index(name string) int {
	return slices.IndexFunc(t, func(c call) bool { return c.name == name })
}

// at returns a call, or the zero value outside the trace.
func (t trace) at(i int) call {
	if i < 0 || i >= len(t) {
		return call{}
	}
	return t[i]
}

// callSite is a function in a stack, with enough around it to recognize it in
// another build, where it may be inlined or go by another name.
type callSite struct {
	// Func calls Inner, and is called by Caller, which is called by Outer.
	Inner  string `json:"inner,omitempty"`
	Func   string `json:"func,omitempty"`
	Caller string `json:"caller,omitempty"`
	Outer  string `json:"outer,omitempty"`
	// The sizes of Func and Caller tell builds apart.
	Size       uint64 `json:"size,omitempty"`
	CallerSize uint64 `json:"caller_size,omitempty"`
}

func (t trace) callSite(i int) callSite {
	return callSite{
		Inner: t.at(i - 1).name, Func: t.at(i).name, Caller: t.at(i + 1).name, Outer: t.at(i + 2).name,
		Size: t.at(i).size, CallerSize: t.at(i + 1).size,
	}
}

func (s callSite) compare(other callSite) int {
	return cmp.Or(
		cmp.Compare(s.Func, other.Func), cmp.Compare(s.Caller, other.Caller), cmp.Compare(s.Outer, other.Outer),
		cmp.Compare(s.Inner, other.Inner), cmp.Compare(s.Size, other.Size),
		cmp.Compare(s.CallerSize, other.CallerSize),
	)
}
