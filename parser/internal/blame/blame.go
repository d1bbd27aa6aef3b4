// Package blame decides which function a report's title names, and which source file
// the report should be sent to. It walks the stacks, and asks package linux what each
// function is there for.
package blame

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/splat"
)

// Rule says how one kind of report finds its culprit. The zero value suits most kinds: it takes
// the first function that is no helper, starting with the header's and going down the crash stack.
type Rule struct {
	// Candidates lists the functions that may be to blame, likeliest first. Nil means the crash stack.
	Candidates func(*splat.Report) []linux.Func
	// Skip names further functions that, in this kind of report, only work for their callers.
	Skip linux.Patterns
	// Pick chooses among the candidates.
	Pick Pick
	// Interrupted is set where a timer interrupt printed the stacks, and the code below it is to blame.
	Interrupted bool
	// Delayed is set where the bug was noticed some time later, so the stack says nothing about it.
	Delayed bool
}

// Pick is a way to choose among the candidates.
type Pick uint8

// The ways to choose.
const (
	// AsSyzbot takes the first candidate that syzbot would. That passes over most helpers, but not vfree, say.
	AsSyzbot Pick = iota
	// FirstOrdinary passes over every helper. It is for the kinds that syzbot has no title for.
	FirstOrdinary
	// First takes the first candidate, even if it is a helper.
	First
	// Operation is for code that loops or recurses, whose top frame is a matter of
	// chance. It takes the function that the nearest dispatcher called.
	Operation
	// Waiter takes the function that asked to wait, below the scheduler and the locks.
	Waiter
)

// Culprit is the function that a title blames.
type Culprit struct {
	// Func is its canonical name, or "" if no frame can be blamed.
	Func string
	// Group stands for Func in the title where many functions show one problem.
	Group string
}

// Culprit returns the function that the report's title should name.
func (rule Rule) Culprit(report *splat.Report) Culprit {
	if rule.Pick == FirstOrdinary {
		return rule.pick(withAllCallers(report))
	}
	return rule.pick(asSyzbotReads(report))
}

// Better returns the culprit that a kernel developer would name, where that is not the one that syzbot's title has.
func (rule Rule) Better(report *splat.Report, named Culprit) (Culprit, bool) {
	crash := report.Stack(splat.RoleCrash)
	hasMore := crash != nil && (hasLink(crash) || crash.IsGuessed())
	if rule.Pick == AsSyzbot && named.Func != "" && crash != nil && hasHelper(crash, named.Func) {
		hasMore = true
	}
	if !hasMore {
		return named, false
	}
	if rule.Pick == AsSyzbot {
		rule.Pick = FirstOrdinary
	}
	better := rule.pick(withAllCallers(report))
	return better, better.Func != "" && better != named
}

// hasHelper reports whether a stack has a helper whose name starts so.
func hasHelper(stack *splat.Stack, name string) bool {
	for i := range stack.Frames {
		f := &stack.Frames[i]
		if strings.HasPrefix(f.Func, name) && isHelper(linux.Func{Name: f.Func, File: f.File, Module: f.Module}) {
			return true
		}
	}
	return false
}

func (rule Rule) pick(report *splat.Report) Culprit {
	const usualDepth = 48 // so many fit on the stack
	funcs := rule.funcsIn(make([]linux.Func, 0, usualDepth), report)
	switch rule.Pick {
	case First:
		return firstOf(funcs)
	case FirstOrdinary:
		return firstNotSkipped(slices.DeleteFunc(funcs, isHelper), rule.Skip)
	case Operation:
		return operation(withoutHelpers(funcs, rule.Skip))
	case Waiter:
		return waiter(withoutHelpers(funcs, rule.Skip))
	}
	return firstNotSkipped(funcs, rule.Skip)
}

// Funcs returns the rule's candidates in the report, helpers included.
func (rule Rule) Funcs(report *splat.Report) []linux.Func { return rule.funcsIn(nil, report) }

// funcsIn is [Rule.Funcs] with an empty buffer that it may use.
func (rule Rule) funcsIn(buffer []linux.Func, report *splat.Report) []linux.Func {
	switch {
	case rule.Candidates != nil:
		return rule.Candidates(report)
	case rule.Interrupted:
		return belowTimer(report)
	}
	return crashStack(buffer, report)
}

func isSkipped(f linux.Func, skip linux.Patterns) bool {
	return !f.MayBeInTitle() || skip.Match(f.Name)
}

func withoutHelpers(funcs []linux.Func, skip linux.Patterns) []linux.Func {
	return slices.DeleteFunc(funcs, func(f linux.Func) bool { return isSkipped(f, skip) })
}

func firstOf(funcs []linux.Func) Culprit {
	if len(funcs) == 0 {
		return Culprit{}
	}
	return Culprit{Func: funcs[0].Name}
}

func firstNotSkipped(funcs []linux.Func, skip linux.Patterns) Culprit {
	at := slices.IndexFunc(funcs, func(f linux.Func) bool { return !isSkipped(f, skip) })
	if at < 0 {
		return Culprit{}
	}
	if linux.IsThreadStart(funcs[at].Name) {
		// The function that a thread runs is at fault, even if its name is like a helper's.
		if own := slices.IndexFunc(funcs[:at], isOrdinary); own >= 0 {
			at = own
		}
	}
	return Culprit{Func: funcs[at].Name}
}

func isHelper(f linux.Func) bool {
	class := f.Class()
	return class != linux.Ordinary && class != linux.Entry
}

func isOrdinary(f linux.Func) bool { return f.Class() == linux.Ordinary }

func operation(funcs []linux.Func) Culprit {
	for i, f := range funcs {
		if linux.IsCrossCall(f.Name) {
			// The CPU only waits for another one, whatever it was doing.
			return Culprit{Func: f.Name, Group: "smp_call_function"}
		}
		if linux.IsDispatcher(f.Name) {
			return Culprit{Func: funcs[max(i-1, 0)].Name}
		}
	}
	return firstOf(funcs)
}

// waiter names RCU and the network's one lock instead of their victims, since tasks all over the kernel hang on those.
func waiter(funcs []linux.Func) Culprit {
	for _, f := range funcs {
		if linux.TakesRTNL(f.Name) {
			return Culprit{Func: f.Name}
		}
		if linux.WaitsForRCU(f.Name) {
			return Culprit{Func: f.Name, Group: "synchronize_rcu"}
		}
	}
	return firstOf(slices.DeleteFunc(funcs, linux.Func.Waits))
}
