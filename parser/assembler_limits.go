package parser

import (
	"slices"
	"time"
)

// The limits that keep memory bounded. docs/parse-limits.md lists them.
const (
	// maxLineBytes is how much of a line counts. The kernel's own limit is 1 KiB.
	maxLineBytes = 2 << 10
	// maxReportLines and maxReportBytes cut off a report that never ends.
	maxReportLines = 10_000
	maxReportBytes = 1 << 20
	// Past one of these, the idlest or the longest open reports are ended.
	maxOpenReports = 256
	maxOpenLines   = 40_000
	// maxSpareBytes is when drafts that have ended stop being kept for their buffers.
	maxSpareBytes = 1 << 20

	// A report is ended after this many lines, or this long, without one of its
	// own. One that has ended waits a little, for the panic that it may cause.
	maxIdleLines   = 2000
	maxLingerLines = 48
	maxIdleTime    = 30 * time.Second

	// sweepInterval is how many lines at least go by between checks of those limits.
	sweepInterval = 16
)

func (a *assembler) blankDraft(caller Caller) *draft {
	var d *draft
	if last := len(a.spare) - 1; last >= 0 {
		d, a.spare = a.spare[last], a.spare[:last]
		a.spareBytes -= d.capacity()
	} else {
		d = new(draft)
	}
	d.reset(caller, &a.memo)
	return d
}

// add opens a draft, in place of any that its caller has.
func (a *assembler) add(d *draft) {
	if old := a.owners[d.caller]; old != nil {
		a.close(old)
	}
	if len(a.open) == maxOpenReports {
		a.closeIdlerHalf()
	}
	d.lastSeen, d.lastFed, d.lastUptime = a.count, a.count, a.uptime
	a.open, a.owners[d.caller] = append(a.open, d), d
}

// touch notes that a draft has taken a line.
func (a *assembler) touch(d *draft) {
	d.lastFed, d.lastUptime = a.count, a.uptime
	if d.isFull() {
		a.close(d)
	}
}

func (a *assembler) isStale(d *draft) bool {
	limit := maxIdleLines
	if d.isSettled() {
		limit = maxLingerLines
	}
	return a.count-d.lastFed > limit
}

// isOver reports whether a line that comes now is too late for a draft.
func (a *assembler) isOver(d *draft) bool {
	return a.isStale(d) || d.lastUptime > 0 && a.uptime-d.lastUptime > maxIdleTime
}

func (a *assembler) sweep() {
	a.closeIf(a.isStale)
	a.nextSweep = a.count + max(sweepInterval, len(a.open))
	weight := 0
	for _, d := range a.open {
		weight += d.weight()
	}
	for weight > maxOpenLines {
		longest := slices.MaxFunc(a.open, func(x, y *draft) int { return x.weight() - y.weight() })
		weight -= longest.weight()
		a.closeIf(func(d *draft) bool { return d == longest })
	}
}

// closeIdlerHalf ends many at once, so that a flood of callers costs little for each.
func (a *assembler) closeIdlerHalf() {
	fed := make([]int, len(a.open))
	for i, d := range a.open {
		fed[i] = d.lastFed
	}
	slices.Sort(fed)
	a.closeIf(func(d *draft) bool { return d.lastFed <= fed[len(fed)/2] })
}

func (a *assembler) closeAll() { a.closeIf(func(*draft) bool { return true }) }

// close ends a draft, after any earlier ones that were only lingering.
func (a *assembler) close(d *draft) {
	first := d.report.Line
	a.closeIf(func(other *draft) bool {
		return other == d || other.isSettled() && other.report.Line < first
	})
}

func (a *assembler) closeIf(test func(*draft) bool) {
	a.open = slices.DeleteFunc(a.open, func(d *draft) bool {
		if !test(d) {
			return false
		}
		delete(a.owners, d.caller)
		a.dismissGuest(d)
		a.emit(d)
		return true
	})
}

func (a *assembler) emit(d *draft) {
	if report := d.finish(); report != nil {
		a.done, a.reported = append(a.done, report), true
	}
	if len(a.spare) < maxOpenReports && a.spareBytes < maxSpareBytes {
		a.spare, a.spareBytes = append(a.spare, d), a.spareBytes+d.capacity()
	}
}
