package blame

import (
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/splat"
)

// HeadingLastRan introduces the stack of the CPU on which RCU's starved thread last ran.
const HeadingLastRan = "Stack dump where RCU GP kthread last ran"

// belowTimer is the part of the crash stack that the timer interrupted.
func belowTimer(report *splat.Report) []linux.Func {
	stack := report.Stack(splat.RoleCrash)
	if stack == nil {
		return nil
	}
	return AppendCallers(nil, linux.BelowTimer(stack.Frames, realSymbol)...)
}

// BelowWatchdog is the crash stack without the lockup detector's own timer, where it shows that.
func BelowWatchdog(report *splat.Report) []linux.Func {
	funcs := CrashStackOnly(report)
	if indexOf(funcs, "watchdog_timer_fn") >= 0 {
		return belowTimer(report)
	}
	return funcs
}

// LastRan is the code that keeps RCU's starved thread off its CPU.
func LastRan(report *splat.Report) []linux.Func {
	for i := range report.Stacks {
		if stack := &report.Stacks[i]; stack.Heading == HeadingLastRan {
			return AppendCallers(nil, linux.BelowTimer(stack.Frames, realSymbol)...)
		}
	}
	return nil
}

// MarkStalledStack makes the stalled CPU's stack the crash stack. RCU prints
// several in no fixed order, among them that of its own starved thread.
func MarkStalledStack(report *splat.Report) {
	stalled := slices.IndexFunc(report.Stacks, wasInterrupted)
	if stalled < 0 {
		stalled = slices.IndexFunc(report.Stacks, mayHoldUpRCU)
	}
	if crash := report.Stack(splat.RoleCrash); crash != nil {
		crash.Role = splat.RoleOther
	}
	if stalled < 0 {
		return
	}
	report.Stacks[stalled].Role = splat.RoleCrash
	if report.Task == (splat.Task{}) {
		report.Task = report.Stacks[stalled].Task
	}
}

func wasInterrupted(stack splat.Stack) bool {
	below := linux.BelowTimer(stack.Frames, realSymbol)
	return len(below) > 0 && len(below) < len(stack.Frames)
}

// mayHoldUpRCU leaves out RCU's own thread, the CPU where that last ran, and tasks that are switched out.
func mayHoldUpRCU(stack splat.Stack) bool {
	funcs := Callers(&stack)
	if len(funcs) == 0 || stack.Heading == HeadingLastRan {
		return false
	}
	return indexOf(funcs, "__schedule") < 0 && indexOf(funcs, "rcu_gp_kthread") < 0
}
