package explain

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
)

// maxCallers is how many callers of a site are named.
const maxCallers = 3

// site is the frame of a stack that is worth showing, with what leads to it.
type site struct {
	frame parser.Frame
	// inside is the helper or allocator that the frame called, if any.
	inside  string
	callers []parser.Frame
	// recurses is set if the frame's function called itself.
	recurses bool
	// caught is where the timer found a stalled CPU, if that is deeper than the frame.
	caught *site
}

// siteOf skips the reporting code at the top of a stack, and the helpers that only did as they were told.
func siteOf(frames []parser.Frame) (site, bool) {
	frames = reliable(frames)
	at := siteIndex(frames)
	if at < 0 {
		return site{}, false
	}
	found := site{frame: frames[at]}
	for _, f := range frames[:at] {
		if class := classOf(f); class == linux.Helper || class == linux.Allocator {
			found.inside = parser.CanonicalName(f.Func)
		}
	}
	last := found.frame
	for rest := frames[at+1:]; len(rest) > 0 && !isEntry(rest[0]) && len(found.callers) < maxCallers; rest = rest[1:] {
		switch {
		case !isOwnCode(rest):
		case rest[0].Func == last.Func && last.Func != "" && !rest[0].Inline && !last.Inline:
			found.recurses = found.recurses || (found.callers == nil && rest[0].Offset != last.Offset)
		case parser.CanonicalName(rest[0].Func) == parser.CanonicalName(last.Func) && last.Inline:
			// GCC has split the function, and inlined one part into the other.
		default:
			found.callers, last = append(found.callers, rest[0]), rest[0]
		}
	}
	return found, true
}

// reliable drops the unwinder's guesses, unless there is nothing else.
func reliable(frames []parser.Frame) []parser.Frame {
	sure := slices.DeleteFunc(slices.Clone(frames), func(f parser.Frame) bool { return f.Unreliable })
	if len(sure) == 0 {
		return frames
	}
	return sure
}

// siteIndex returns the index of the first frame that may be to blame, or -1.
func siteIndex(frames []parser.Frame) int {
	entry := slices.IndexFunc(frames, isEntry)
	for at := 0; at < len(frames) && at != entry; at++ {
		if isOwnCode(frames[at:]) {
			return at
		}
	}
	// All above the entry is common code, so the outermost of that is the nearest to a culprit.
	at := slices.IndexFunc(frames, func(f parser.Frame) bool { return classOf(f) != linux.Reporting })
	if at >= 0 && entry > at {
		return entry - 1
	}
	return at
}

func classOf(f parser.Frame) linux.Class {
	class := linux.Func{Name: f.Func, File: f.File, Module: f.Module}.Class()
	// A test is often named for the helper that it tries.
	isTest := !f.Inline && strings.Contains(f.Module, "test")
	if isTest && (class == linux.Helper || class == linux.Allocator) {
		return linux.Ordinary
	}
	return class
}

func isEntry(f parser.Frame) bool { return classOf(f) == linux.Entry }

// isOwnCode judges the first of frames. It is false for common code, and for what is
// inlined into that or from the kernel's headers.
func isOwnCode(frames []parser.Frame) bool {
	f := frames[0]
	if classOf(f) != linux.Ordinary || f.File == "mm/mempool.c" || linux.IsScheduler(f.Func) {
		return false
	}
	if !f.Inline {
		return true
	}
	if linux.IsKernelHeader(f.File) {
		return false
	}
	outer := slices.IndexFunc(frames, func(f parser.Frame) bool { return !f.Inline })
	return outer < 0 || isEntry(frames[outer]) || isOwnCode(frames[outer:])
}

// siteIn returns the site of a stack. That of a stall is the operation that the title blames,
// because the timer's interrupt catches a long loop at a different place each time.
func (s *subject) siteIn(stack *parser.Stack) (site, bool) {
	if s.Tool != parser.ToolRCU && s.Tool != parser.ToolWatchdog {
		return siteOf(stack.Frames)
	}
	frames := linux.BelowTimer(reliable(stack.Frames), func(f *parser.Frame) string {
		if f.Inline {
			return ""
		}
		return f.Func
	})
	caught, ok := siteOf(frames)
	if !ok {
		return siteOf(stack.Frames)
	}
	isBlamed := func(f parser.Frame) bool { return parser.CanonicalName(f.Func) == s.Func }
	blamed := slices.IndexFunc(frames, isBlamed)
	if blamed <= slices.Index(frames, caught.frame) || !isOwnCode(frames[blamed:]) {
		return caught, true
	}
	operation, _ := siteOf(frames[blamed:])
	operation.caught = &caught
	return operation, true
}
