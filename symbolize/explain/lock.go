package explain

import (
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

// locks lists the locks that a report names, unless it is a hang whose waits are told.
func (s *subject) locks() doc.Section {
	const maxLocks = 6
	if s.isHang() && (s.hang.Deadlocks != nil || s.hang.Queued != nil) {
		return doc.Section{}
	}
	var lines []doc.Text
	type key struct {
		name  string
		state parser.LockState
		pid   parser.Optional[int]
	}
	seen := make(map[key]bool)
	for _, lock := range s.Locks {
		k := key{lock.Name, lock.State, lock.Task.PID}
		if seen[k] {
			continue
		}
		seen[k] = true
		if len(lines) == maxLocks {
			continue
		}
		state := "is held"
		switch lock.State {
		case parser.LockAcquiring:
			state = "is wanted"
		case parser.LockReleasing:
			state = "is being released"
		}
		var at doc.Text
		if lock.At.Func != "" {
			at = doc.Say(" in %s", s.function(lock.At))
		}
		lines = append(lines, doc.Say("%s "+state+"%s%s", doc.Code(lock.Name), at, byTask(lock.Task)))
	}
	if lines == nil {
		return doc.Section{}
	}
	if more := len(seen) - len(lines); more > 0 {
		lines = append(lines, doc.Say("and %s more", doc.Number(more)))
	}
	return doc.Section{Heading: doc.Say("Locks"), Lines: lines}
}
