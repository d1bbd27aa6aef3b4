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

// markLateExact marks the frames that repeat a program counter printed after them,
// as the header of a WARNING and the top of KFENCE's stack do. The scanner, which
// sees a line at a time, marks those that come after.
func (p *passage) markLateExact() {
	since := 0
	for i := range p.refs {
		pc := &p.refs[i]
		if pc.site != parser.SitePC {
			continue
		}
		for j := since; j < i; j++ {
			if r := &p.refs[j]; r.site != parser.SiteLR && r.stack.caller == pc.stack.caller && r.repeats(pc) {
				r.frame.Exact = true
			}
		}
		since = i + 1
	}
}

func (r *ref) repeats(other *ref) bool {
	a, b := &r.frame, &other.frame
	return a.Offset == b.Offset && a.Func == b.Func && a.Module == b.Module && (a.Func != "" || a.Addr == b.Addr)
}

// warnsByTrap decides for a WARNING whose program counter line is missing. The
// header then holds either the trap or the return address of warn_slowpath.
func (p *passage) warnsByTrap(im *image.Image, header *ref, addr uint64) bool {
	if traps, known := im.TrapsAt(addr); known {
		return traps
	}
	// Only a return address comes again as a frame of the stack.
	return !slices.ContainsFunc(p.refs, func(r ref) bool { return r.isTrusted() && r.repeats(header) })
}
