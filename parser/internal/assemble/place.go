package assemble

import "github.com/ksplat/ksplat/parser/splat"

// placeHeader lets a header continue its caller's report, or start one.
func (m *machine) placeHeader(h *header, own *Draft) {
	// A panic whose cause has just been reported, and closed, says nothing new. Its stack goes with it.
	isLatePanic := h.kind.Outcome != nil && m.hasJustReported() && h.kind.Outcome(string(h.text)) == Always
	if isLatePanic && own != nil && own.Kind != nil && own.Kind.Has(Headless) {
		own.Discard()
	}
	switch {
	case own != nil && own.continuesWith(h):
		own.takeSequel(h)
		m.noteTaken(own)
	case m.takeOutcome(h, own):
	case h.kind.End == AtOnce && (isBusy(own) || !h.kind.Has(NoCrashStack)):
		// It may have been printed into the middle of another report, which goes on.
		d := m.newDraft(h.line.Caller)
		d.start(h)
		m.closeIf((*Draft).isSettled)
		m.emit(d)
	case own != nil && m.isPartOf(own, h):
		own.hold(h.line)
	default:
		d := m.openAfter(own, h)
		d.discarded = isLatePanic
	}
}

func (m *machine) hasJustReported() bool {
	return m.lastBug.count > 0 && m.count-m.lastBug.count <= maxIdleLines && m.uptime-m.lastBug.uptime <= maxIdleTime
}

func isBusy(d *Draft) bool { return d != nil && d.Kind != nil && !d.isSettled() }

// openAfter starts a report at a header, and ends the one that its caller was printing, if any.
func (m *machine) openAfter(own *Draft, h *header) *Draft {
	d := m.newDraft(h.line.Caller)
	if own != nil {
		endsOwn := own.caller == h.line.Caller || own.caller.Kind == splat.CallerNone
		if endsOwn && own.Kind != nil && own.Kind.Has(Headless) && !own.isConfirmed() {
			own.text.holdAll()
		}
		own.text.passHeld(&d.text) // The last unknown lines may lead up to this header.
		own.dropIfRepeatedBy(h)
		d.noteOverlap(own, h)
		m.dropContributor(own)
		if endsOwn {
			m.close(own)
		}
	}
	d.start(h)
	m.add(d)
	return d
}

// isPartOf reports whether a header should not end the report that is under way. One that is in
// doubt may be chatter, and a notice is not worth the loss of the rest of a bug's report.
func (m *machine) isPartOf(own *Draft, h *header) bool {
	if own.Kind == nil || own.Kind.Has(Notice) {
		return false
	}
	if own.isSettled() {
		// An oops that goes wrong prints more of itself after its end marker.
		return own.ended && own.Kind.Has(Fatal) && h.kind.Has(Headless) && m.silence(own) < maxPause && !isTaskLine(h.text)
	}
	if h.kind.Has(Notice) {
		isWhole := own.Kind.End == WithTrace && (own.HasMainStack() || !own.needsStack)
		return !isWhole && m.silence(own) < maxPause
	}
	return h.kind.Has(Doubtful) && m.silence(own) < maxPause
}

// takeOutcome adds a header such as a panic's to the report that caused it, and says if there was one.
func (m *machine) takeOutcome(h *header, own *Draft) bool {
	if h.kind.Outcome == nil {
		return false
	}
	outcome := h.kind.Outcome(string(h.text))
	mayBeCause := func(d *Draft) bool {
		switch {
		case d.Kind == nil || m.silence(d) > maxIdleTime:
			return false
		case d.Kind.Has(Headless):
			return outcome == Always || d.ended
		}
		return !d.Kind.Has(Notice) || (d.Kind.Has(Fatal) && !m.isOver(d))
	}
	cause := own
	if cause == nil || !mayBeCause(cause) {
		// A task that panics may print as its CPU from then on.
		cause = m.latest(mayBeCause)
	}
	if cause == nil || outcome == Never || (outcome == IfFatal && !cause.Kind.Has(Fatal)) {
		return false
	}
	m.setContributor(cause, h.line.Caller)
	cause.takeOutcome(h)
	m.noteTaken(cause)
	return true
}
