package symbolize

import (
	"slices"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// addressOf returns the address to look up for a frame: an exact one as it is, and a return address at its call.
func (p *passage) addressOf(im *image.Image, r *ref, start, offset uint64) uint64 {
	if r.frame.Exact || offset == 0 || r.site == parser.SiteWarning && p.warnsByTrap(im, r, start+offset) {
		return start + offset
	}
	return im.InCall(start, offset)
}

// markExactHeaders lets each header take after the next frame that repeats it: the
// program counter below a WARNING, or the instruction that a tag check interrupted.
// The scanner sees a line at a time, and so cannot.
func (p *passage) markExactHeaders() {
	for i := range p.refs {
		if header := &p.refs[i]; header.isHeader && !header.frame.Exact {
			repeat := p.repeatOf(header, i+1)
			header.frame.Exact = repeat != nil && repeat.frame.Exact
		}
	}
}

// repeatOf returns the first sure frame from an index on that repeats a header, or nil.
func (p *passage) repeatOf(header *ref, from int) *ref {
	for i := from; i < len(p.refs); i++ {
		r := &p.refs[i]
		switch {
		case r.stack.caller != header.stack.caller:
		case r.isHeader && r.line > header.line:
			return nil
		case r.isTrusted() && r.repeats(header):
			return r
		}
	}
	return nil
}

func (r *ref) repeats(other *ref) bool {
	a, b := &r.frame, &other.frame
	return a.Offset == b.Offset && a.Func == b.Func && a.Module == b.Module && (a.Func != "" || a.Addr == b.Addr)
}

// warnsByTrap decides for a WARNING whose program counter line is missing. The
// header then holds either the trap or the return address of warn_slowpath.
func (p *passage) warnsByTrap(im *image.Image, header *ref, addr uint64) bool {
	if traps, known := im.TrapsAt(addr); traps {
		return true
	} else if site := im.CallBefore(addr); known && (site.IsCall || !site.Known) {
		return false
	}
	// Only a return address comes again as a frame of the stack.
	return !slices.ContainsFunc(p.refs, func(r ref) bool { return r.isTrusted() && r.repeats(header) })
}
