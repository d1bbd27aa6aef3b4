package waitfor_test

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser/internal/waitfor"
	"github.com/ksplat/ksplat/parser/splat"
)

func task(pid int) splat.Task { return splat.Task{PID: splat.Some(pid)} }

// hung returns the report of a task that waits for a mutex in the function "f".
func hung(pid int, locks ...splat.Lock) *splat.Report {
	return asleep(pid, "__mutex_lock", locks...)
}

func asleep(pid int, in string, locks ...splat.Lock) *splat.Report {
	for i := range locks {
		if !locks[i].Task.PID.Known {
			locks[i].Task = task(pid)
		}
	}
	stack := splat.Stack{Role: splat.RoleCrash, Frames: []splat.Frame{{Func: "schedule"}, {Func: in}, {Func: "f"}}}
	return &splat.Report{Tool: splat.ToolHungTask, Task: task(pid), Stacks: []splat.Stack{stack}, Locks: locks}
}

// holds and wants return a lock as the code shows it. One that is in no struct is global.
func holds(member string) splat.Lock {
	isGlobal := !strings.Contains(member, ".")
	return splat.Lock{Name: member, Member: member, Global: isGlobal, State: splat.LockHeld, Inferred: true}
}

func wants(member string) splat.Lock {
	lock := holds(member)
	lock.State = splat.LockAcquiring
	return lock
}

func shared(lock splat.Lock) splat.Lock {
	lock.Shared = true
	return lock
}

// listed returns a line of lockdep's list.
func listed(pid int, addr splat.Address, usage string) splat.Lock {
	return splat.Lock{
		Name: "&p->lock", State: splat.LockHeld, Addr: splat.Some(addr), Usage: usage,
		Task: task(pid), At: splat.Frame{Func: "f"},
	}
}

func ownedBy(pid int) splat.Lock { return splat.Lock{State: splat.LockAcquiring, Owner: task(pid)} }

func as(tool splat.Tool, bug string, report *splat.Report) *splat.Report {
	report.Tool, report.Bug = tool, bug
	return report
}

// describe writes each wait as "waiter>holders", cycles in brackets. A holder that is not sure has a "?".
func describe(hang splat.Hang) string {
	var words []string
	add := func(waits []splat.Wait) {
		for _, wait := range waits {
			var holders []string
			for _, h := range wait.Holders {
				fate := map[splat.Fate]string{splat.Died: "died", splat.Leaked: "leaked"}[h.Fate]
				holders = append(holders, fmt.Sprint(h.Lock.Task.PID.Value)+fate+map[bool]string{false: "?"}[h.Sure])
			}
			words = append(words, fmt.Sprint(wait.Lock.Task.PID.Value, ">", strings.Join(holders, ",")))
		}
	}
	for _, cycle := range hang.Deadlocks {
		words = append(words, "[")
		add(cycle)
		words = append(words, "]")
	}
	add(hang.Queued)
	return strings.Join(words, " ")
}

func TestFind(t *testing.T) {
	const mutex, rwsem = "+.+.", "++++"
	type reports = []*splat.Report
	for name, c := range map[string]struct {
		reports reports
		want    string
	}{
		"two locks in either order": {reports{
			hung(1, wants("p.a")), hung(2, holds("p.a"), wants("p.b")), hung(3, holds("p.b"), wants("p.a")),
		}, "[ 2>3? 3>2? ] 1>2?"},
		"three globals": {reports{
			hung(1, holds("a"), wants("b")), hung(2, holds("b"), wants("c")), hung(3, holds("c"), wants("a")),
		}, "[ 1>2 2>3 3>1 ]"},
		"a global taken twice": {reports{hung(1, holds("a"), wants("a"))}, "[ 1>1 ]"},
		"parents and children of one class": {reports{
			hung(1, holds("inode.sem"), wants("inode.sem")), hung(2, holds("inode.sem"), wants("inode.sem")),
		}, "1> 2>"},
		"a holder that waits for something else": {reports{
			hung(1, wants("a")), asleep(2, "wait_for_completion", holds("a")),
		}, "1>2"},
		"a task that has moved on": {reports{
			hung(1, holds("a"), wants("b")), hung(2, holds("b"), wants("a")), hung(1, wants("c")),
		}, "1> 2>"},
		"readers do not keep each other out": {reports{hung(1, shared(holds("a")), shared(wants("a")))}, "1>"},
		"unless a writer is queued": {reports{
			hung(1, shared(holds("a")), shared(wants("a"))), hung(2, wants("a")),
		}, "[ 1>1 ] 2>1"},
		"a dead holder": {reports{
			as(splat.ToolOops, "page-fault", asleep(1, "g", holds("p.a"))), hung(2, wants("p.a")),
		}, "2>1died?"},
		"a holder that only warned": {reports{
			as(splat.ToolWarning, "", asleep(1, "g", holds("p.a"))), hung(2, wants("p.a")),
		}, "2>"},
		"a leak, by lockdep's name": {reports{
			as(splat.ToolLockdep, "lock-held-on-return", hung(1, splat.Lock{Name: "&sbi->s_lock", State: splat.LockHeld})),
			hung(1, wants("struct msdos_sb_info.s_lock")),
		}, "1>1leaked?"},
		"owners that the kernel names": {reports{
			hung(1, ownedBy(2)), hung(2, ownedBy(1)), hung(3, ownedBy(9)),
		}, "[ 1>2 2>1 ] 3>9"},
		"lockdep's list, where the last lock is the wanted one": {reports{
			hung(1), hung(2, listed(1, 0xa, mutex), listed(1, 0xb, mutex), listed(2, 0xb, mutex), listed(2, 0xa, mutex)),
		}, "[ 1>2 2>1 ]"},
		"a cycle of tasks without stacks": {reports{hung(1,
			listed(1, 0xa, mutex), listed(2, 0xa, mutex), listed(2, 0xb, mutex), listed(3, 0xb, mutex), listed(3, 0xa, mutex),
		)}, "[ 2>3 3>2 ] 1>2"},
		"which may be readers": {reports{hung(1,
			listed(1, 0xa, rwsem), listed(2, 0xa, rwsem), listed(2, 0xb, rwsem), listed(3, 0xb, rwsem), listed(3, 0xa, rwsem),
		)}, "1>2"},
		"the only other task that is listed": {reports{hung(1, listed(1, 0xa, mutex), listed(2, 0xa, mutex))}, "1>2"},
		"one of two that are listed": {reports{
			hung(1, listed(1, 0xa, mutex), listed(2, 0xa, mutex), listed(3, 0xa, mutex), listed(4, 0xb, mutex)),
		}, "1>2?,3?"},
	} {
		if got := describe(waitfor.Find(c.reports)); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

// With one global lock for each task, the cycles are those of the function that maps a task to the lock it wants.
func TestCyclesOfAnyGraph(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		next := rapid.SliceOfN(rapid.IntRange(0, 11), 12, 12).Draw(t, "next")
		var reports []*splat.Report
		for pid, holder := range next {
			reports = append(reports, hung(pid, holds(fmt.Sprint("m", pid)), wants(fmt.Sprint("m", holder))))
		}
		hang := waitfor.Find(reports)
		found := make(map[int]bool)
		for _, cycle := range hang.Deadlocks {
			for _, wait := range cycle {
				found[wait.Lock.Task.PID.Value] = true
			}
		}
		for pid := range next {
			comesBack, at := false, pid
			for range next {
				at = next[at]
				comesBack = comesBack || at == pid
			}
			if found[pid] != comesBack || len(found)+len(hang.Queued) != len(next) {
				t.Fatalf("task %d: got %s", pid, describe(hang))
			}
		}
	})
}

func ExampleFind() {
	hang := waitfor.Find([]*splat.Report{
		hung(1, holds("rx_lock"), wants("tx_lock")),
		hung(2, holds("tx_lock"), wants("rx_lock")),
	})
	for _, wait := range hang.Deadlocks[0] {
		fmt.Println(wait.Lock.Task.PID.Value, "waits for", wait.Lock.Name, "of", wait.Holders[0].Lock.Task.PID.Value)
	}
	// Output:
	// 1 waits for tx_lock of 2
	// 2 waits for rx_lock of 1
}
