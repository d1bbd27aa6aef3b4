package assemble

import "github.com/ksplat/ksplat/parser/splat"

// overlap is what a report knows of one from another CPU that was still being printed at its header. Without
// caller ids, the rest of that one falls into this one, and its end marker is the proof that it did.
type overlap uint8

const (
	noOverlap overlap = iota
	// overlapsEnd means that the other had printed its whole stack, and overlapsStack that it had not.
	overlapsEnd
	overlapsStack
	// overlapUnproved follows overlapsStack at the first end marker, which may be the only one.
	overlapUnproved
)

// noteOverlap is called with the caller's last report, before the draft starts at a header.
func (d *Draft) noteOverlap(last *Draft, h *header) {
	if last.Kind == nil || last.Kind.End != AtMarker || h.kind.End != AtMarker || last.ended {
		return
	}
	if h.line.Caller.Kind != splat.CallerNone || last.Kind.Has(Fatal) || h.kind.Has(Fatal) {
		return // An oops takes a lock first, so those come one at a time.
	}
	d.overlap = overlapsEnd
	if !last.Stacks.HasCrashFrames() || last.Stacks.InCrash() || last.overlap == overlapsStack {
		d.overlap = overlapsStack
		last.MarkDamaged(DamageInterrupted)
	}
}

// EndAtMarker notes an end marker, which may be another report's.
func (d *Draft) EndAtMarker() {
	switch d.overlap {
	case overlapsEnd:
		d.overlap = noOverlap
	case overlapsStack:
		d.overlap = overlapUnproved
		d.Stacks.Close()
	case overlapUnproved:
		d.MarkDamaged(DamageMixed)
		d.End()
	case noOverlap:
		d.End()
	}
}
