package dedup

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/dedup/internal/frames"
	"github.com/ksplat/ksplat/internal/linux"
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
	// file is known with debug information only.
	file string
}

func newCall(frame *parser.Frame, withSource bool) call {
	function := linux.Func{Name: frame.Func, Module: frame.Module}
	if withSource {
		function.File = frame.File
	}
	printed := parser.CanonicalName(frame.Func)
	c := call{
		name: sourceName(printed), class: parser.FuncClass(function.Class()), printed: printed,
		offset: frame.Offset.Value, size: frame.Size.Value, module: frame.Module, file: function.File,
	}
	if linux.HandlesFault(printed) {
		c.class = parser.FuncHelper
	}
	return c
}

// sourceName gives the wrappers of a system call one name. Which of them shows depends on the compiler.
func sourceName(function string) string {
	for _, wrapper := range []string{"__do_", "__se_", "__x64_", "__ia32_", "__arm64_", "__riscv_", "__s390x_"} {
		if name, ok := strings.CutPrefix(function, wrapper); ok && strings.HasPrefix(name, "sys_") {
			return name
		}
	}
	return function
}

// recorderDepth is how many unknown functions may lie above the one that recorded a
// stack, such as kasan_save_stack, and still count as its helpers.
const recorderDepth = 2

// trace is a stack's calls, innermost first.
type trace []call

// newTrace drops the code that made the report, and the unwinder's guesses unless there is
// nothing else. With inlined set it keeps the inlined calls that another compiler might have made
// real ones: those of .c files, inside an ordinary function.
func newTrace(stack *parser.Stack, inlined bool) trace {
	if stack == nil {
		return nil
	}
	calls := make(trace, 0, len(stack.Frames))
	onlyGuesses := stack.IsGuessed()
	for frame, inner := range frames.Printed(stack.Frames) {
		if (frame.Unreliable && !onlyGuesses) || frame.Func == "" {
			continue
		}
		outer := newCall(frame, inlined)
		if outer.class == parser.FuncReporting {
			if stack.Role != parser.RoleCrash && len(calls) <= recorderDepth {
				calls = calls[:0]
			}
			continue
		}
		if inlined && outer.class == parser.FuncOrdinary {
			calls = appendInlined(calls, outer, inner)
		}
		calls = append(calls, outer)
	}
	// A function's .cold or .part piece shows as a second frame.
	return slices.CompactFunc(calls, func(a, b call) bool { return a.name == b.name })
}

func appendInlined(calls trace, outer call, inner []parser.Frame) trace {
	for i := range inner {
		c := newCall(&inner[i], true)
		if c.name != "" && c.class == parser.FuncOrdinary && !isHeader(c.file) {
			c.printed, c.offset, c.size, c.module = outer.printed, outer.offset, outer.size, outer.module
			calls = append(calls, c)
		}
	}
	return calls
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

// blamed returns the ordinary calls from the function that a title blames. Titles follow
// syzbot, which blames some helpers. Such a one counts only if nothing calls it.
func (t trace) blamed(function string) trace {
	start := slices.IndexFunc(t, func(c call) bool { return c.printed == function })
	switch {
	case start < 0 && function != "":
		return trace{{name: sourceName(function), printed: function}}
	case start < 0:
		return t.ordinary()
	}
	if calls := t[start:].ordinary(); len(calls) > 0 {
		return calls
	}
	return t[start : start+1]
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
