package parser

import (
	"bytes"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/blame"
)

// The values of [Report.Corrupted].
const (
	damageHeader  = "the header is cut short"
	damageStart   = "the start of the report is missing"
	damageLost    = "the kernel dropped some of its lines"
	damageLong    = "the report does not end, and was cut off"
	damageNoStack = "the stack trace is missing"
	damageHollow  = "a stack has lost its frames"
	damageCut     = "the stack stops short of the operation that is stuck"
	damageAccess  = "the line that describes the access is missing"
	damageOrigin  = "the origin of the value is missing"
	damageMixed   = "another task's stack is mixed into it"
	damageNoFunc  = "no frame names a function to blame"
)

// damage says why a report is too damaged to trust, or returns "".
func (d *draft) damage(r *Report) string {
	k := d.kind
	switch {
	case k.damage != "":
		return k.damage
	case d.lost:
		return damageLost
	case d.isFull():
		return damageLong
	case k.is == stepPanic && containsAny(r.Header, orphanReasons[:]):
		return damageOrphan
	case d.wantStack && !d.hasMainStack(), k.blame.Interrupted && !hasCallers(r.Stack(RoleCrash)):
		return damageNoStack
	case d.tracer.hollow:
		return damageHollow
	case k.tool == ToolKASAN && !k.has(stackless) && (r.Access == nil || r.Access.Kind == ""):
		return damageAccess
	case k.tool == ToolKMSAN && !d.ended && r.Stack(RoleOrigin) == nil:
		return damageOrigin
	case d.mixed || isMixed(r) || hasSanitizerStack(r):
		return damageMixed
	case r.Func == "" && strings.Contains(k.title, "{func}"):
		return damageNoFunc
	case k.end == endsAtRule && d.wantStack && !d.ended && stopsInMachinery(r.Stack(RoleCrash)):
		return damageHollow
	case isCut(k, r):
		return damageCut
	}
	return ""
}

// isDropNotice matches "** 12 printk messages dropped **" on a line of its own.
func isDropNotice(text []byte) bool {
	return ascii.Has(text, 0, "** ") && ascii.HasSuffix(text, " printk messages dropped **")
}

// dumpNotices are parts of the messages that a stack dump follows, and that are no reports.
var dumpNotices = [...]string{"FAULT_INJECTION: forcing", "FAULT_FLAG_ALLOW_RETRY missing", "allocation failure: ", "vmalloc error: "}

// takeIntruder takes a line that says that another task is about to dump its
// stack, if the report has yet to name a suspect. Any frame from here on may be the other's.
func (d *draft) takeIntruder(text []byte) bool {
	t := &d.tracer
	if !d.wantStack || d.hasMainStack() && !t.inCrash() ||
		!slices.ContainsFunc(dumpNotices[:], func(notice string) bool { return bytes.Contains(text, []byte(notice)) }) {
		return false
	}
	names := blame.AppendCallers(blame.Lockers(d.report.model(), 1), t.pc...)
	if t.inCrash() {
		names = blame.AppendCallers(names, t.frames...)
	}
	if d.kind.tool != ToolWarning {
		names = blame.AppendCallers(names, d.report.Site)
	}
	if slices.ContainsFunc(names, linux.Func.MayBeInTitle) {
		return false
	}
	d.mixed = true
	return true
}

// isCut reports whether the stack of a stall stops before it shows what was under way.
func isCut(k *kind, r *Report) bool {
	if k.tool != ToolRCU && k.tool != ToolWatchdog || k.blame.Pick != blame.Operation {
		return false
	}
	return !slices.ContainsFunc(k.blame.Funcs(r.model()), func(f linux.Func) bool {
		return linux.IsDispatcher(f.Name) || f.Class() == linux.Entry
	})
}

// isMixed reports whether another task's dump took the crash stack's place, or ran
// into it. Without caller ids that shows in two ways: the dump names another
// task than the header does, or it is that of an injected fault.
func isMixed(r *Report) bool {
	for i := range r.Stacks {
		stack := &r.Stacks[i]
		if stack.Role != RoleCrash && stack.Role != RoleOther {
			continue
		}
		if isInjectedFault(stack) && !strings.HasPrefix(r.Site.Func, "should_fail") {
			return true
		}
		if stack.Role == RoleCrash {
			named := r.Tool == ToolWarning || r.Tool == ToolKASAN
			return named && stack.Task.PID.Known && stack.Task.PID != r.Task.PID
		}
	}
	return false
}

// hasSanitizerStack reports whether a WARNING or an oops has the history of an
// object, which neither prints.
func hasSanitizerStack(r *Report) bool {
	return (r.Tool == ToolWarning || r.Tool == ToolOops) && (r.Stack(RoleAlloc) != nil || r.Stack(RoleFree) != nil || r.Stack(RoleOrigin) != nil)
}

// stopsInMachinery reports whether a stack was cut before it got to the code that failed.
func stopsInMachinery(stack *Stack) bool {
	return stack != nil && !slices.ContainsFunc(stack.Frames, isBeyondMachinery)
}

func isInjectedFault(stack *Stack) bool {
	i := slices.IndexFunc(stack.Frames, func(f Frame) bool { return strings.HasPrefix(f.Func, "should_fail") && !f.Unreliable })
	return i >= 0 && !stack.Frames[0].Exact && !slices.ContainsFunc(stack.Frames[:i], isBeyondMachinery)
}

func isBeyondMachinery(f Frame) bool {
	return !f.Unreliable && !f.Inline && f.Class() != FuncReporting
}

// hasCallers reports whether a stack has more than a program counter.
func hasCallers(stack *Stack) bool {
	return stack != nil && slices.ContainsFunc(stack.Frames, func(f Frame) bool { return !f.Exact })
}
