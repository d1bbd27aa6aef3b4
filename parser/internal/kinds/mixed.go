package kinds

import (
	"bytes"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/splat"
)

// Without caller ids, the lines of two tasks that print at once cannot be told apart. These are the signs of that.

// announcesDump reports whether a line is one of the messages that a stack dump follows.
func announcesDump(text []byte) bool {
	// Lines of registers come here too, and have neither letter.
	if bytes.IndexByte(text, 'U') < 0 && bytes.IndexByte(text, 'l') < 0 {
		return false
	}
	return containsAny(string(text),
		"FAULT_INJECTION: forcing", "FAULT_FLAG_ALLOW_RETRY missing", "allocation failure: ", "vmalloc error: ")
}

// takeIntruder takes a line that says that another task is about to dump its stack,
// if the report has yet to name a culprit. Any frame from here on may be the other's.
func takeIntruder(d *Draft, l *Line) bool {
	hasWholeStack := d.HasMainStack() && !d.Stacks.InCrash()
	if !d.NeedsStack() || d.Kind.Has(assemble.Notice) || hasWholeStack {
		return false
	}
	if !announcesDump(l.Text) {
		return false
	}
	funcs := blame.AppendCallers(blame.Lockers(&d.Report, 1), d.Stacks.CrashSoFar()...)
	if d.Kind.Tool != splat.ToolWarning {
		funcs = blame.AppendCallers(funcs, d.Report.Site)
	}
	if slices.ContainsFunc(funcs, linux.Func.MayBeInTitle) {
		return false
	}
	d.MarkDamaged(assemble.DamageMixed)
	return true
}

// taskMark is set once the crash stack has had its "<TASK>".
type taskMark struct{ seen bool }

// readTaskMark looks out for a second "<TASK>". x86 has one in each dump, under its heading.
func readTaskMark(d *Draft, _ *Line) {
	if d.Kind.End != assemble.AtMarker {
		return
	}
	mark := assemble.State[taskMark](d)
	if d.Stacks.AwaitsCrash() || (d.Stacks.InCrash() && mark.seen) {
		d.MarkDamaged(assemble.DamageMixed)
	}
	mark.seen = mark.seen || d.Stacks.InCrash()
}

// damageIfOtherTask is for a header that names its task: the crash stack must be that task's.
func damageIfOtherTask(d *Draft) string {
	crash := d.Report.Stack(splat.RoleCrash)
	if crash != nil && crash.Task.PID.Known && crash.Task.PID != d.Report.Task.PID {
		return assemble.DamageMixed
	}
	return ""
}

// damageIfHistory is for a WARNING or an oops: neither prints who allocated or freed an object.
func damageIfHistory(d *Draft) string {
	r := &d.Report
	if r.Stack(splat.RoleAlloc) != nil || r.Stack(splat.RoleFree) != nil || r.Stack(splat.RoleOrigin) != nil {
		return assemble.DamageMixed
	}
	return ""
}

// damageIfInjected looks for the dump of an injected fault in the crash stack's place, or just before it.
func damageIfInjected(d *Draft) string {
	if strings.HasPrefix(d.Report.Site.Func, "should_fail") || d.Kind.Has(assemble.Notice) {
		return ""
	}
	for i := range d.Report.Stacks {
		stack := &d.Report.Stacks[i]
		if (stack.Role == splat.RoleCrash || stack.Role == splat.RoleOther) && isInjectedFault(stack) {
			return assemble.DamageMixed
		}
		if stack.Role == splat.RoleCrash {
			break
		}
	}
	return ""
}

func isInjectedFault(stack *splat.Stack) bool {
	if len(stack.Frames) == 0 || stack.Frames[0].Exact {
		return false
	}
	for i := range stack.Frames {
		if frame := &stack.Frames[i]; strings.HasPrefix(frame.Func, "should_fail") && !frame.Unreliable {
			return !slices.ContainsFunc(stack.Frames[:i], assemble.IsBeyondReporting)
		}
	}
	return false
}

// endMarker is set once a report has had "---[ end trace".
type endMarker struct{ seen bool }

// raiseIfCrashInside makes a bug of a notice with an end marker. No notice prints
// one, so it has taken in an oops or a WARN whose header was lost.
func raiseIfCrashInside(d *Draft) {
	if d.Report.Severity == splat.SeverityNotice && assemble.State[endMarker](d).seen {
		d.Report.Severity = splat.SeverityBug
		d.MarkDamaged(assemble.DamageMixed)
	}
}
