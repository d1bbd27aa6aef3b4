package assemble

import (
	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/splat"
)

// draftFor returns the draft that a caller's line would belong to, or nil.
func (a *Assembler) draftFor(caller splat.Caller, text []byte) *Draft {
	if a.IsIdle() {
		return nil
	}
	if _, isReply := ascii.HasAny(text, 0, a.catalog.replies...); isReply {
		a.noteReply(caller)
	}
	if newest := a.open[len(a.open)-1]; newest.caller == caller && len(a.byHelper) == 0 {
		return newest
	}
	if d := a.byHelper[caller]; d != nil {
		return d
	}
	if d := a.byCaller[caller]; d != nil {
		return d
	}
	if caller.Kind == splat.CallerNone {
		// The later lines of one message may lack the id that its first has.
		return a.latest(func(d *Draft) bool { return d.lastOffered == a.count-1 })
	}
	// So may a header that the rest of its report has.
	if unnamed := a.byCaller[splat.Caller{}]; unnamed != nil && unnamed.Kind != nil {
		return unnamed
	}
	return nil
}

// noteReply gives a CPU's lines to the report that asked it for its stack.
func (a *Assembler) noteReply(caller splat.Caller) {
	if caller.Kind == splat.CallerNone || a.byCaller[caller] != nil {
		return
	}
	if asker := a.latest(func(d *Draft) bool { return d.Kind != nil && d.Kind.End == WhenIdle }); asker != nil {
		a.setHelper(asker, caller)
	}
}

// setHelper gives another caller's lines to a draft, in place of its last helper's.
func (a *Assembler) setHelper(d *Draft, helper splat.Caller) {
	a.dropHelper(d)
	if helper != d.caller {
		d.helper = helper
		a.byHelper[helper] = d
	}
}

func (a *Assembler) dropHelper(d *Draft) {
	if a.byHelper[d.helper] == d {
		delete(a.byHelper, d.helper)
	}
}

// latest returns the draft that last took a line, among those that pass a test, or nil.
func (a *Assembler) latest(test func(*Draft) bool) *Draft {
	var best *Draft
	for _, d := range a.open {
		if test(d) && (best == nil || d.lastTaken > best.lastTaken) {
			best = d
		}
	}
	return best
}
