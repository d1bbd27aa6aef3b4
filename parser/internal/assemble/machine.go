package assemble

import (
	"bytes"
	"slices"
	"time"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/lines"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/splat"
)

// machine sorts the lines of one host into reports.
type machine struct {
	host string
	// lastLine is the number of the last line that it printed.
	lastLine int
	catalog  *Catalog
	open     []*Draft
	// byCaller and byHelper find the open drafts by those who print into them.
	byCaller, byHelper map[splat.Caller]*Draft
	// done holds the reports that have ended and are yet to be collected, in the order of their lines.
	done []*splat.Report
	pool *pool

	// count is how many lines were fed, and uptime the time stamp of the last, or 0.
	count  int
	uptime time.Duration
	// nextSweep is the count at which the limits are checked again.
	nextSweep int
	// boot counts the banners, and hasBug says that this boot has had a report of a bug.
	boot   int
	hasBug bool

	header header
}

// printers says who prints a draft, and when they last did.
type printers struct {
	// caller prints the report. helper is another that adds to it, as a CPU does when asked for its stack.
	caller, helper splat.Caller
	// lastOffered and lastTaken are the machine's count when the draft was last offered a line, and took one.
	lastOffered, lastTaken int
	lastUptime             time.Duration
}

func (m *machine) feed(line *lines.Line) {
	m.count++
	if len(m.open) == 0 && !m.catalog.MayOpen(pattern.TrimIndent(line.Text)) {
		return
	}
	if len(line.Text) > maxLineBytes {
		cut := *line
		cut.Text = bytes.TrimRight(cut.Text[:maxLineBytes], " \t")
		line = &cut
	}
	text := pattern.TrimIndent(line.Text)
	if line.Caller.Kind == splat.CallerNone && isDropNotice(text) && m.offerToAll(line) {
		return
	}
	m.uptime = line.Uptime.Value
	if m.count >= m.nextSweep {
		m.sweep()
	}
	if ascii.Has(text, 0, bootBanner) {
		m.closeAll()
		m.hasBug = false
		m.boot++
		return
	}
	d := m.draftFor(line.Caller, text)
	if d != nil && m.isOver(d) {
		m.close(d)
		d = nil
	}
	m.place(line, d)
}

// place finds a line its place, given the draft of its caller, if any.
func (m *machine) place(line *lines.Line, own *Draft) {
	if own != nil {
		own.lastOffered = m.count
	}
	if own != nil && own.Kind != nil {
		switch own.offer(line) {
		case lineTaken:
			m.noteTaken(own)
			return
		case lineOfAnother:
			m.close(own)
			return
		case lineUnknown:
		}
	}
	h := &m.header
	h.line = line
	h.kind, h.text = m.catalog.FindHeader(line.Text, &h.fields)
	if h.kind != nil {
		m.placeHeader(h, own)
		return
	}
	if own == nil && m.catalog.startsPrelude(h.text) {
		own = m.newDraft(line.Caller)
		m.add(own)
	}
	if own != nil && !own.hold(line) {
		m.close(own)
	}
}

// placeHeader lets a header continue its caller's report, or start one.
func (m *machine) placeHeader(h *header, own *Draft) {
	if own != nil && own.continuesWith(h) {
		own.takeSequel(h)
		m.noteTaken(own)
		return
	}
	if m.takeOutcome(h, own) {
		return
	}
	if h.kind.End == AtOnce {
		// It may have been printed into the middle of another report, which goes on.
		d := m.newDraft(h.line.Caller)
		d.start(h)
		m.closeIf((*Draft).isSettled)
		m.emit(d)
		return
	}
	if own != nil && m.isPartOf(own, h) {
		own.hold(h.line)
		return
	}
	d := m.newDraft(h.line.Caller)
	if own != nil {
		own.text.passHeld(&d.text) // The last unknown lines may lead up to this header.
		m.dropHelper(own)
		if own.caller == h.line.Caller || own.caller.Kind == splat.CallerNone {
			m.close(own)
		}
	}
	d.start(h)
	m.add(d)
}

// isPartOf reports whether a header should not end the report that is under way. One that is in
// doubt may be chatter, and a notice is not worth the loss of the rest of a bug's report.
func (m *machine) isPartOf(own *Draft, h *header) bool {
	if own.Kind == nil || own.isSettled() || own.Kind.Has(Notice) {
		return false
	}
	if h.kind.Has(Notice) {
		isWhole := own.Kind.End == WithTrace && (own.HasMainStack() || !own.needsStack)
		return !isWhole && m.silence(own) < maxPause
	}
	return h.kind.Has(Doubtful)
}

// takeOutcome adds a header such as a panic's to the report that caused it, and says if there was one.
func (m *machine) takeOutcome(h *header, own *Draft) bool {
	if h.kind.Outcome == nil {
		return false
	}
	outcome := h.kind.Outcome(string(h.text))
	mayBeCause := func(d *Draft) bool { return d.Kind != nil && (!d.Kind.Has(Notice) || d.Kind.Has(Fatal)) }
	cause := own
	if cause == nil || !mayBeCause(cause) {
		// A task that panics may print as its CPU from then on.
		cause = m.latest(mayBeCause)
	}
	switch {
	case cause == nil:
		return outcome == Always && m.hasBug
	case outcome == Never, outcome == IfFatal && !cause.Kind.Has(Fatal):
		return false
	}
	m.setHelper(cause, h.line.Caller)
	cause.takeOutcome(h)
	m.noteTaken(cause)
	return true
}

// offerToAll gives a notice of dropped lines, which has no caller and no time of
// its own, to every report that is under way. It says whether there was one.
func (m *machine) offerToAll(line *lines.Line) (taken bool) {
	m.closeIf(m.isOver)
	for _, d := range slices.Clone(m.open) {
		if d.Kind != nil && !d.isSettled() && d.offer(line) == lineTaken {
			m.noteTaken(d)
			taken = true
		}
	}
	return taken
}
