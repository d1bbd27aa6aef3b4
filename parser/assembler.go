package parser

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"github.com/ksplat/ksplat/parser/internal/lines"
	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// assembler sorts lines into the reports that are open, one for each caller.
type assembler struct {
	open []*draft
	// owners and guests find them by the callers that print into them.
	owners, guests map[Caller]*draft
	// done holds the reports that have ended and are yet to be yielded.
	done []*Report
	// spare holds drafts whose buffers can be used again.
	spare      []*draft
	spareBytes int

	// count is how many lines were fed, and uptime the time stamp of the last, or 0.
	count     int
	uptime    time.Duration
	nextSweep int
	// reported says that this boot has had a report.
	reported bool

	openings *pattern.Filter
	fields   pattern.Fields
	memo     frameMemo
}

func newAssembler() *assembler {
	return &assembler{owners: map[Caller]*draft{}, guests: map[Caller]*draft{}, openings: openings()}
}

func (a *assembler) feed(line *lines.Line) {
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
	text := pattern.TrimIndent(line.Text)
	if line.Caller.Kind == CallerNone && isDropNotice(text) && a.shareLoss(line) {
		return
	}
	a.uptime = line.Uptime.Value
	if a.count >= a.nextSweep {
		a.sweep()
	}
	if bytes.HasPrefix(text, []byte(bootBanner)) {
		a.closeAll()
		a.reported = false
		return
	}

	d := a.owner(line.Caller, text)
	if d != nil && a.isOver(d) {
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
		d = a.blankDraft(line.Caller)
		a.add(d)
	}
	if d != nil && !d.hold(line) {
		a.close(d)
	}
}

// shareLoss gives a notice of dropped lines, which has no caller and no time of
// its own, to every report that is under way. It says whether there was one.
func (a *assembler) shareLoss(line *lines.Line) (taken bool) {
	a.closeIf(a.isOver)
	for _, d := range slices.Clone(a.open) {
		if d.kind != nil && !d.isSettled() && d.offer(line) == lineTaken {
			a.touch(d)
			taken = true
		}
	}
	return taken
}

// owner returns the draft that a line would belong to, or nil.
func (a *assembler) owner(caller Caller, text []byte) *draft {
	if len(a.open) == 0 {
		return nil
	}
	if caller.Kind != CallerNone && bytes.HasPrefix(text, []byte("NMI backtrace for cpu")) && a.owners[caller] == nil {
		// The CPU that noticed a stall asks the others to print their stacks.
		if host := a.latest(func(d *draft) bool { return d.kind != nil && d.kind.end == endsWhenIdle }); host != nil {
			a.invite(host, caller)
		}
	}
	if newest := a.open[len(a.open)-1]; newest.caller == caller && len(a.guests) == 0 {
		return newest
	}
	if host := a.guests[caller]; host != nil {
		return host
	}
	if own := a.owners[caller]; own != nil {
		return own
	}
	if caller.Kind == CallerNone {
		// The later lines of one message may lack the id that its first has.
		return a.latest(func(d *draft) bool { return d.lastSeen == a.count-1 })
	}
	// So may a header that the rest of its report has.
	if unnamed := a.owners[Caller{}]; unnamed != nil && unnamed.kind != nil {
		return unnamed
	}
	return nil
}

// invite gives another caller's lines to a draft, in place of its last guest's.
func (a *assembler) invite(host *draft, caller Caller) {
	a.dismissGuest(host)
	if caller != host.caller {
		host.guest, a.guests[caller] = caller, host
	}
}

func (a *assembler) dismissGuest(host *draft) {
	if a.guests[host.guest] == host {
		delete(a.guests, host.guest)
	}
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
func (a *assembler) header(own *draft, line *lines.Line, h header) {
	if h.kind.is == stepPanic && a.aftermath(own, line, h) {
		return
	}
	if own != nil && own.continuesWith(h.kind, line.Text) {
		own.takeSequel(line, h, &a.fields)
		a.touch(own)
		return
	}
	if h.kind.end == endsAtOnce {
		// It may have been printed into the middle of another report, which goes on.
		d := a.blankDraft(line.Caller)
		d.start(line, h, &a.fields)
		a.closeIf((*draft).isSettled)
		a.emit(d)
		return
	}
	if own != nil && own.kind != nil && h.kind.has(doubtful) && !own.isSettled() {
		own.hold(line)
		return
	}
	d := a.blankDraft(line.Caller)
	if own != nil {
		own.passPrelude(d)
		if a.dismissGuest(own); own.caller == line.Caller || own.caller.Kind == CallerNone {
			a.close(own)
		}
	}
	d.start(line, h, &a.fields)
	a.add(d)
}

// aftermath adds a panic to the report that caused it, and says if there was one.
func (a *assembler) aftermath(own *draft, line *lines.Line, h header) bool {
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
	a.invite(cause, line.Caller)
	cause.takePanic(line, h)
	a.touch(cause)
	return true
}

func containsAny(text string, parts []string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(text, part) })
}
