package assemble

import (
	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/splat"
)

// draftFor returns the draft that a caller's line would belong to, or nil.
func (m *machine) draftFor(caller splat.Caller, text []byte) *Draft {
	if len(m.open) == 0 {
		return nil
	}
	if newest := m.open[len(m.open)-1]; newest.caller == caller && len(m.byContributor) == 0 {
		return newest
	}
	if _, isReply := ascii.HasAny(text, 0, m.catalog.replies...); isReply {
		m.noteReply(caller)
	}
	if d := m.byContributor[caller]; d != nil {
		return d
	}
	if d := m.byCaller[caller]; d != nil {
		return d
	}
	if caller.Kind == splat.CallerNone {
		// The later lines of one message may lack the id that its first has.
		return m.latest(func(d *Draft) bool { return d.lastOffered == m.count-1 })
	}
	// So may a header that the rest of its report has.
	if unnamed := m.byCaller[splat.Caller{}]; unnamed != nil && unnamed.Kind != nil {
		return unnamed
	}
	return nil
}

// noteReply gives a CPU's lines to the report that asked it for its stack.
func (m *machine) noteReply(caller splat.Caller) {
	if caller.Kind == splat.CallerNone || m.byCaller[caller] != nil {
		return
	}
	if asker := m.latest(func(d *Draft) bool { return d.Kind != nil && d.Kind.End == WhenIdle }); asker != nil {
		m.setContributor(asker, caller)
	}
}

// setContributor gives another caller's lines to a draft, in place of its last contributor's.
func (m *machine) setContributor(d *Draft, contributor splat.Caller) {
	m.dropContributor(d)
	if contributor != d.caller {
		d.contributor = contributor
		m.byContributor[contributor] = d
	}
}

func (m *machine) dropContributor(d *Draft) {
	if m.byContributor[d.contributor] == d {
		delete(m.byContributor, d.contributor)
	}
}

// latest returns the draft that last took a line, among those that pass a test, or nil.
func (m *machine) latest(test func(*Draft) bool) *Draft {
	var best *Draft
	for _, d := range m.open {
		if test(d) && (best == nil || d.lastTaken > best.lastTaken) {
			best = d
		}
	}
	return best
}
