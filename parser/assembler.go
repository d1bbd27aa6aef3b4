package parser

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// The limits that keep memory bounded. docs/parse-limits.md lists them.
const (
	// maxLineBytes is how much of a line counts. The kernel's own limit is 1 KiB.
	maxLineBytes = 2 << 10
	// maxReportLines and maxReportBytes cut off a report that never ends.
	maxReportLines = 10_000
	maxReportBytes = 1 << 20
	// Past one of these, the open report that has been idle longest is ended.
	maxOpenReports = 256
	maxOpenLines   = 40_000

	// A report is ended after this many lines, or this long, without one of its
	// own. One that has ended waits a little, for the panic that it may cause.
	maxIdleLines   = 2000
	maxLingerLines = 48
	maxIdleTime    = 30 * time.Second

	sweepInterval = 8
)

// assembler sorts lines into the reports that are open, one for each caller.
type assembler struct {
	open []*draft
	// done holds the reports that have ended and are yet to be yielded.
	done []*Report
	// spare holds drafts whose buffers can be used again.
	spare []*draft

	// count is how many lines were fed, and uptime the time stamp of the last, or 0.
	count  int
	uptime time.Duration
	// reported says that this boot has had a report.
	reported bool

	openings *pattern.Filter
	fields   pattern.Fields
}

func (a *assembler) feed(line *Line) {
	if line.Foreign || line.Filler {
		return
	}
	a.count++
	if len(a.open) == 0 && !mayOpen(a.openings, pattern.TrimIndent(line.Text)) {
		return
	}
	if len(line.Text) > maxLineBytes {
		cut := *line
		cut.Text = bytes.TrimRight(cut.Text[:maxLineBytes], " \t")
		line = &cut
	}
	a.uptime = line.Uptime.Value
	if len(a.open) > 0 && a.count%sweepInterval == 0 {
		a.sweep()
	}
	text := pattern.TrimIndent(line.Text)
	if bytes.HasPrefix(text, []byte(bootBanner)) {
		a.closeAll()
		a.reported = false
		return
	}

	d := a.owner(line.Caller, text)
	if d != nil && (a.isStale(d) || d.lastUptime > 0 && a.uptime-d.lastUptime > maxIdleTime) {
		a.close(d)
		d = nil
	}
	if d != nil {
		d.lastSeen = a.count
	}
	if d != nil && d.kind != nil {
		switch d.offer(line) {
		case lineTaken:
			a.touch(d)
			return
		case lineOfAnother:
			a.close(d)
			return
		case lineUnknown:
		}
	}
	if h, ok := findHeader(line.Text, &a.fields); ok {
		a.header(d, line, h)
		return
	}
	if d == nil && isPrelude(text) {
		d = a.newDraft(line.Caller)
	}
	if d != nil && !d.hold(line) {
		a.close(d)
	}
}

// owner returns the draft that a line would belong to, or nil.
func (a *assembler) owner(caller Caller, text []byte) *draft {
	if len(a.open) == 0 {
		return nil
	}
	if caller.Kind != CallerNone && bytes.HasPrefix(text, []byte("NMI backtrace for cpu")) {
		// The CPU that noticed a stall asks the others to print their stacks.
		if host := a.latest(func(d *draft) bool { return d.kind != nil && d.kind.end == endsWhenIdle }); host != nil {
			host.guest = caller
			return host
		}
	}
	for _, d := range slices.Backward(a.open) {
		if d.caller == caller {
			return d
		}
	}
	if caller.Kind == CallerNone {
		// The later lines of one message may lack the id that its first has.
		return a.latest(func(d *draft) bool { return d.lastSeen == a.count-1 })
	}
	return a.latest(func(d *draft) bool { return d.guest == caller || d.caller.Kind == CallerNone && d.kind != nil })
}

// latest returns the most recently fed of the drafts that pass a test, or nil.
func (a *assembler) latest(test func(*draft) bool) *draft {
	var best *draft
	for _, d := range a.open {
		if test(d) && (best == nil || d.lastFed > best.lastFed) {
			best = d
		}
	}
	return best
}

// header deals with a header line, given the draft of its caller, if any.
func (a *assembler) header(own *draft, line *Line, h header) {
	if h.kind.is == stepPanic && a.aftermath(own, line, h) {
		return
	}
	if own != nil && own.continuesWith(h.kind) {
		own.takeSequel(line, h, &a.fields)
		a.touch(own)
		return
	}
	if h.kind.end == endsAtOnce {
		// It may have been printed into the middle of another report, which goes on.
		d := a.newDraft(line.Caller)
		d.start(line, h, &a.fields)
		a.close(d)
		return
	}
	if own != nil && own.kind != nil && h.kind.has(doubtful) && !own.isSettled() {
		own.hold(line)
		return
	}
	d := a.newDraft(line.Caller)
	if own != nil && slices.Contains(a.open, own) {
		own.passPrelude(d)
		if own.caller == line.Caller || own.guest != line.Caller {
			a.close(own)
		}
	}
	d.start(line, h, &a.fields)
	a.touch(d)
}

// aftermath adds a panic to the report that caused it, and says if there was one.
func (a *assembler) aftermath(own *draft, line *Line, h header) bool {
	reason := string(line.Text[h.start:])
	orphan := containsAny(reason, orphanReasons[:])
	if !orphan && !containsAny(reason, aftermathReasons[:]) {
		return false
	}
	cause := own
	if cause == nil || cause.kind == nil {
		// A task that panics may print as its CPU from then on.
		cause = a.latest(func(d *draft) bool { return d.kind != nil })
	}
	if cause == nil {
		return orphan && a.reported
	}
	if !orphan && !cause.mayKill() {
		return false
	}
	if cause.caller != line.Caller {
		cause.guest = line.Caller
	}
	cause.takePanic(line, h)
	a.touch(cause)
	return true
}

func containsAny(text string, parts []string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(text, part) })
}

func (a *assembler) newDraft(caller Caller) *draft {
	if len(a.open) == maxOpenReports {
		a.closeIdlest()
	}
	var d *draft
	if last := len(a.spare) - 1; last >= 0 {
		d, a.spare = a.spare[last], a.spare[:last]
	} else {
		d = new(draft)
	}
	d.reset(caller)
	d.lastSeen, d.lastFed, d.lastUptime = a.count, a.count, a.uptime
	a.open = append(a.open, d)
	return d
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

func (a *assembler) sweep() {
	a.closeIf(a.isStale)
	weight := 0
	for _, d := range a.open {
		weight += d.weight()
	}
	if weight > maxOpenLines {
		a.close(slices.MaxFunc(a.open, func(x, y *draft) int { return x.weight() - y.weight() }))
	}
}

func (a *assembler) closeIdlest() {
	a.close(slices.MinFunc(a.open, func(x, y *draft) int { return x.lastFed - y.lastFed }))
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
		if report := d.finish(); report != nil {
			a.done = append(a.done, report)
			a.reported = true
		}
		if len(a.spare) < 4 {
			a.spare = append(a.spare, d)
		}
		return true
	})
}
