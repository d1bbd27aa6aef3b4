package explain

import (
	"path"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser"
)

// mostCallers is how many callers of a site are named.
const mostCallers = 3

// site is the line of a stack that matters.
type site struct {
	frame parser.Frame
	// inside is the helper or allocator that the frame called, if any.
	inside  string
	callers []parser.Frame
	// recurses is set if the frame's function called itself.
	recurses bool
}

// siteOf folds away a stack's machinery, and the helpers that only did as they were told.
func siteOf(frames []parser.Frame) (site, bool) {
	if slices.ContainsFunc(frames, func(f parser.Frame) bool { return !f.Unreliable }) {
		frames = slices.DeleteFunc(slices.Clone(frames), func(f parser.Frame) bool { return f.Unreliable })
	}
	at := 0
	for at < len(frames) && !isOwnCode(frames[at:]) {
		at++
	}
	if entry := slices.IndexFunc(frames, isEntry); at == len(frames) || entry >= 0 && entry < at {
		// All above the entry is common code, so the outermost of that is the nearest to a culprit.
		at = slices.IndexFunc(frames, func(f parser.Frame) bool { return parser.ClassOf(f.Func) != parser.FuncReporting })
		if at >= 0 && entry > at {
			at = entry - 1
		}
	}
	if at < 0 {
		return site{}, false
	}
	found := site{frame: frames[at]}
	for _, f := range frames[:at] {
		if class := parser.ClassOf(f.Func); class == parser.FuncHelper || class == parser.FuncAllocator {
			found.inside = parser.CanonicalName(f.Func)
		}
	}
	last := found.frame
	for rest := frames[at+1:]; len(rest) > 0 && !isEntry(rest[0]) && len(found.callers) < mostCallers; rest = rest[1:] {
		switch {
		case !isOwnCode(rest):
		case rest[0].Func == last.Func && last.Func != "" && !rest[0].Inline && !last.Inline:
			found.recurses = found.recurses || found.callers == nil && rest[0].Offset != last.Offset
		default:
			found.callers, last = append(found.callers, rest[0]), rest[0]
		}
	}
	return found, true
}

func isEntry(f parser.Frame) bool { return parser.ClassOf(f.Func) == parser.FuncEntry }

// isOwnCode judges the first of frames. It is false for common code, and for what is
// inlined into that or from the kernel's headers.
func isOwnCode(frames []parser.Frame) bool {
	f := frames[0]
	isHeader := strings.HasPrefix(f.File, "include/") || strings.Contains(f.File, "/include/")
	class := parser.ClassOf(f.Func)
	// A test is often named for the helper that it tries.
	isTest := strings.Contains(path.Base(f.File), "_test") || strings.Contains(f.Module, "test")
	if isTest && !f.Inline && (class == parser.FuncHelper || class == parser.FuncAllocator) {
		return true
	}
	if class != parser.FuncOrdinary || f.File == "mm/mempool.c" || f.Inline && isHeader || isScheduler(f.Func) {
		return false
	}
	if !f.Inline {
		return true
	}
	outer := slices.IndexFunc(frames, func(f parser.Frame) bool { return !f.Inline })
	return outer < 0 || isEntry(frames[outer]) || isOwnCode(frames[outer:])
}

// isScheduler knows the functions at the top of every sleeping task's stack.
func isScheduler(name string) bool {
	name = strings.TrimLeft(name, "_")
	return name == "context_switch" || name == "switch_to" || name == "schedule" || name == "io_schedule" ||
		strings.HasPrefix(name, "schedule_timeout") || strings.HasPrefix(name, "schedule_preempt") || strings.HasPrefix(name, "preempt_schedule")
}

// belowTick drops the timer's interrupt from the stack of a stall, since that only noticed it.
func belowTick(frames []parser.Frame, tool parser.Tool) []parser.Frame {
	among := func(names ...string) func(parser.Frame) bool {
		return func(f parser.Frame) bool {
			return !f.Unreliable && slices.ContainsFunc(names, func(name string) bool { return strings.HasSuffix(f.Func, name) })
		}
	}
	isInterrupt := among("apic_timer_interrupt", "el1_irq", "el1h_64_irq", "__irq_svc", "preempt_schedule_irq", "retint_kernel")
	at := slices.IndexFunc(frames, isInterrupt)
	if tool != parser.ToolRCU && tool != parser.ToolWatchdog || at < 0 ||
		at > 0 && !slices.ContainsFunc(frames[:at], among("update_process_times", "hrtimer_interrupt")) {
		return frames
	}
	for at < len(frames)-1 && isInterrupt(frames[at]) {
		at++
	}
	return frames[at:]
}
