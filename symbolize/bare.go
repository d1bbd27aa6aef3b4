package symbolize

import (
	"fmt"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// pageSize divides every KASLR offset.
const pageSize = 4 << 10

// kaslrOffset is how far a kernel was moved from the addresses in its file.
type kaslrOffset struct {
	value  uint64
	source offsetSource
}

type offsetSource uint8

const (
	// offsetAssumed is zero, for want of anything better.
	offsetAssumed offsetSource = iota
	// offsetEarlier is from an earlier passage, perhaps of an earlier boot.
	offsetEarlier
	// offsetLeading is from a line above the boot's first frame.
	offsetLeading
	// offsetStated is from the user or from the passage itself.
	offsetStated
)

func (s *Symbolizer) offsetFor(im *image.Image, c *claim) kaslrOffset {
	switch {
	case c.module != "":
		return kaslrOffset{source: offsetStated} // each frame states its module's base
	case s.kaslrOffset.Known:
		return kaslrOffset{uint64(s.kaslrOffset.Value), offsetStated}
	case c.passage.kernel.Offset.Known:
		return kaslrOffset{uint64(c.passage.kernel.Offset.Value), offsetStated}
	}
	if offset, ok := offsetFromFrames(im, c.refs); ok {
		return kaslrOffset{offset, offsetStated}
	}
	if offset, ok := offsetFromFrames(im, c.boot.addressed); ok {
		return kaslrOffset{offset, offsetEarlier}
	}
	if c.boot.offsetLeads {
		return kaslrOffset{uint64(c.boot.offset.Value), offsetLeading}
	}
	if c.boot.offset.Known {
		return kaslrOffset{uint64(c.boot.offset.Value), offsetEarlier}
	}
	return kaslrOffset{}
}

// offsetFromFrames looks for a frame that has both an address and a symbol.
func offsetFromFrames(im *image.Image, refs []*ref) (uint64, bool) {
	for _, r := range refs {
		if r.isBare() || r.frame.Addr.Value == 0 {
			continue
		}
		if match := r.matchIn(im); match.Verdict == image.Fits && len(match.Starts) == 1 {
			// Some versions print a hash of the address, which gives no whole number of pages.
			if offset := im.Wrap(uint64(r.frame.Addr.Value) - match.Starts[0] - r.frame.Offset.Value); offset%pageSize == 0 {
				return offset, true
			}
		}
	}
	return 0, false
}

// linkedAddress returns the address in the file of a bare frame, if that is in its code.
func (r *ref) linkedAddress(im *image.Image, offset uint64) (uint64, bool) {
	addr := im.Wrap(im.Untag(uint64(r.frame.Addr.Value)) - offset)
	if im.IsModule() {
		addr = elffile.ModuleText + uint64(r.frame.Addr.Value-r.frame.ModuleBase.Value)
		if !r.frame.ModuleBase.Known || !im.ELF.LayoutIsSure(addr) && !im.ELF.LayoutIsSure(addr-1) {
			return 0, false
		}
	}
	return addr, im.InCode(addr) || !r.frame.Exact && im.InCode(addr-1)
}

// bareTally is the evidence in bare addresses. They carry no sizes, but a return address follows a call.
type bareTally struct {
	inCode, afterCall, afterOther int
}

func tallyBare(im *image.Image, refs []*ref, offset uint64) bareTally {
	var tally bareTally
	for _, r := range refs {
		if !r.isBare() {
			continue
		}
		addr, ok := r.linkedAddress(im, offset)
		if !ok {
			continue
		}
		tally.inCode++
		if r.frame.Exact || !r.isTrusted() {
			continue
		}
		if site := im.CallBefore(addr); site.IsCall {
			tally.afterCall++
		} else if site.Known {
			tally.afterOther++
		}
	}
	return tally
}

// looksWrong allows for the odd frame that an interrupt or a patched call explains.
func (t bareTally) looksWrong() bool { return t.afterOther > 1 && t.afterOther > t.afterCall }

// placeBare names and locates the frames that are only an address.
func (s *Symbolizer) placeBare(im *image.Image, c *claim) {
	offset := s.offsetFor(im, c)
	if offset.source == offsetEarlier || offset.source == offsetAssumed && im.MayBeMoved() {
		tally := tallyBare(im, c.refs, offset.value)
		if tally.inCode == 0 || tally.afterOther > tally.afterCall && !s.force {
			s.noteUnknownOffset(c)
			return
		}
	}
	placed := false
	for _, r := range c.refs {
		if !r.isBare() {
			continue
		}
		if addr, ok := r.linkedAddress(im, offset.value); ok {
			s.locateBare(im, r, addr, c.passage)
			placed = true
		}
	}
	if !placed && offset.source == offsetAssumed {
		s.noteUnknownOffset(c)
	}
}

// noteUnknownOffset speaks up only if the passage has no names at all. Among
// names, a bare address is one that the kernel itself had no symbol for.
func (s *Symbolizer) noteUnknownOffset(c *claim) {
	trusted := false
	for _, r := range c.refs {
		if !r.isBare() {
			return
		}
		trusted = trusted || r.isTrusted()
	}
	if trusted {
		s.problems.note(topic{kind: UnknownOffset}, func() error {
			return fmt.Errorf("the addresses from line %d on do not fit the kernel as it was linked, and no \"Kernel Offset:\" line follows them", c.refs[0].line)
		})
	}
}

func (s *Symbolizer) locateBare(im *image.Image, r *ref, addr uint64, p *passage) {
	code := im.Code()
	function, ok := code.Covering(addr)
	// A return address at a function's very start belongs to a call that ended the one before.
	if !r.frame.Exact && (!ok || code.Addr(function) == addr) && im.InCode(addr-1) {
		if site := im.CallBefore(addr); site.IsCall || !site.Known {
			function, ok = code.Covering(addr - 1)
		}
	}
	if !ok {
		return
	}
	start := code.Addr(function)
	at := p.addressOf(im, r, start, addr-start)
	r.found = location{
		image: im, start: start, addr: at, calls: s.callsOf(im, im.Chain(at)),
		name: code.Name(function), offset: addr - start, size: im.SizeOf(function),
	}
}

// rememberOffset keeps what a passage's frames show of the offset, for later passages of the boot.
func (b *boot) rememberOffset(im *image.Image, refs []*ref) {
	if offset, ok := offsetFromFrames(im, refs); ok {
		b.offset, b.offsetLeads, b.addressed = parser.Some(parser.Address(offset)), false, nil
	}
}

// rememberAddresses does the same for a passage that is already symbolized, without opening a file.
func (b *boot) rememberAddresses(p *passage) {
	const enough = 8
	var addressed []*ref
	for i := 0; i < len(p.refs) && len(addressed) < enough; i++ {
		if f := &p.refs[i].frame; f.Addr.Known && f.Module == "" {
			addressed = append(addressed, &ref{frame: *f})
		}
	}
	if len(addressed) > 0 {
		b.addressed = addressed
	}
}
