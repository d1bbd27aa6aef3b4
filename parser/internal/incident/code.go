package incident

import (
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/splat"
)

// maxCalls is how many ordinary functions of a stack are kept. Those farther out serve many subsystems.
const maxCalls = 8

// call is an ordinary function in a stack.
type call struct {
	name, module string
	// file is known with debug information only.
	file string
}

// lockCalls wait for a lock.
const lockCalls linux.Patterns = `*mutex_lock* rt_mutex_slowlock* mutex_spin_on_owner *rwsem_* down down_*
	*spin_lock* *read_lock* *write_lock* lock_sock* lock_page* folio_lock* folio_wait_bit* wait_on_bit* lock_buffer`

// readStack notes the calls of the innermost context. What an interrupt hit has no part in its report.
func (e *event) readStack(stack *splat.Stack) {
	if stack == nil {
		return
	}
	e.calls = slices.Grow(e.calls, min(len(stack.Frames), maxCalls))
	for i := range stack.Frames {
		frame := &stack.Frames[i]
		if frame.Unreliable || frame.Func == "" {
			continue
		}
		if len(e.calls) == 0 {
			e.readTop(frame.Func)
		}
		class := frame.Class()
		// A watchdog runs in a timer interrupt, on top of the code that is stuck.
		inWatchdog := e.symptom == linux.Stalled && len(e.calls) == 0
		endsContext := class == splat.FuncEntry && !inWatchdog
		if class != splat.FuncOrdinary && !endsContext {
			continue
		}
		switch name := linux.CanonicalName(frame.Func); {
		case linux.IsScheduler(name), linux.HandlesFault(name): // they stand between a check and its cause
		case endsContext, len(e.calls) == maxCalls:
			return
		case !frame.Inline || !linux.IsGenericFile(linux.SourcePath(frame.File)):
			e.calls = append(e.calls, call{name, frame.Module, frame.File})
		}
	}
}

// readJob notes the initcall, the work item or the callback that a stack is in.
func (e *event) readJob(stack *splat.Stack) {
	if stack == nil {
		return
	}
	callee := ""
	for i := range stack.Frames {
		frame := &stack.Frames[i]
		switch {
		case frame.Unreliable || frame.Inline:
		case linux.RunsJobs(frame.Func):
			e.job = callee
			return
		case linux.RunsCallbacks(frame.Func):
			e.inCallback = true
			return
		default:
			callee = frame.Func
		}
	}
}

// readTop notes what a function at the top of the stack says of the task, for the reports where a rule asks.
func (e *event) readTop(function string) {
	switch {
	case e.symptom == linux.SleepInAtomic:
		e.atEnd = e.atEnd || linux.EndsContext(function)
	case e.symptom.IsHang(), e.object.cache == "task_struct":
		e.inLock = e.inLock || lockCalls.Match(linux.CanonicalName(function))
	}
}

// site returns the innermost ordinary function, or the zero value.
func (e *event) site() call {
	if len(e.calls) == 0 {
		return call{}
	}
	return e.calls[0]
}

// isIn reports whether a function is on the stack.
func (e *event) isIn(function string) bool {
	return slices.ContainsFunc(e.calls, func(c call) bool { return c.name == function })
}

// sharedSite returns the function in which one report was made, if the other's stack has it too.
func sharedSite(a, b *event) string {
	if site := a.site().name; b.isIn(site) {
		return site
	}
	if site := b.site().name; a.isIn(site) {
		return site
	}
	return ""
}

// sharedCaller returns a function near the top of both stacks, or "".
func sharedCaller(a, b *event) string {
	const depth = 2
	for _, c := range a.calls[:min(len(a.calls), depth)] {
		if slices.Contains(b.calls[:min(len(b.calls), depth)], c) {
			return c.name
		}
	}
	return ""
}

// subsystem returns the module, the file or the prefix that two functions have in common, or "".
func subsystem(a, b call) string {
	switch prefix := linux.Subsystem(a.name); {
	case a.module != b.module:
		return ""
	case a.module != "":
		return a.module
	case prefix != "" && prefix == linux.Subsystem(b.name):
		return prefix
	case a.file == b.file && a.file != "":
		return linux.SourcePath(a.file)
	}
	return ""
}

// subsystemOf returns the subsystem of a function, if the stack runs through it too.
func (e *event) subsystemOf(other call) string {
	for _, c := range e.calls {
		if name := subsystem(c, other); name != "" {
			return name
		}
	}
	return ""
}
