package symbolize

import (
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// How much each piece of evidence counts when static functions share a name and a size.
// Each outweighs all those below it together.
const (
	weightAddress    = 10000 // the frame's printed address is this function's
	weightNoCall     = -1000 // no call comes before the return address
	weightCalled     = 200   // the next frame calls this function
	weightCalls      = 100   // this function calls the frame before
	weightSameUnit   = 10    // the frame before or after is from this function's source file
	weightNearbyUnit = 1     // one further off is

	// maxNeighbours is how many frames on each side are consulted.
	maxNeighbours = 4
)

// placeNamesakes locates the frames that several functions fit, where the evidence singles one out.
func (s *Symbolizer) placeNamesakes(im *image.Image, c *claim) {
	var open []int
	for i := range c.passage.refs {
		r := &c.passage.refs[i]
		if r.matchedIn == im && r.found.image == nil && len(r.match.Starts) > 1 && (r.match.Verdict == image.Fits || s.force) {
			open = append(open, i)
		}
	}
	offset := s.offsetFor(im, c)
	decided := make(map[image.Query]uint64)
	// One decision can be the evidence for its neighbour's.
	for round := 0; round < maxNeighbours && len(open) > 0; round++ {
		open = slices.DeleteFunc(open, func(i int) bool {
			r := &c.passage.refs[i]
			function := image.Query{Func: r.frame.Func, Size: r.frame.Size.Value}
			starts := c.passage.likeliest(im, i, offset)
			// A header or a guess has no neighbours, but the stack names the same function.
			if start, ok := decided[function]; ok && !r.isTrusted() && slices.Contains(starts, start) {
				starts = []uint64{start}
			}
			if !c.passage.allAgree(im, r, starts) {
				return false
			}
			if _, ok := decided[function]; !ok && len(starts) == 1 {
				decided[function] = starts[0]
			}
			s.locate(im, r, starts[0], c.passage)
			return true
		})
	}
	for _, i := range open {
		r := &c.passage.refs[i]
		s.noteUnplaced(im, r, func() string {
			return fmt.Sprintf("%d functions called %s fit it, and nothing tells them apart (line %d of the log)", len(r.match.Starts), r.frame.Func, r.line)
		})
	}
}

// allAgree reports whether it makes no difference which function is meant, as with copies from one header.
func (p *passage) allAgree(im *image.Image, r *ref, starts []uint64) bool {
	callsIn := func(start uint64) []image.Call {
		return im.Chain(p.addressOf(im, r, start, r.frame.Offset.Value)).Calls
	}
	return !slices.ContainsFunc(starts[1:], func(start uint64) bool { return !slices.Equal(callsIn(start), callsIn(starts[0])) })
}

// likeliest returns the functions with the most evidence of being that of frame i.
func (p *passage) likeliest(im *image.Image, i int, offset kaslrOffset) []uint64 {
	r := &p.refs[i]
	callees, callers := p.neighbours(i, -1), p.neighbours(i, +1)
	var best []uint64
	var bestWeight int
	for _, start := range r.match.Starts {
		weight := r.addressWeight(im, start, offset)
		if r.isTrusted() {
			weight += r.callWeight(im, start, callees, callers) + unitWeight(im, start, callees) + unitWeight(im, start, callers)
		}
		if best == nil || weight > bestWeight {
			best, bestWeight = []uint64{start}, weight
		} else if weight == bestWeight {
			best = append(best, start)
		}
	}
	return best
}

// neighbours returns the sure frames of frame i's stack in one direction, nearest first.
func (p *passage) neighbours(i, direction int) []*ref {
	// Guesses and the lines of other tasks lie between.
	const maxDistance = 64
	var found []*ref
	for j := i + direction; j >= 0 && j < len(p.refs) && (j-i)*direction <= maxDistance && len(found) < maxNeighbours; j += direction {
		if r := &p.refs[j]; r.stack == p.refs[i].stack && r.isTrusted() && !r.repeats(&p.refs[i]) {
			found = append(found, r)
		}
	}
	return found
}

func (r *ref) addressWeight(im *image.Image, start uint64, offset kaslrOffset) int {
	if !r.frame.Addr.Known || im.IsModule() {
		return 0
	}
	moved := im.Wrap(uint64(r.frame.Addr.Value) - start - r.frame.Offset.Value)
	if offset.source == offsetStated && moved == offset.value || offset.source != offsetStated && moved%pageSize == 0 {
		return weightAddress
	}
	return 0
}

func (r *ref) callWeight(im *image.Image, start uint64, callees, callers []*ref) int {
	weight := 0
	if !r.frame.Exact {
		site := im.CallBefore(start + r.frame.Offset.Value)
		if site.Known && !site.IsCall {
			weight += weightNoCall
		}
		if len(callees) > 0 && slices.Contains(callees[0].startsIn(im), site.Target) {
			weight += weightCalls
		}
	}
	if len(callers) > 0 && slices.ContainsFunc(callers[0].startsIn(im), func(caller uint64) bool {
		return im.CallBefore(caller+callers[0].offset()).Target == start
	}) {
		weight += weightCalled
	}
	return weight
}

// offset returns how far the frame is into its function, once that is known.
func (r *ref) offset() uint64 {
	if r.isBare() {
		return r.found.offset
	}
	return r.frame.Offset.Value
}

// startsIn returns the functions of a file that the frame may be in, as far as is known yet.
func (r *ref) startsIn(im *image.Image) []uint64 {
	switch {
	case r.found.image == im:
		return []uint64{r.found.start}
	case r.matchedIn == im:
		return r.match.Starts
	}
	return nil
}

func unitWeight(im *image.Image, start uint64, neighbours []*ref) int {
	weight, own := 0, im.Chain(start)
	for distance, other := range neighbours {
		if other.found.image != im || len(other.found.calls) == 0 || len(own.Calls) == 0 || im.Chain(other.found.addr).Unit != own.Unit {
			continue
		}
		if distance == 0 {
			weight += weightSameUnit
		} else {
			weight += weightNearbyUnit
		}
	}
	return weight
}
