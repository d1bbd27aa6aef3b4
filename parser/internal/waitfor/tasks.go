package waitfor

import (
	"cmp"
	"slices"

	"github.com/ksplat/ksplat/parser/splat"
)

// task is what the latest reports say of a task.
type task struct {
	splat.Task
	report *splat.Report
	stack  *splat.Stack
	// isWaiting is set if its stack ends in a wait for a lock, which is wanted.
	isWaiting bool
	wanted    splat.Lock
	// listed holds the locks that lockdep lists for it, in order, and inferred those that the code shows.
	listed, inferred []splat.Lock
	// lost holds the locks that it will never release.
	lost []holding

	// holders is filled in by the graph.
	holders []holding
}

// holding is a lock that a task has.
type holding struct {
	splat.Holder
	task *task
	// mayWait is set for the last lock that lockdep lists for a task without a stack.
	// Lockdep lists a lock from when it is asked for, so the task may not have it yet.
	mayWait bool
}

// tasks is in the order in which the reports first name them.
type tasks struct {
	all   []*task
	byPID map[int]*task
}

func (ts *tasks) get(named splat.Task) *task {
	t := ts.byPID[named.PID.Value]
	if t == nil {
		t = &task{Task: splat.Task{PID: named.PID}}
		ts.all, ts.byPID[named.PID.Value] = append(ts.all, t), t
	}
	t.Comm = cmp.Or(named.Comm, t.Comm)
	return t
}

func readTasks(reports []*splat.Report) *tasks {
	ts := &tasks{byPID: make(map[int]*task)}
	for _, report := range reports {
		// The locks of any other report were released when its task went on.
		if report.ShowsStuckTasks() {
			ts.readStacks(report)
			ts.readLocks(report)
		} else if report.Fate() != splat.Alive {
			ts.readLost(report)
		}
	}
	for _, t := range ts.all {
		t.takeWantedFromList()
	}
	return ts
}

// readStacks forgets what was known of each task that the report shows anew.
func (ts *tasks) readStacks(report *splat.Report) {
	for i := range report.Stacks {
		stack := &report.Stacks[i]
		named, ok := report.TaskOf(stack)
		if !ok || len(stack.Frames) == 0 {
			continue
		}
		t := ts.get(named)
		if t.report == report {
			continue // a later stack is the watchdog's own, or that of a panic
		}
		// The kernel prints the owner of a lock without saying who owns the next one.
		owner := t.wanted.Owner
		t.report, t.stack, t.isWaiting = report, stack, report.WaitsForLock(stack)
		t.wanted, t.inferred = splat.Lock{State: splat.LockAcquiring, Task: t.Task}, nil
		if stack.Role == splat.RoleOther && report.Task.PID.Known {
			t.wanted.Owner = owner
		}
	}
}

func (ts *tasks) readLocks(report *splat.Report) {
	listed := make(map[*task][]splat.Lock)
	for _, lock := range report.Locks {
		if !lock.Task.PID.Known {
			continue
		}
		t := ts.get(lock.Task)
		t.report = cmp.Or(t.report, report)
		switch {
		case lock.State == splat.LockAcquiring:
			t.isWaiting = true
			lock.Owner = cmp.Or(lock.Owner, t.wanted.Owner)
			t.wanted = lock
		case lock.Inferred:
			t.inferred = append(t.inferred, lock)
		case lock.State == splat.LockHeld:
			listed[t] = append(listed[t], lock)
		}
	}
	for t, locks := range listed {
		t.listed = locks
	}
}

func (ts *tasks) readLost(report *splat.Report) {
	for _, lock := range report.Locks {
		if lock.State != splat.LockHeld || !lock.Task.PID.Known {
			continue
		}
		t := ts.get(lock.Task)
		holder := splat.Holder{Lock: lock, Report: report, Stack: report.Stack(splat.RoleCrash), Fate: report.Fate()}
		t.lost = append(t.lost, holding{Holder: holder, task: t})
	}
}

// takeWantedFromList moves the last lock of a waiting task from those that it holds to the one that it wants.
func (t *task) takeWantedFromList() {
	if !t.isWaiting || t.listed == nil {
		return
	}
	last := t.listed[len(t.listed)-1]
	// Lockdep knows nothing of semaphores, so the last lock may be an outer one.
	if !t.isStillAsking(last) {
		return
	}
	last.State, last.Owner, last.Shared = splat.LockAcquiring, t.wanted.Owner, t.wanted.Shared
	if last.Member == "" {
		last.Member, last.Global = t.wanted.Member, t.wanted.Global
	}
	t.wanted, t.listed = last, slices.Clip(t.listed[:len(t.listed)-1])
}

// isStillAsking reports whether the call that asked for a lock has not returned yet.
func (t *task) isStillAsking(lock splat.Lock) bool {
	if t.stack == nil {
		return true
	}
	return slices.ContainsFunc(t.stack.Frames, func(f splat.Frame) bool {
		isSameCall := f.Offset == lock.At.Offset || !f.Offset.Known || !lock.At.Offset.Known
		return f.Func == lock.At.Func && isSameCall
	})
}

// holdings returns the locks that a task has.
func (t *task) holdings() []holding {
	locks := t.listed
	if locks == nil { // lockdep's list is complete, where there is one
		locks = t.inferred
	}
	all := slices.Clone(t.lost)
	for i, lock := range locks {
		isLost := func(h holding) bool { return h.Lock.Addr.Known && h.Lock.Addr == lock.Addr }
		if slices.ContainsFunc(t.lost, isLost) {
			continue
		}
		mayWait := t.stack == nil && !t.isWaiting && !lock.Inferred && i == len(locks)-1
		all = append(all, holding{splat.Holder{Lock: lock, Report: t.report, Stack: t.stack}, t, mayWait})
	}
	return all
}
