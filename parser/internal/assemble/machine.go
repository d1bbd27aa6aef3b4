package assemble

import (
	"bytes"
	"slices"
	"time"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/frames"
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
	// byCaller and byContributor find the open drafts by those who print into them.
	byCaller, byContributor map[splat.Caller]*Draft
	// done holds the reports that have ended and are yet to be collected, in the order of their lines.
	done []*splat.Report
	// hasClosed is set when a draft ends, which may let some of them go.
	hasClosed bool
	pool      *pool

	// count is how many lines were fed, and uptime the time stamp of the last, or 0.
	count  int
	uptime time.Duration
	// nextSweep is the count at which the limits are checked again.
	nextSweep int
	// boot counts the banners.
	boot int
	// lastBug is when a report of a bug last took a line in this boot.
	lastBug moment

	header header
	// last is what remember has kept.
	last struct {
		text   []byte
		count  int
		caller splat.Caller
		uptime time.Duration
	}
}

// moment is a count of lines, and the time stamp at it.
type moment struct {
	count  int
	uptime time.Duration
}

// printers says who prints a draft, and when they last did.
type printers struct {
	// caller prints the report. contributor adds to it, as a CPU does when asked for its stack.
	caller, contributor splat.Caller
	// lastOffered and lastTaken are the machine's count when the draft was last offered a line, and took one.
	lastOffered, lastTaken int
	lastUptime             time.Duration
}

func (m *machine) feed(line *lines.Line) {
	if len(m.open) == 0 && line.Number <= maxPasteLead && isStackFrame(line) {
		// The paste starts in the middle of a stack.
		heading := *line
		heading.Text = []byte("Call Trace:")
		m.feed(&heading)
	}
	m.count++
	if len(m.open) == 0 && !m.catalog.MayOpen(pattern.TrimIndent(line.Text)) {
		m.remember(line)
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
	if ascii.At(text, 0) == linux.BootBanner[0] && ascii.Has(text, 0, linux.BootBanner) {
		m.closeAll()
		m.lastBug = moment{}
		m.boot++
		return
	}
	d := m.draftFor(line.Caller, text)
	// Most lines follow the last one of their report at once.
	mayBeLate := d != nil && (d.lastTaken != m.count-1 || m.uptime-d.lastUptime > maxPause)
	if mayBeLate && m.isOver(d) {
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
			own = nil
		case lineUnknown:
		}
	}
	h := &m.header
	h.line = line
	h.kind, h.text = m.catalog.FindHeader(line.Text, &h.fields)
	if h.kind != nil {
		h.above = m.lineAbove(line)
		m.placeHeader(h, own)
		return
	}
	m.remember(line)
	if own == nil && m.catalog.startsPrelude(h.text) {
		own = m.newDraft(line.Caller)
		m.add(own)
	}
	if own != nil && !own.hold(line) {
		m.close(own)
	}
}

func isStackFrame(line *lines.Line) bool {
	mentions := new(frames.Scanner).Scan(line)
	return len(mentions) == 1 && mentions[0].Site == frames.SiteStack && mentions[0].Frame.Size.Known
}

// remember keeps a line that no report has taken, since a stack dump may come next.
func (m *machine) remember(line *lines.Line) {
	m.last.text = append(m.last.text[:0], line.Text[:min(len(line.Text), maxLineBytes)]...)
	m.last.count, m.last.caller, m.last.uptime = m.count, line.Caller, line.Uptime.Value
}

func (m *machine) lineAbove(line *lines.Line) []byte {
	if m.last.count != m.count-1 || m.last.caller != line.Caller || line.Uptime.Value-m.last.uptime > maxPause {
		return nil
	}
	return pattern.TrimIndent(m.last.text)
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
