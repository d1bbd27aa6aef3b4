package assemble

import (
	"slices"
	"time"

	"github.com/ksplat/ksplat/parser/splat"
)

// The limits that keep memory bounded. docs/parse-limits.md lists them.
const (
	// maxLineBytes is how much of a line counts. The kernel's own limit is 1 KiB.
	maxLineBytes = 2 << 10
	// maxReportLines and maxReportBytes cut off a report that never ends.
	maxReportLines = 10_000
	maxReportBytes = 1 << 20
	// longFactor multiplies both for a [Long] report, which then has room for some 10,000 tasks.
	longFactor = 16
	// maxHeldLines is how many unknown lines in a row a report may have.
	maxHeldLines = 200
	// Past one of these, the idlest or the longest open reports are ended.
	maxOpenReports = 256
	maxOpenLines   = 40_000
	// maxBusyHosts is how many hosts may have open reports, and maxHosts how many are remembered.
	maxBusyHosts = 256
	maxHosts     = 1 << 14
	// maxSilentLines is how many lines of other hosts end the reports of one that has printed none.
	maxSilentLines = 100_000
	// maxSpareBytes is when drafts that have ended stop being kept for their buffers.
	maxSpareBytes = 1 << 20

	// A report is ended after this many lines, or this long, without one of its
	// own. One that has ended waits a little, for the panic that it may cause.
	maxIdleLines   = 2000
	maxLingerLines = 48
	maxIdleTime    = 30 * time.Second
	// maxNoticeIdleTime is shorter, so that a notice does not take in the rest of a bug's report.
	maxNoticeIdleTime = 4 * time.Second
	// maxPasteLead is how many lines may stand above the rest of a report whose start was not pasted.
	maxPasteLead = 8
	// maxPause is the longest gap in a report that is taken to be still under way.
	maxPause = 2 * time.Second

	// sweepInterval is how many lines at least go by between checks of those limits.
	sweepInterval = 16
)

// add opens a draft, in place of any that its caller has.
func (m *machine) add(d *Draft) {
	if old := m.byCaller[d.caller]; old != nil {
		m.close(old)
	}
	if len(m.open) == maxOpenReports {
		m.closeIdlerHalf()
	}
	d.lastOffered, d.lastTaken, d.lastUptime = m.count, m.count, m.uptime
	m.open = append(m.open, d)
	m.byCaller[d.caller] = d
}

// noteTaken notes that a draft has taken a line.
func (m *machine) noteTaken(d *Draft) {
	d.lastTaken, d.lastUptime = m.count, m.uptime
	if d.isFull() {
		m.close(d)
	}
}

// isStale reports whether too many lines have gone by without one for the draft.
func (m *machine) isStale(d *Draft) bool {
	limit := maxIdleLines
	if d.isSettled() {
		limit = maxLingerLines
	}
	return m.count-d.lastTaken > limit
}

// isOver reports whether a line that comes now is too late for a draft.
func (m *machine) isOver(d *Draft) bool {
	limit := maxIdleTime
	if d.Kind != nil && d.Kind.Has(Notice) {
		limit = maxNoticeIdleTime
	}
	return m.isStale(d) || m.silence(d) > limit
}

// silence is how long ago a draft took its last line, or 0 if the log has no time stamps.
func (m *machine) silence(d *Draft) time.Duration {
	if d.lastUptime == 0 {
		return 0
	}
	return m.uptime - d.lastUptime
}

func (m *machine) sweep() {
	m.closeIf(m.isStale)
	m.nextSweep = m.count + max(sweepInterval, len(m.open))
	weight := 0
	for _, d := range m.open {
		weight += d.weight()
	}
	for weight > maxOpenLines {
		longest := slices.MaxFunc(m.open, func(x, y *Draft) int { return x.weight() - y.weight() })
		weight -= longest.weight()
		m.closeIf(func(d *Draft) bool { return d == longest })
	}
}

// closeIdlerHalf ends many at once, so that a flood of callers costs little for each.
func (m *machine) closeIdlerHalf() {
	fed := make([]int, len(m.open))
	for i, d := range m.open {
		fed[i] = d.lastTaken
	}
	slices.Sort(fed)
	m.closeIf(func(d *Draft) bool { return d.lastTaken <= fed[len(fed)/2] })
}

func (m *machine) closeAll() { m.closeIf(every) }

// close ends a draft, after any earlier ones that were only lingering.
func (m *machine) close(d *Draft) {
	first := d.Report.Line
	m.closeIf(func(other *Draft) bool {
		return other == d || (other.isSettled() && other.Report.Line < first)
	})
}

func (m *machine) closeIf(test func(*Draft) bool) {
	m.open = slices.DeleteFunc(m.open, func(d *Draft) bool {
		if !test(d) {
			return false
		}
		delete(m.byCaller, d.caller)
		m.dropContributor(d)
		m.emit(d)
		return true
	})
}

func (m *machine) emit(d *Draft) {
	m.hasClosed = true
	if report := d.finish(); report != nil {
		report.Boot = m.boot
		at, _ := slices.BinarySearchFunc(m.done, report.Line+1, func(r *splat.Report, line int) int { return r.Line - line })
		m.done = slices.Insert(m.done, at, report)
		if report.Severity == splat.SeverityBug && d.lastTaken > m.lastBug.count {
			m.lastBug = moment{d.lastTaken, d.lastUptime}
		}
	}
	m.pool.put(d)
}

func (d *Draft) isFull() bool {
	factor := d.factor()
	return d.text.lines >= factor*maxReportLines || len(d.text.buf) >= factor*maxReportBytes
}

func (d *Draft) factor() int {
	if d.Kind != nil && d.Kind.Has(Long) {
		return longFactor
	}
	return 1
}

// weight is the memory that the draft holds, in lines of a usual length.
func (d *Draft) weight() int { return max(d.text.lines, len(d.text.buf)/128) / d.factor() }
