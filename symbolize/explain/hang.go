package explain

import (
	"slices"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
	"github.com/ksplat/ksplat/symbolize/internal/suspect"
)

// maxQueues is how many locks are listed with their waiters, and maxNamed how many tasks are named for each.
const maxQueues, maxNamed = 8, 6

// DeadlockedTask is a task of a cycle, in which each waits for a lock that the next one holds.
type DeadlockedTask struct {
	Task string `json:"task"`
	PID  int    `json:"pid"`
	// WaitsIn is the function that asks for the lock. WaitsFor names the lock, if that is known.
	WaitsIn  string `json:"waits_in"`
	WaitsFor string `json:"waits_for,omitempty"`
	// HeldBy is the pid of the task that holds it.
	HeldBy int `json:"held_by"`
}

func deadlockedTasks(hang parser.Hang) []DeadlockedTask {
	var tasks []DeadlockedTask
	for _, wait := range slices.Concat(hang.Deadlocks...) {
		tasks = append(tasks, DeadlockedTask{
			Task: wait.Lock.Task.Comm, PID: wait.Lock.Task.PID.Value,
			WaitsIn:  parser.CanonicalName(suspect.PlaceOf(wait.Lock, wait.Stack).Func),
			WaitsFor: wait.Lock.Name, HeldBy: wait.Holders[0].Lock.Task.PID.Value,
		})
	}
	return tasks
}

// isDeadlock reports whether the incident is about a cycle. Its first report may show any task behind that.
func (s *subject) isDeadlock() bool { return s.hang.Deadlocks != nil && s.isHang() }

func (s *subject) isHang() bool { return (*splat.Report)(s.Report).ShowsStuckTasks() }

func (s *subject) deadlockSummary() []doc.Text {
	inCycles := slices.Concat(s.hang.Deadlocks...)
	lines := []doc.Text{doc.Say("Deadlock: %s tasks wait for each other's locks.", doc.Number(len(inCycles)))}
	if len(inCycles) == len(s.hang.Deadlocks) {
		lines[0] = doc.Say("Deadlock: a task waits for a lock that it holds itself.")
	}
	if slices.ContainsFunc(inCycles, func(wait parser.Wait) bool { return !wait.Holders[0].Sure }) {
		lines = append(lines, doc.Say("The locks are matched by their names, since the log has no addresses for them."))
	}
	return lines
}

// dumpSummary claims no more of a dump without a cycle than its locks show.
func (s *subject) dumpSummary() doc.Text {
	const opening = "Someone asked for a dump of the tasks. "
	switch {
	case s.hang.Queued == nil:
		return doc.Say(opening + "None of those shown waits for a lock.")
	case slices.ContainsFunc(s.hang.Queued, func(wait parser.Wait) bool { return wait.Holders == nil }):
		return doc.Say(opening + "Some wait for a lock whose holder is not known, so they may be deadlocked.")
	}
	return doc.Say(opening + "Some wait for locks, but not for each other.")
}

// hangSections has a section for each task of a cycle, and one for those that only queue.
func (s *subject) hangSections() []doc.Section {
	var sections []doc.Section
	for _, wait := range slices.Concat(s.hang.Deadlocks...) {
		at := suspect.PlaceOf(wait.Lock, wait.Stack)
		section := doc.Section{
			Heading: doc.Say("Deadlocked in %s%s", s.function(at), byTask(wait.Lock.Task)),
			Lines:   []doc.Text{doc.Say("waits for %s", lockName(wait.Lock)), s.holder(wait.Holders[0], false)},
		}
		if at.File != "" {
			section.Listing, section.Language = s.sources.listing(at.File, at.Line, 2), languageOf(at.File)
		}
		sections = append(sections, section)
	}
	queues := queuesOf(s.hang.Queued)
	for _, queue := range queues[:min(len(queues), maxQueues)] {
		sections = append(sections, s.queueSection(queue))
	}
	if more := len(queues) - maxQueues; more > 0 {
		sections = append(sections, doc.Section{Lines: []doc.Text{doc.Say("%s more locks have waiters.", doc.Number(more))}})
	}
	return sections
}

// queuesOf groups waits by their lock.
func queuesOf(waits []parser.Wait) [][]parser.Wait {
	type key struct {
		name  string
		addr  parser.Optional[parser.Address]
		owner parser.Optional[int]
	}
	var queues [][]parser.Wait
	index := make(map[key]int)
	for _, wait := range waits {
		k := key{wait.Lock.Name, wait.Lock.Addr, wait.Lock.Owner.PID}
		if _, ok := index[k]; !ok {
			index[k], queues = len(queues), append(queues, nil)
		}
		queues[index[k]] = append(queues[index[k]], wait)
	}
	return queues
}

func (s *subject) queueSection(queue []parser.Wait) doc.Section {
	wanted, holders := queue[0].Lock, queue[0].Holders
	section := doc.Section{Heading: doc.Say("Queued for %s", lockName(wanted))}
	for _, h := range holders[:min(len(holders), maxNamed)] {
		section.Lines = append(section.Lines, s.holder(h, !h.Sure && len(holders) > 1), s.holderNow(h))
	}
	switch {
	case holders != nil:
	case wanted.Name != "":
		section.Lines = append(section.Lines, doc.Say("No task that is shown holds it: "+
			"it was never released, or its holder is not in the log."))
	case !s.hasDebugFile:
		section.Heading = doc.Say("Queued for locks")
		section.Lines = append(section.Lines, doc.Say("To tell which locks, and who holds them, "+
			"name the kernel (%s).", doc.Code("-k")))
	default:
		section.Heading = doc.Say("Queued for locks that the code does not name")
	}
	for _, wait := range queue[:min(len(queue), maxNamed)] {
		at := suspect.PlaceOf(wait.Lock, wait.Stack)
		section.Lines = append(section.Lines, doc.Say("%s waits in %s", taskName(wait.Lock.Task), s.function(at)))
	}
	if more := len(queue) - maxNamed; more > 0 {
		section.Lines = append(section.Lines, doc.Say("and %s more", doc.Number(more)))
	}
	section.Lines = slices.DeleteFunc(section.Lines, func(line doc.Text) bool { return line == nil })
	return section
}

// holder says who holds a lock, and where it was taken.
func (s *subject) holder(h parser.Holder, isOneOfSeveral bool) doc.Text {
	text := doc.Say("held by %s", taskName(h.Lock.Task))
	if isOneOfSeveral {
		text = doc.Say("perhaps %s", text)
	}
	if h.Lock.At.Func != "" {
		text = doc.Say("%s, which took it in %s", text, s.function(h.Lock.At))
	}
	return text
}

// holderNow says why a holder does not let go, if the log tells.
func (s *subject) holderNow(h parser.Holder) doc.Text {
	isHolder := func(wait parser.Wait) bool { return wait.Lock.Task.PID == h.Lock.Task.PID }
	switch {
	case h.Fate == splat.Died:
		return doc.Say("That task died with the lock held (line %s).", doc.Number(h.Report.Line))
	case h.Fate == splat.Leaked:
		return doc.Say("That task never released it (line %s).", doc.Number(h.Report.Line))
	case slices.ContainsFunc(slices.Concat(s.hang.Deadlocks...), isHolder):
		return nil
	}
	if i := slices.IndexFunc(s.hang.Queued, isHolder); i >= 0 {
		return doc.Say("That task waits for %s.", lockName(s.hang.Queued[i].Lock))
	}
	if at := suspect.PlaceOf(parser.Lock{}, h.Stack); at.Func != "" {
		return doc.Say("That task is in %s.", s.function(at))
	}
	return nil
}

func lockName(lock parser.Lock) doc.Text {
	if lock.Name == "" {
		return doc.Say("a lock")
	}
	return doc.Code(lock.Name)
}

func taskName(task parser.Task) doc.Text {
	if task.Comm == "" {
		return doc.Say("task %s", doc.Number(task.PID.Value))
	}
	return doc.Say("task %s (%s)", doc.Number(task.PID.Value), doc.Quote(task.Comm))
}
