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
	// offsetAssumed is zero, because nothing tells it.
	offsetAssumed offsetSource = iota
	// offsetEarlier is from an earlier trace, perhaps of an earlier boot.
	offsetEarlier
	// offsetAtTop is from a line above the boot's first frame.
	offsetAtTop
	// offsetStated is from the user or from the trace itself.
	offsetStated
)

func (s *Symbolizer) offsetFor(im *image.Image, q *fileQuery) kaslrOffset {
	switch {
	case q.module != "":
		return kaslrOffset{source: offsetStated} // each frame states its module's base
	case s.kaslrOffset.Known:
		return kaslrOffset{uint64(s.kaslrOffset.Value), offsetStated}
	case q.trace.kernel.Offset.Known:
		return kaslrOffset{uint64(q.trace.kernel.Offset.Value), offsetStated}
	}
	if offset, ok := offsetFromFrames(im, q.refs); ok {
		return kaslrOffset{offset, offsetStated}
	}
	if offset, ok := offsetFromFrames(im, q.boot.addressedFrames); ok {
		return kaslrOffset{offset, offsetEarlier}
	}
	if q.boot.offsetComesFirst {
		return kaslrOffset{uint64(q.boot.offset.Value), offsetAtTop}
	}
	if q.boot.offset.Known {
		return kaslrOffset{uint64(q.boot.offset.Value), offsetEarlier}
	}
	return kaslrOffset{}
}

// offsetFromFrames looks for a frame that has both an address and a symbol.
func offsetFromFrames(im *image.Image, refs []*frameRef) (uint64, bool) {
	for _, r := range refs {
		if r.isBare() || r.frame.Addr.Value == 0 {
			continue
		}
		if match := r.matchIn(im); match.Verdict == image.Fits && len(match.Starts) == 1 {
			// Some versions print a hash of the address, which gives no whole number of pages.
			offset := im.Wrap(uint64(r.frame.Addr.Value) - match.Starts[0] - r.frame.Offset.Value)
			if offset%pageSize == 0 {
				return offset, true
			}
		}
	}
	return 0, false
}

// linkedAddress returns the address in the file of a bare frame, if that is in its code.
func (r *frameRef) linkedAddress(im *image.Image, offset uint64) (uint64, bool) {
	addr := im.Wrap(im.Untag(uint64(r.frame.Addr.Value)) - offset)
	if im.IsModule() {
		addr = elffile.ModuleText + uint64(r.frame.Addr.Value-r.frame.ModuleBase.Value)
		if !r.frame.ModuleBase.Known || (!im.ELF.LayoutIsSure(addr) && !im.ELF.LayoutIsSure(addr-1)) {
			return 0, false
		}
	}
	return addr, im.InCode(addr) || (!r.frame.Exact && im.InCode(addr-1))
}

// bareEvidence is what bare addresses say about a build. They have no sizes to compare, but in the
// right build, at the right offset, each return address follows a call instruction.
type bareEvidence struct {
	inCode, afterCall, afterOther int
}

func checkBare(im *image.Image, refs []*frameRef, offset uint64) bareEvidence {
	var evidence bareEvidence
	for _, r := range refs {
		if !r.isBare() {
			continue
		}
		addr, ok := r.linkedAddress(im, offset)
		if !ok {
			continue
		}
		evidence.inCode++
		if r.frame.Exact || !r.isReliable() {
			continue
		}
		if site := im.CallBefore(addr); site.IsCall {
			evidence.afterCall++
		} else if site.Known {
			evidence.afterOther++
		}
	}
	return evidence
}

// looksWrong allows for the odd frame that an interrupt or a patched call explains.
func (t bareEvidence) looksWrong() bool { return t.afterOther > 1 && t.afterOther > t.afterCall }

// locateBareFrames names and locates the frames that are only an address.
func (s *Symbolizer) locateBareFrames(im *image.Image, q *fileQuery) {
	offset := s.offsetFor(im, q)
	if offset.source == offsetEarlier || (offset.source == offsetAssumed && im.MayBeMoved()) {
		evidence := checkBare(im, q.refs, offset.value)
		if evidence.inCode == 0 || (evidence.afterOther > evidence.afterCall && !s.force) {
			s.reportUnknownOffset(q)
			return
		}
	}
	located := false
	for _, r := range q.refs {
		if !r.isBare() {
			continue
		}
		if addr, ok := r.linkedAddress(im, offset.value); ok {
			s.locateBare(im, r, addr, q.trace)
			located = true
		}
	}
	if !located && offset.source == offsetAssumed {
		s.reportUnknownOffset(q)
	}
}

// reportUnknownOffset reports a problem only if the trace has no names at all. Among
// names, a bare address is one that the kernel itself had no symbol for.
func (s *Symbolizer) reportUnknownOffset(q *fileQuery) {
	trusted := false
	for _, r := range q.refs {
		if !r.isBare() {
			return
		}
		trusted = trusted || r.isReliable()
	}
	if trusted {
		s.problems.report(problemKey{kind: UnknownOffset}, func() error {
			return fmt.Errorf("the addresses from line %d on do not fit the kernel as it was linked, "+
				"and no \"Kernel Offset:\" line follows them", q.refs[0].line)
		})
	}
}

func (s *Symbolizer) locateBare(im *image.Image, r *frameRef, addr uint64, p *trace) {
	function := im.FunctionAt(addr, !r.frame.Exact)
	if function == nil {
		return
	}
	offset := addr - function.Start
	at := p.addressOf(im, r, function.Start, offset)
	r.found = location{
		image: im, start: function.Start, addr: at, calls: s.callsOf(im, im.Chain(at)),
		name: function.Name, offset: offset, size: function.Size,
	}
}

// rememberOffset keeps what a trace's frames show of the offset, for later traces of the boot.
func (b *boot) rememberOffset(im *image.Image, refs []*frameRef) {
	if offset, ok := offsetFromFrames(im, refs); ok {
		b.offset, b.offsetComesFirst, b.addressedFrames = parser.Some(parser.Address(offset)), false, nil
	}
}

// rememberAddresses does the same for a trace that is already symbolized, without opening a file.
func (b *boot) rememberAddresses(p *trace) {
	const enough = 8
	var addressedFrames []*frameRef
	for i := 0; i < len(p.refs) && len(addressedFrames) < enough; i++ {
		if f := &p.refs[i].frame; f.Addr.Known && f.Module == "" {
			addressedFrames = append(addressedFrames, &frameRef{frame: *f})
		}
	}
	if len(addressedFrames) > 0 {
		b.addressedFrames = addressedFrames
	}
}
