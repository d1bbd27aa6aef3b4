package assemble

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
	// maxHeldLines is how many unknown lines in a row a report may have.
	maxHeldLines = 200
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

// add opens a draft, in place of any that its caller has.
func (a *Assembler) add(d *Draft) {
	if old := a.byCaller[d.caller]; old != nil {
		a.close(old)
	}
	if len(a.open) == maxOpenReports {
		a.closeIdlerHalf()
	}
	d.lastOffered, d.lastTaken, d.lastUptime = a.count, a.count, a.uptime
	a.open = append(a.open, d)
	a.byCaller[d.caller] = d
}

// noteTaken notes that a draft has taken a line.
func (a *Assembler) noteTaken(d *Draft) {
	d.lastTaken, d.lastUptime = a.count, a.uptime
	if d.isFull() {
		a.close(d)
	}
}

// isStale reports whether too many lines have gone by without one for the draft.
func (a *Assembler) isStale(d *Draft) bool {
	limit := maxIdleLines
	if d.isSettled() {
		limit = maxLingerLines
	}
	return a.count-d.lastTaken > limit
}

// isOver reports whether a line that comes now is too late for a draft.
func (a *Assembler) isOver(d *Draft) bool {
	return a.isStale(d) || (d.lastUptime > 0 && a.uptime-d.lastUptime > maxIdleTime)
}

func (a *Assembler) sweep() {
	a.closeIf(a.isStale)
	a.nextSweep = a.count + max(sweepInterval, len(a.open))
	weight := 0
	for _, d := range a.open {
		weight += d.weight()
	}
	for weight > maxOpenLines {
		longest := slices.MaxFunc(a.open, func(x, y *Draft) int { return x.weight() - y.weight() })
		weight -= longest.weight()
		a.closeIf(func(d *Draft) bool { return d == longest })
	}
}

// closeIdlerHalf ends many at once, so that a flood of callers costs little for each.
func (a *Assembler) closeIdlerHalf() {
	fed := make([]int, len(a.open))
	for i, d := range a.open {
		fed[i] = d.lastTaken
	}
	slices.Sort(fed)
	a.closeIf(func(d *Draft) bool { return d.lastTaken <= fed[len(fed)/2] })
}

// CloseSettled ends the reports that are whole, and only wait for a panic.
func (a *Assembler) CloseSettled() { a.closeIf((*Draft).isSettled) }

// CloseAll ends every report.
func (a *Assembler) CloseAll() { a.closeIf(func(*Draft) bool { return true }) }

// close ends a draft, after any earlier ones that were only lingering.
func (a *Assembler) close(d *Draft) {
	first := d.Report.Line
	a.closeIf(func(other *Draft) bool {
		return other == d || (other.isSettled() && other.Report.Line < first)
	})
}

func (a *Assembler) closeIf(test func(*Draft) bool) {
	a.open = slices.DeleteFunc(a.open, func(d *Draft) bool {
		if !test(d) {
			return false
		}
		delete(a.byCaller, d.caller)
		a.dropHelper(d)
		a.emit(d)
		return true
	})
}

func (a *Assembler) emit(d *Draft) {
	if report := d.finish(); report != nil {
		a.done = append(a.done, report)
		a.hasReported = true
	}
	a.pool.put(d)
}

func (d *Draft) isFull() bool {
	return d.text.lines >= maxReportLines || len(d.text.buf) >= maxReportBytes
}

// weight is the memory that the draft holds, in lines of a usual length.
func (d *Draft) weight() int { return max(d.text.lines, len(d.text.buf)/128) }
