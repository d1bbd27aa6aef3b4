package parser

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
)

// choice is the function that a title blames.
type choice struct {
	found string
	// group stands in for it where many functions show one problem.
	group string
}

// blame picks the function for a title.
func blame(k *kind, r *Report, skip linux.Patterns) choice {
	names := k.suspectsOf(r)
	if k.has(blamesFirst) {
		return first(names)
	}
	if k.pick != nil {
		return k.pick(titled(names, k.skip))
	}
	for i, name := range names {
		if !mayBeInTitle(name) || k.skip.Match(name) || skip.Match(name) {
			continue
		}
		if linux.IsThreadStart(name) {
			// What a thread runs is at fault, even if its name is like a helper's.
			if own := slices.IndexFunc(names[:i], isOrdinary); own >= 0 {
				name = names[own]
			}
		}
		return choice{found: name}
	}
	return choice{}
}

func isOrdinary(name string) bool { return linux.Func{Name: name}.Class() == linux.Ordinary }

func mayBeInTitle(name string) bool { return linux.Func{Name: name}.MayBeInTitle() }

func (k *kind) suspectsOf(r *Report) []string {
	if k.suspects == nil {
		return defaultSuspects(r)
	}
	return k.suspects(r)
}

// titled drops the names that a title may not blame.
func titled(names []string, skip linux.Patterns) []string {
	return slices.DeleteFunc(names, func(name string) bool { return !mayBeInTitle(name) || skip.Match(name) })
}

// callers returns the names of the real, reliable calls in a stack.
func callers(stack *Stack) []string {
	if stack == nil {
		return nil
	}
	return appendCallers(make([]string, 0, len(stack.Frames)), stack.Frames...)
}

func appendCallers(names []string, frames ...Frame) []string {
	for i := range frames {
		if frame := &frames[i]; frame.Func != "" && !frame.Inline && !frame.Unreliable {
			names = append(names, linux.CanonicalName(frame.Func))
		}
	}
	return names
}

// defaultSuspects starts with the header's function, and passes over what the
// crash stack has above it.
func defaultSuspects(r *Report) []string {
	names := callers(r.Stack(RoleCrash))
	site := appendCallers(nil, r.Site)
	if len(site) == 0 {
		return names
	}
	if i := slices.Index(names, site[0]); i >= 0 {
		return names[i:]
	}
	return append(site, names...)
}

func allocSuspects(r *Report) []string { return callers(r.Stack(RoleAlloc)) }
func workSuspects(r *Report) []string  { return appendCallers(nil, r.Site) }

// smashedSuspects own the frame whose canary was overwritten.
func smashedSuspects(r *Report) []string {
	return append(appendCallers(nil, r.Site), titled(callers(r.Stack(RoleCrash)), "")...)
}

// overflowSuspects passes over the calls of panic's own that never return: their
// return addresses are the first bytes of whatever function comes next.
func overflowSuspects(r *Report) []string {
	stack := r.Stack(RoleCrash)
	if stack == nil {
		return nil
	}
	var names []string
	for i, frame := range stack.Frames {
		if i <= outermost(stack.Frames, 0) || frame.Offset != Some[uint64](0) {
			names = appendCallers(names, frame)
		}
	}
	return names
}

// pageSuspects prefers whoever allocated a bad page to whoever came across it.
func pageSuspects(r *Report) []string {
	return append(callers(r.Stack(RolePageAlloc)), callers(r.Stack(RoleCrash))...)
}

// lockers returns where the report's first locks were taken.
func lockers(r *Report, count int) []string {
	var names []string
	for _, lock := range r.Locks[:min(count, len(r.Locks))] {
		names = appendCallers(names, lock.At)
	}
	return names
}

func heldSuspects(r *Report) []string { return lockers(r, len(r.Locks)) }
func lockSuspects(r *Report) []string { return append(lockers(r, 1), callers(r.Stack(RoleCrash))...) }

// chainSuspects are the two ends of a cycle of locks, and then its first link.
func chainSuspects(r *Report) []string {
	return slices.Concat(lockers(r, 2), callers(r.Stack(RoleLock)), callers(r.Stack(RoleCrash)))
}

// irqSafeSuspects took the lock in an interrupt: that stack comes first.
func irqSafeSuspects(r *Report) []string {
	return append(callers(r.Stack(RoleLock)), lockSuspects(r)...)
}

// underTimer returns the frames that the first timer interrupt in a stack
// interrupted, or all of them if there is none.
func underTimer(frames []Frame) []Frame {
	isEntry := func(f Frame) bool { return !f.Unreliable && !f.Inline && linux.IsTimerEntry(f.Func) }
	last := slices.IndexFunc(frames, isEntry)
	if last < 0 {
		return frames
	}
	for i := last + 1; i < len(frames); i++ {
		if isEntry(frames[i]) {
			last = i
		} else if !frames[i].Unreliable && !frames[i].Inline {
			break
		}
	}
	return frames[last+1:]
}

func interruptedSuspects(r *Report) []string {
	if stack := r.Stack(RoleCrash); stack != nil {
		return appendCallers(nil, underTimer(stack.Frames)...)
	}
	return nil
}

// lockupSuspects passes over the watchdog's own timer, where the stack shows it.
func lockupSuspects(r *Report) []string {
	names := callers(r.Stack(RoleCrash))
	if slices.Contains(names, "watchdog_timer_fn") {
		return interruptedSuspects(r)
	}
	return names
}

const headingLastRan = "Stack dump where RCU GP kthread last ran"

// chooseInterrupted makes the stalled CPU's stack the crash stack. RCU prints
// several in no fixed order, among them that of its own starved thread.
func chooseInterrupted(r *Report) {
	best := slices.IndexFunc(r.Stacks, func(s Stack) bool {
		under := underTimer(s.Frames)
		return len(under) > 0 && len(under) < len(s.Frames)
	})
	if best < 0 {
		best = slices.IndexFunc(r.Stacks, func(s Stack) bool {
			names := callers(&s)
			// A task that is switched out is a victim, and the CPU where RCU's thread last ran a bystander.
			return len(names) > 0 && s.Heading != headingLastRan && !slices.Contains(names, "__schedule") && !slices.Contains(names, "rcu_gp_kthread")
		})
	}
	if crash := r.Stack(RoleCrash); crash != nil {
		crash.Role = RoleOther
	}
	if best >= 0 {
		r.Stacks[best].Role = RoleCrash
		if r.Task == (Task{}) {
			r.Task = r.Stacks[best].Task
		}
	}
}

func first(names []string) choice {
	if len(names) == 0 {
		return choice{}
	}
	return choice{found: names[0]}
}

// pickOperation is for code that loops or recurses, whose top frame is a matter
// of chance. It names the operation instead: the callee of the first dispatcher.
func pickOperation(names []string) choice {
	for i, name := range names {
		const crossCall = "smp_call_function"
		if strings.Contains(name, crossCall) {
			// The CPU is only waiting for another, whatever it was doing.
			return choice{found: name, group: crossCall}
		}
		if linux.IsDispatcher(name) {
			return choice{found: names[max(i-1, 0)]}
		}
	}
	return first(names)
}

// waiting are the functions that put a task to sleep for its caller.
const waiting linux.Patterns = `
	*sched* *schedule* *resched* *_lock* *_locked* *_slowlock* *down* *rwsem* *completion* *kthread* *synchronize*
	*wait* *waiter* *waitqueue* *swait* *rcuwait* *iowait* *fdatawait*
	context_switch switch_to *cancel_delayed_work* rcu_barrier*`

// pickWaiter names who is waiting. Tasks all over the kernel hang when RCU or the
// network's one lock does, so those are named instead of their victims.
func pickWaiter(names []string) choice {
	for _, name := range names {
		if strings.Contains(name, "rtnl_lock") {
			return choice{found: name}
		}
		if linux.Patterns("*synchronize_rcu* *synchronize_srcu* *synchronize_net* *synchronize_sched*").Match(name) {
			return choice{found: name, group: "synchronize_rcu"}
		}
	}
	return first(slices.DeleteFunc(names, waiting.Match))
}
