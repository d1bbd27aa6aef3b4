package blame

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser/splat"
)

// The callers that count differ between syzbot's titles, which ksplat keeps, and the best guess at a culprit.

// withAllCallers returns the report with its guesses as real calls, if it has no others.
func withAllCallers(report *splat.Report) *splat.Report {
	if crash := report.Stack(splat.RoleCrash); crash == nil || !crash.IsGuessed() {
		return report
	}
	return withCrashFrames(report, func(f *splat.Frame) { f.Unreliable = false })
}

// asSyzbotReads returns the report without the link register's caller, unless that called a null pointer.
// Guesses count only where the kernel has no unwinder. Where one has failed, the report is damaged.
func asSyzbotReads(report *splat.Report) *splat.Report {
	crash := report.Stack(splat.RoleCrash)
	switch {
	case crash == nil:
		return report
	case hasLink(crash) && !isNullCall(crash.Frames[0]):
		return withCrashFrames(report, func(f *splat.Frame) { f.Unreliable = f.Unreliable || f.Link })
	case crash.IsGuessed() && slices.ContainsFunc(crash.Frames, showsNoUnwinder):
		return withAllCallers(report)
	}
	return report
}

// hasLink looks for the link register's caller, which can only follow a program counter.
func hasLink(stack *splat.Stack) bool {
	for i := range stack.Frames {
		if frame := &stack.Frames[i]; !frame.Inline && !frame.Exact && !frame.Unreliable && frame.Func != "" {
			return frame.Link
		}
	}
	return false
}

func isNullCall(pc splat.Frame) bool {
	const firstPage = 4096
	return pc.Func == "" && pc.Addr.Value < firstPage
}

// showsNoUnwinder matches a guess of x86 before Linux 4.10, which still printed addresses and was often
// built without frame pointers, and a guess at the very function that prints the stack.
func showsNoUnwinder(f splat.Frame) bool {
	return f.Unreliable && (f.Addr.Known || strings.HasPrefix(f.Func, "dump_stack"))
}

// withCrashFrames returns a copy of the report in which change has seen each frame of the crash stack.
func withCrashFrames(report *splat.Report, change func(*splat.Frame)) *splat.Report {
	changed := *report
	changed.Stacks = slices.Clone(report.Stacks)
	crash := changed.Stack(splat.RoleCrash)
	crash.Frames = slices.Clone(crash.Frames)
	for i := range crash.Frames {
		change(&crash.Frames[i])
	}
	return &changed
}
