package splat

import "github.com/ksplat/ksplat/internal/linux"

// Hang tells who waits for whom.
type Hang struct {
	// Deadlocks holds the cycles. Each task of one has a single holder, which is the
	// next task, and the last has the first. A task that waits for itself is a cycle of one.
	Deadlocks [][]Wait
	// Queued holds the other tasks that wait for a lock.
	Queued []Wait
}

// Wait is a task that waits for a lock.
type Wait struct {
	// Lock has the task. Its other fields are zero if only the stack shows that it waits.
	Lock Lock
	// Report shows the task, and Stack is nil if it only lists its locks.
	Report *Report
	Stack  *Stack
	// Holders is empty if no task is known to have the lock.
	Holders []Holder
}

// Holder is a task that has a lock which another wants.
type Holder struct {
	// Lock has the task, and where it took the lock if that is known.
	Lock   Lock
	Report *Report
	Stack  *Stack
	Fate   Fate
	// Sure is false if the task may have another object's lock, or may itself be waiting for this one.
	Sure bool
}

// Fate says whether a task can still release its locks.
type Fate uint8

// The fates of holders.
const (
	Alive Fate = iota
	// Died is a task that an oops or a BUG killed.
	Died
	// Leaked is a task that went back to user space, exited or finished a work item with the lock held.
	Leaked
)

// Fate returns what became of the locks of the report's task.
func (r *Report) Fate() Fate {
	switch bug := linux.Bug(r.Bug); {
	case bug.LeaksLock():
		return Leaked
	case r.Tool == ToolOops, r.Tool == ToolBug && (bug == linux.Assertion || bug == linux.ListCorruption):
		return Died
	}
	return Alive
}

// ShowsStuckTasks reports whether the report is a picture of tasks that have waited for long, or may have.
func (r *Report) ShowsStuckTasks() bool {
	return r.Tool == ToolHungTask || r.Tool == ToolSysRq || r.Tool == ToolWatchdog || r.Tool == ToolRCU
}

// TaskOf returns the task that ran one of the report's stacks, or false if the stack
// is not where a known task is now.
func (r *Report) TaskOf(stack *Stack) (Task, bool) {
	task := stack.Task
	if stack.Role == RoleCrash && !task.PID.Known {
		task = r.Task
	}
	isCurrent := stack.Role == RoleCrash || (stack.Role == RoleOther && r.ShowsStuckTasks())
	return task, isCurrent && task.PID.Known
}

// WaitsForLock reports whether a stack of the report ends in a wait for a lock. Any
// CPU may be caught in a spinlock, so that counts only where a watchdog found it stuck.
func (r *Report) WaitsForLock(stack *Stack) bool {
	const depth = 24 // enough for the scheduler, a lock's slow path and a sanitizer's hooks
	called := func(f *Frame) string {
		if f.Inline || f.Unreliable {
			return ""
		}
		return f.Func
	}
	isLockup := r.Tool == ToolWatchdog || r.Tool == ToolRCU
	frames := stack.Frames
	if isLockup {
		frames = linux.BelowTimer(frames, called)
	}
	var names []string
	for i := 0; i < len(frames) && len(names) < depth; i++ {
		if name := called(&frames[i]); name != "" {
			names = append(names, name)
		}
	}
	wait := linux.LockWaitOf(names)
	return wait == linux.SleepsOnLock || (wait == linux.SpinsOnLock && isLockup)
}
