// Package locks reads from a kernel's code which locks each task holds, and which it waits for.
//
// A return address shows how far its function has come. A lock is held there if every way from the
// function's entry calls a primitive that takes it, directly or through a wrapper, and none that
// releases it. A trylock, and a lock that is taken under a condition, are therefore left out.
package locks

import (
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
	"github.com/ksplat/ksplat/symbolize/internal/image"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

const (
	// maxRemembered bounds each of a Finder's tables.
	maxRemembered = 1 << 16
	// maxListed is how many of the locks that lockdep lists for a report's task are named.
	maxListed = 8
)

// Finder remembers what it has read of the code. Its zero value is ready.
// The [member.Reader] that it is given keeps two reports from being read at once.
type Finder struct {
	// byKernel has a module's code once for each kernel, since that is where its calls lead.
	byKernel map[*image.Image]*tables
}

type tables struct {
	lockUsers map[callee]bool
	effects   map[callee]state
	calls     map[member.Point]*call
	jumps     map[member.Point][]*call
}

// callee is a function at some depth of calls, which bounds how far it is read.
type callee struct {
	member.Point
	depth int
}

func remember[K comparable, V any](table map[K]V, key K, find func() V) V {
	value, ok := table[key]
	if !ok {
		value = find()
		if len(table) >= maxRemembered {
			clear(table)
		}
		table[key] = value
	}
	return value
}

// analysis is the work on one report.
type analysis struct {
	*tables
	reader *member.Reader
	report *splat.Report
}

// Wants reports whether a report has locks to find or to name. The tasks of a healthy dump wait for none.
func Wants(report *splat.Report) bool {
	if report.Tool == splat.ToolSysRq {
		return slices.ContainsFunc(report.Stacks, func(stack splat.Stack) bool { return report.WaitsForLock(&stack) })
	}
	// A hung task may hold what the next one wants, whatever it waits for itself.
	return report.ShowsStuckTasks() || report.Fate() != splat.Alive || report.Locks != nil
}

func (f *Finder) analysis(report *splat.Report, reader *member.Reader) *analysis {
	if f.byKernel == nil {
		f.byKernel = make(map[*image.Image]*tables)
	}
	an := &analysis{reader: reader, report: report}
	an.tables = remember(f.byKernel, reader.Kernel, func() *tables {
		return &tables{
			lockUsers: make(map[callee]bool), effects: make(map[callee]state),
			calls: make(map[member.Point]*call), jumps: make(map[member.Point][]*call),
		}
	})
	return an
}

// Find adds to a report the locks of its stuck or dead tasks, and names those that lockdep lists for its own task.
func (f *Finder) Find(report *splat.Report, reader *member.Reader) {
	an := f.analysis(report, reader)
	an.nameListed()
	isDone := slices.ContainsFunc(report.Locks, func(l splat.Lock) bool { return l.Inferred })
	if isDone || (!report.ShowsStuckTasks() && report.Fate() != splat.Died) {
		return
	}
	seen := make(map[int]bool)
	for i := range report.Stacks {
		stack := &report.Stacks[i]
		if task, ok := report.TaskOf(stack); ok && !seen[task.PID.Value] {
			seen[task.PID.Value] = true
			an.addLocks(splat.Task{Comm: task.Comm, PID: task.PID}, stack)
		}
	}
}

func (an *analysis) addLocks(task splat.Task, stack *splat.Stack) {
	held, wanted := locksOf(an.callsOf(stack))
	for _, l := range held {
		an.add(l, splat.Lock{State: splat.LockHeld, Task: task}, stack)
	}
	if wanted == nil || !an.report.WaitsForLock(stack) {
		return
	}
	asked := splat.Lock{State: splat.LockAcquiring, Task: task}
	if i := index(held, *wanted); i >= 0 && (held[i].Action != linux.TakeShared || wanted.Action != linux.TakeShared) {
		asked.Owner = task
	}
	an.add(*wanted, asked, stack)
}

// add completes a lock and adds it to the report, unless it has no name to be matched by.
func (an *analysis) add(l lock, found splat.Lock, stack *splat.Stack) {
	found.Member, found.Global = an.name(l)
	if found.Member == "" && !found.Owner.PID.Known {
		return
	}
	found.Name, found.Shared, found.Inferred = found.Member, l.Action == linux.TakeShared, true
	at, module := an.asker(l, stack)
	found.At = an.reader.Source(at)
	found.At.Module = module
	// The kernel may have named the owner of the wanted lock, but never the lock.
	isUnnamed := func(known splat.Lock) bool {
		return known.Name == "" && known.State == found.State && known.Task.PID == found.Task.PID
	}
	if i := slices.IndexFunc(an.report.Locks, isUnnamed); i >= 0 {
		found.Owner = an.report.Locks[i].Owner
		an.report.Locks[i] = found
		return
	}
	an.report.Locks = append(an.report.Locks, found)
}

// name returns a lock's member, or its variable.
func (an *analysis) name(l lock) (name string, isGlobal bool) {
	if l.Type == linux.SocketLock {
		return "struct sock.sk_lock", false
	}
	if name = an.reader.LockMember(l.calls, l.Type); name != "" || !l.isGlobal() {
		return name, false
	}
	if l.offset() != 0 {
		return fmt.Sprintf("%s%+#x", l.root.global, l.offset()), true
	}
	return l.root.global, true
}

// asker returns the call by which a function of the stack asked for a lock, be it through a wrapper, and its module.
func (an *analysis) asker(l lock, stack *splat.Stack) (at member.Point, module string) {
	for _, at := range l.calls {
		for i := range stack.Frames {
			frame := &stack.Frames[i]
			isOwnCode := !frame.Inline && !frame.Unreliable && frame.Class() == parser.FuncOrdinary
			if isOwnCode && inSameFunction(an.reader.PointOf(frame), at) {
				return at, frame.Module
			}
		}
	}
	return l.calls[0], ""
}

func inSameFunction(a, b member.Point) bool {
	if a.Image == nil || a.Image != b.Image {
		return false
	}
	table := a.Image.Code()
	first, _ := table.Covering(a.Addr)
	second, _ := table.Covering(b.Addr)
	return linux.CanonicalName(table.Name(first)) == linux.CanonicalName(table.Name(second))
}

// nameListed gives lockdep's locks the names that the code has for them. Lockdep
// tells where the primitive returned to, and so which call it was.
func (an *analysis) nameListed() {
	named := 0
	for i := range an.report.Locks {
		listed := &an.report.Locks[i]
		isOwn := listed.Task.PID == an.report.Task.PID
		if !isOwn || listed.Inferred || listed.Member != "" || named == maxListed {
			continue
		}
		c := an.callAt(an.reader.PointOf(&listed.At))
		if l, ok := c.primitive(); ok {
			listed.Member, listed.Global = an.name(l)
			named++
		}
	}
}
