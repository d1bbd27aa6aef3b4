// Package waitfor builds the graph of which task waits for which, and finds its cycles.
//
// A wanted lock is matched to its holder by the best evidence that there is: the owner that
// the kernel names, then the addresses in lockdep's list, then the lock's member or class.
package waitfor

import (
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/splat"
)

// maxHolders bounds the holders that are looked at for one lock, which keeps the work linear.
const maxHolders = 64

// Find returns who waits for whom in some reports of one boot, which are in the log's order.
func Find(reports []*splat.Report) splat.Hang {
	g := newGraph(readTasks(reports))
	g.findListedWaiters()
	for _, t := range g.all {
		if t.isWaiting {
			t.holders = g.holdersFor(t)
		}
	}
	var hang splat.Hang
	inCycle := make(map[*task]bool)
	for _, t := range g.all {
		if cycle := shortestCycle(t, inCycle); cycle != nil {
			hang.Deadlocks = append(hang.Deadlocks, deadlock(t, cycle, inCycle))
		}
	}
	for _, t := range g.all {
		if t.isWaiting && !inCycle[t] {
			hang.Queued = append(hang.Queued, t.wait(t.holders...))
		}
	}
	return hang
}

type graph struct {
	*tasks
	// held has each holding under its address and under its key.
	held map[lockID][]holding
	// wantedByWriter holds the locks that a task waits to write, which keeps new readers out.
	wantedByWriter map[string]bool
}

// lockID is either an address or a key.
type lockID struct {
	addr splat.Optional[splat.Address]
	key  string
}

func newGraph(ts *tasks) *graph {
	g := &graph{tasks: ts, held: make(map[lockID][]holding), wantedByWriter: make(map[string]bool)}
	for _, t := range ts.all {
		for _, h := range t.holdings() {
			g.index(lockID{addr: h.Lock.Addr}, h)
			g.index(lockID{key: h.Lock.Key()}, h)
		}
		if t.isWaiting && !t.wanted.Shared {
			g.wantedByWriter[t.wanted.Key()] = true
		}
	}
	return g
}

// index puts those who surely have a lock first, so that a crowd of waiters does not push them out.
func (g *graph) index(id lockID, h holding) {
	if id == (lockID{}) {
		return
	}
	all := g.held[id]
	at := len(all)
	if first := slices.IndexFunc(all, func(h holding) bool { return h.mayWait }); first >= 0 && !h.mayWait {
		at = first
	}
	all = slices.Insert(all, at, h)
	g.held[id] = all[:min(len(all), maxHolders)]
}

// findListedWaiters finds the tasks that wait although no stack says so: lockdep lists last
// for them a lock that only one task can have, and another has it. Lockdep reads the lists of
// running tasks while they change, so this keeps to the tasks that a known waiter leads to.
func (g *graph) findListedWaiters() {
	for _, t := range g.all {
		// SysRq d prints the locks alone, so there is no known waiter to start from.
		if isDump := t.report != nil && t.report.Tool == splat.ToolSysRq; isDump && !t.isWaiting && g.isKeptFromLast(t) {
			t.isWaiting = true
			t.takeWantedFromList()
		}
	}
	queue := slices.DeleteFunc(slices.Clone(g.all), func(t *task) bool { return !t.isWaiting })
	for ; len(queue) > 0; queue = queue[1:] {
		for _, h := range g.held[lockID{addr: queue[0].wanted.Addr}] {
			if t := h.task; !t.isWaiting && g.isKeptFromLast(t) {
				t.isWaiting = true
				t.takeWantedFromList()
				queue = append(queue, t)
			}
		}
	}
}

func (g *graph) isKeptFromLast(t *task) bool {
	if t.stack != nil || len(t.listed) == 0 {
		return false
	}
	last := t.listed[len(t.listed)-1]
	isOther := func(h holding) bool { return h.task != t && !h.mayWait }
	return linux.IsNeverShared(last.Usage) && slices.ContainsFunc(g.held[lockID{addr: last.Addr}], isOther)
}

// holdersFor returns those who may keep a task from the lock that it wants.
func (g *graph) holdersFor(t *task) []holding {
	if t.wanted.Owner.PID.Known {
		return []holding{g.ownerOf(t.wanted)}
	}
	var found []holding
	for _, h := range g.candidates(t.wanted) {
		h.Sure = !h.mayWait && isOneLock(t.wanted, h.Lock)
		isKnown := slices.ContainsFunc(found, func(other holding) bool { return other.task == h.task })
		if !isKnown && g.blocks(h, t) {
			found = append(found, h)
		}
	}
	if slices.ContainsFunc(found, func(h holding) bool { return h.Sure }) {
		return slices.DeleteFunc(found, func(h holding) bool { return !h.Sure })
	}
	// Someone has the lock, and lockdep lists nobody else for it.
	if len(found) == 1 && isOneLock(t.wanted, found[0].Lock) {
		found[0].Sure = true
	}
	return found
}

func (g *graph) candidates(wanted splat.Lock) []holding {
	all := slices.Concat(g.held[lockID{addr: wanted.Addr}], g.held[lockID{key: wanted.Key()}])
	return slices.DeleteFunc(all, func(h holding) bool { return !h.Lock.SameAs(wanted) })
}

func (g *graph) ownerOf(wanted splat.Lock) holding {
	owner := g.get(wanted.Owner)
	for _, h := range owner.holdings() {
		if h.Lock.SameAs(wanted) {
			h.Sure = true
			return h
		}
	}
	lock := splat.Lock{Name: wanted.Name, State: splat.LockHeld, Task: owner.Task}
	return holding{Holder: splat.Holder{Lock: lock, Report: owner.report, Stack: owner.stack, Sure: true}, task: owner}
}

// isOneLock reports whether two locks that may be the same are that for sure.
func isOneLock(a, b splat.Lock) bool { return (a.Addr.Known && b.Addr.Known) || a.Global || b.Global }

// blocks reports whether a holding can be what a task waits for.
func (g *graph) blocks(h holding, t *task) bool {
	switch {
	case h.mayWait && h.task.isWaiting:
		return false
	case h.Lock.Shared && t.wanted.Shared && !g.wantedByWriter[t.wanted.Key()]:
		return false
	case h.Sure || h.Fate != splat.Alive:
		return true
	}
	// To hold one lock of a class and want another is common: a directory's, and then a file's.
	return !h.task.isWaiting || !h.task.wanted.SameAs(t.wanted)
}

// shortestCycle returns the holdings that lead from a task back to it, or nil.
func shortestCycle(start *task, skip map[*task]bool) []holding {
	if skip[start] || start.holders == nil {
		return nil
	}
	type step struct {
		from *task
		by   holding
	}
	reached := make(map[*task]step)
	for queue := []*task{start}; len(queue) > 0 && reached[start].from == nil; queue = queue[1:] {
		for _, h := range queue[0].holders {
			// A lock that was lost stays held whatever its task waits for now.
			leadsOn := h.Fate == splat.Alive && !skip[h.task]
			if leadsOn && reached[h.task].from == nil {
				reached[h.task] = step{queue[0], h}
				queue = append(queue, h.task)
			}
		}
	}
	var cycle []holding
	for at := reached[start]; at.from != nil; at = reached[at.from] {
		cycle = append(cycle, at.by)
		if at.from == start {
			break
		}
	}
	slices.Reverse(cycle)
	return cycle
}

// deadlock returns the waits of a cycle, and marks its tasks.
func deadlock(start *task, cycle []holding, inCycle map[*task]bool) []splat.Wait {
	var waits []splat.Wait
	t := start
	for _, h := range cycle {
		waits, inCycle[t] = append(waits, t.wait(h)), true
		t = h.task
	}
	return waits
}

func (t *task) wait(holders ...holding) splat.Wait {
	wait := splat.Wait{Lock: t.wanted, Report: t.report, Stack: t.stack}
	wait.Lock.Task = t.Task
	for _, h := range holders {
		h.Lock.Task = h.task.Task
		wait.Holders = append(wait.Holders, h.Holder)
	}
	return wait
}
