package suspect

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
)

// hangClues blames those who keep a lock from others. The tasks that only queue did nothing wrong.
func hangClues(reports []*parser.Report) []clue {
	hang := parser.FindHang(reports...)
	var clues []clue
	add := func(at parser.Frame, w weight, why string, details ...any) {
		if at.Func != "" && !linux.TakesRTNL(at.Func) {
			clues = append(clues, clue{at, w, fmt.Sprintf(why, details...)})
		}
	}
	isWaiting := make(map[int]bool)
	for _, cycle := range hang.Deadlocks {
		for i, wait := range cycle {
			// The task before this one in the cycle wants what this one holds.
			held := cycle[(i+len(cycle)-1)%len(cycle)].Holders[0].Lock
			if len(cycle) == 1 {
				add(PlaceOf(wait.Lock, wait.Stack), shown, "asks for %s, which its task already holds", nameOf(held))
			} else {
				add(PlaceOf(wait.Lock, wait.Stack), shown, "asks for %s while it holds %s", nameOf(wait.Lock), nameOf(held))
			}
			add(held.At, possible, "took %s, which is part of the deadlock", nameOf(held))
			isWaiting[wait.Lock.Task.PID.Value] = true
		}
	}
	for _, wait := range hang.Queued {
		// A holder that waits for another known holder is a link in the chain, not its end.
		isWaiting[wait.Lock.Task.PID.Value] = wait.Holders != nil
	}
	seen := make(map[splat.Lock]bool)
	for _, wait := range hang.Queued {
		for _, h := range wait.Holders {
			if seen[h.Lock] {
				continue
			}
			seen[h.Lock] = true
			share := 1 / weight(len(wait.Holders))
			switch {
			case h.Fate == splat.Leaked:
				add(h.Lock.At, shown*share, "took %s, which was never released", nameOf(h.Lock))
			case h.Fate == splat.Alive && !isWaiting[h.Lock.Task.PID.Value]:
				add(h.Lock.At, likely*share, "took %s, which others wait for, and still holds it", nameOf(h.Lock))
				add(PlaceOf(splat.Lock{}, h.Stack), possible*share, "is where the holder of %s is stuck", nameOf(h.Lock))
			}
		}
	}
	return clues
}

// PlaceOf returns where a task asked for a lock, and failing that, where its stack is.
// Lockdep has every task ask for the network's lock in the same wrapper, which says nothing.
func PlaceOf(lock splat.Lock, stack *splat.Stack) parser.Frame {
	if stack == nil || (lock.At.Func != "" && !linux.TakesRTNL(lock.At.Func)) {
		return lock.At
	}
	isWaiting := func(f parser.Frame) bool { return linux.TakesRTNL(f.Func) || linux.Func{Name: f.Func}.Waits() }
	return firstOwn(slices.DeleteFunc(slices.Clone(stack.Frames), isWaiting))
}

func nameOf(lock splat.Lock) string { return cmp.Or(lock.Name, "a lock") }
