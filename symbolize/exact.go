package symbolize

import (
	"slices"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// addressOf returns the address to look up for a frame: an exact one as it is, and a return address at its call.
func (p *trace) addressOf(im *image.Image, r *frameRef, start, offset uint64) uint64 {
	if r.frame.Exact || offset == 0 || (r.site == parser.SiteWarning && p.warnsByTrap(im, r, start+offset)) {
		return start + offset
	}
	return im.InCall(start, offset)
}

// markExactHeaders marks the frame in a "WARNING:" or "BUG:" line as exact if a later, exact frame
// repeats it: the program counter below a WARNING, or the instruction that a tag check interrupted.
// The scanner cannot do this, since it sees one line at a time.
func (p *trace) markExactHeaders() {
	for i := range p.refs {
		if header := &p.refs[i]; header.isHeader && !header.frame.Exact {
			repeat := p.repeatOf(header, i+1)
			header.frame.Exact = repeat != nil && repeat.frame.Exact
		}
	}
}

// repeatOf returns the first reliable frame from an index on that repeats a header, or nil.
func (p *trace) repeatOf(header *frameRef, from int) *frameRef {
	for i := from; i < len(p.refs); i++ {
		r := &p.refs[i]
		switch {
		case r.stack.caller != header.stack.caller:
		case r.isHeader && r.line > header.line:
			return nil
		case r.isReliable() && r.repeats(header):
			return r
		}
	}
	return nil
}

func (r *frameRef) repeats(other *frameRef) bool {
	a, b := &r.frame, &other.frame
	return a.Offset == b.Offset && a.Func == b.Func && a.Module == b.Module && (a.Func != "" || a.Addr == b.Addr)
}

// warnsByTrap decides for a WARNING whose program counter line is missing. The
// header then holds either the trap or the return address of warn_slowpath.
func (p *trace) warnsByTrap(im *image.Image, header *frameRef, addr uint64) bool {
	traps, known := im.TrapsAt(addr)
	if traps {
		return true
	}
	if site := im.CallBefore(addr); known && (site.IsCall || !site.Known) {
		return false
	}
	// Only a return address comes again as a frame of the stack.
	return !slices.ContainsFunc(p.refs, func(r frameRef) bool { return r.isReliable() && r.repeats(header) })
}
