// Package assemble sorts a log's lines into reports. It knows what all reports have in common: a
// header, a body, stacks, registers and an end. All else it learns from a [Catalog] of kinds.
//
// The [Assembler] keeps one [Draft] open for each task or CPU that is printing a report. A line is first offered
// to its caller's draft (body.go), then tried as a header (header.go), and else held in case the report goes on.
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

// Assembler sorts the lines of one machine into reports.
type Assembler struct {
	catalog *Catalog
	open    []*Draft
	// byCaller and byHelper find the open drafts by those who print into them.
	byCaller, byHelper map[splat.Caller]*Draft
	// done holds the reports that have ended and are yet to be collected.
	done []*splat.Report
	pool *pool

	// count is how many lines were fed, and uptime the time stamp of the last, or 0.
	count  int
	uptime time.Duration
	// nextSweep is the count at which the limits are checked again.
	nextSweep int
	// hasReported says that this boot has had a report.
	hasReported bool

	header header
}

// printers says who prints a draft, and when they last did.
type printers struct {
	// caller prints the report. helper is another that adds to it, as a CPU does when asked for its stack.
	caller, helper splat.Caller
	// lastOffered and lastTaken are the assembler's count when the draft was last offered a line, and took one.
	lastOffered, lastTaken int
	lastUptime             time.Duration
}

// New returns an assembler of the catalog's kinds.
func New(catalog *Catalog) *Assembler {
	return &Assembler{
		catalog: catalog, pool: new(pool),
		byCaller: map[splat.Caller]*Draft{}, byHelper: map[splat.Caller]*Draft{},
	}
}

// IsIdle reports whether no report is open.
func (a *Assembler) IsIdle() bool { return len(a.open) == 0 }

// Collect returns the reports that have ended since the last call. The slice is valid until the next line is fed.
func (a *Assembler) Collect() []*splat.Report {
	done := a.done
	a.done = a.done[:0]
	return done
}

// Feed takes the next line.
func (a *Assembler) Feed(line *lines.Line) {
	if line.Foreign || line.Filler {
		return
	}
	a.count++
	if a.IsIdle() && !a.catalog.MayOpen(pattern.TrimIndent(line.Text)) {
		return
	}
	if len(line.Text) > maxLineBytes {
		cut := *line
		cut.Text = bytes.TrimRight(cut.Text[:maxLineBytes], " \t")
		line = &cut
	}
	text := pattern.TrimIndent(line.Text)
	if line.Caller.Kind == splat.CallerNone && isDropNotice(text) && a.offerToAll(line) {
		return
	}
	a.uptime = line.Uptime.Value
	if a.count >= a.nextSweep {
		a.sweep()
	}
	if ascii.Has(text, 0, bootBanner) {
		a.CloseAll()
		a.hasReported = false
		return
	}
	d := a.draftFor(line.Caller, text)
	if d != nil && a.isOver(d) {
		a.close(d)
		d = nil
	}
	a.place(line, d)
}

// place finds a line its place, given the draft of its caller, if any.
func (a *Assembler) place(line *lines.Line, own *Draft) {
	if own != nil {
		own.lastOffered = a.count
	}
	if own != nil && own.Kind != nil {
		switch own.offer(line) {
		case lineTaken:
			a.noteTaken(own)
			return
		case lineOfAnother:
			a.close(own)
			return
		case lineUnknown:
		}
	}
	h := &a.header
	h.line = line
	h.kind, h.text = a.catalog.FindHeader(line.Text, &h.fields)
	if h.kind != nil {
		a.placeHeader(h, own)
		return
	}
	if own == nil && a.catalog.startsPrelude(h.text) {
		own = a.newDraft(line.Caller)
		a.add(own)
	}
	if own != nil && !own.hold(line) {
		a.close(own)
	}
}

// placeHeader lets a header continue its caller's report, or start one.
func (a *Assembler) placeHeader(h *header, own *Draft) {
	if a.takeOutcome(h, own) {
		return
	}
	if own != nil && own.continuesWith(h) {
		own.takeSequel(h)
		a.noteTaken(own)
		return
	}
	if h.kind.End == AtOnce {
		// It may have been printed into the middle of another report, which goes on.
		d := a.newDraft(h.line.Caller)
		d.start(h)
		a.CloseSettled()
		a.emit(d)
		return
	}
	if own != nil && own.Kind != nil && h.kind.Has(Doubtful) && !own.isSettled() {
		own.hold(h.line)
		return
	}
	d := a.newDraft(h.line.Caller)
	if own != nil {
		own.text.passHeld(&d.text) // The last unknown lines may lead up to this header.
		a.dropHelper(own)
		if own.caller == h.line.Caller || own.caller.Kind == splat.CallerNone {
			a.close(own)
		}
	}
	d.start(h)
	a.add(d)
}

// takeOutcome adds a header such as a panic's to the report that caused it, and says if there was one.
func (a *Assembler) takeOutcome(h *header, own *Draft) bool {
	if h.kind.Outcome == nil {
		return false
	}
	outcome := h.kind.Outcome(string(h.text))
	cause := own
	if cause == nil || cause.Kind == nil {
		// A task that panics may print as its CPU from then on.
		cause = a.latest(func(d *Draft) bool { return d.Kind != nil })
	}
	switch {
	case cause == nil:
		return outcome == Always && a.hasReported
	case outcome == Never, outcome == IfFatal && !cause.Kind.Has(Fatal):
		return false
	}
	a.setHelper(cause, h.line.Caller)
	cause.takeOutcome(h)
	a.noteTaken(cause)
	return true
}

// offerToAll gives a notice of dropped lines, which has no caller and no time of
// its own, to every report that is under way. It says whether there was one.
func (a *Assembler) offerToAll(line *lines.Line) (taken bool) {
	a.closeIf(a.isOver)
	for _, d := range slices.Clone(a.open) {
		if d.Kind != nil && !d.isSettled() && d.offer(line) == lineTaken {
			a.noteTaken(d)
			taken = true
		}
	}
	return taken
}
