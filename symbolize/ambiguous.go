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

// locateAmbiguous locates the frames that several static functions fit, where the evidence singles one out.
func (s *Symbolizer) locateAmbiguous(im *image.Image, q *fileQuery) {
	pending := s.ambiguousFrames(im, q.trace)
	offset := s.offsetFor(im, q)
	decided := make(decisions)
	// Each frame that is located is new evidence for its neighbours, so there are several rounds.
	for round := 0; round < maxNeighbours && len(pending) > 0; round++ {
		pending = slices.DeleteFunc(pending, func(i int) bool {
			start, ok := q.trace.disambiguate(im, i, offset, decided)
			if ok {
				s.locate(im, &q.trace.refs[i], start, q.trace)
			}
			return ok
		})
	}
	for _, i := range pending {
		r := &q.trace.refs[i]
		s.reportUnresolved(im, r, func() string {
			return fmt.Sprintf("%d functions called %s fit it, and nothing tells them apart (line %d of the log)",
				len(r.match.Starts), r.frame.Func, r.line)
		})
	}
}

// decisions gives the start of the function that a name and size were found to mean.
type decisions map[image.Query]uint64

// ambiguousFrames returns the indexes of the frames that several functions of a file fit.
func (s *Symbolizer) ambiguousFrames(im *image.Image, p *trace) []int {
	var indexes []int
	for i := range p.refs {
		r := &p.refs[i]
		isPending := r.matchedIn == im && r.found.image == nil
		if isPending && len(r.match.Starts) > 1 && (r.match.Verdict == image.Fits || s.force) {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// disambiguate returns the start of the function that frame i is in, if that can be told.
// decided holds the choices made for other frames of the trace, and gains this one.
func (p *trace) disambiguate(im *image.Image, i int, offset kaslrOffset, decided decisions) (uint64, bool) {
	r := &p.refs[i]
	function := image.Query{Func: r.frame.Func, Size: r.frame.Size.Value}
	starts := p.likeliestStarts(im, i, offset)
	earlier, isDecided := decided[function]
	// A header or a guess has no neighbours, but the stack names the same function.
	if isDecided && !r.isReliable() && slices.Contains(starts, earlier) {
		return earlier, true
	}
	if !isDecided && len(starts) == 1 {
		decided[function] = starts[0]
	}
	return starts[0], p.giveSameLines(im, r, starts)
}

// giveSameLines reports whether it makes no difference which function is meant, as with copies from one header.
func (p *trace) giveSameLines(im *image.Image, r *frameRef, starts []uint64) bool {
	callsIn := func(start uint64) []image.Call {
		return im.Chain(p.addressOf(im, r, start, r.frame.Offset.Value)).Calls
	}
	return !slices.ContainsFunc(starts[1:], func(start uint64) bool {
		return !slices.Equal(callsIn(start), callsIn(starts[0]))
	})
}

// likeliestStarts returns the functions with the most evidence of being that of frame i.
func (p *trace) likeliestStarts(im *image.Image, i int, offset kaslrOffset) []uint64 {
	r := &p.refs[i]
	callees, callers := p.neighbours(i, -1), p.neighbours(i, +1)
	var best []uint64
	var bestWeight int
	for _, start := range r.match.Starts {
		weight := r.addressWeight(im, start, offset)
		if r.isReliable() {
			weight += r.callWeight(im, start, callees, callers)
			weight += unitWeight(im, start, callees) + unitWeight(im, start, callers)
		}
		if best == nil || weight > bestWeight {
			best, bestWeight = []uint64{start}, weight
		} else if weight == bestWeight {
			best = append(best, start)
		}
	}
	return best
}

// neighbours returns the reliable frames of frame i's stack in one direction, nearest first.
func (p *trace) neighbours(i, direction int) []*frameRef {
	// Guesses and the lines of other tasks lie between.
	const maxDistance = 64
	var found []*frameRef
	for distance := 1; distance <= maxDistance && len(found) < maxNeighbours; distance++ {
		j := i + distance*direction
		if j < 0 || j >= len(p.refs) {
			break
		}
		if r := &p.refs[j]; r.stack == p.refs[i].stack && r.isReliable() && !r.repeats(&p.refs[i]) {
			found = append(found, r)
		}
	}
	return found
}

func (r *frameRef) addressWeight(im *image.Image, start uint64, offset kaslrOffset) int {
	if !r.frame.Addr.Known || im.IsModule() {
		return 0
	}
	moved := im.Wrap(uint64(r.frame.Addr.Value) - start - r.frame.Offset.Value)
	agrees := moved%pageSize == 0
	if offset.source == offsetStated {
		agrees = moved == offset.value
	}
	if agrees {
		return weightAddress
	}
	return 0
}

func (r *frameRef) callWeight(im *image.Image, start uint64, callees, callers []*frameRef) int {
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
func (r *frameRef) offset() uint64 {
	if r.isBare() {
		return r.found.offset
	}
	return r.frame.Offset.Value
}

// startsIn returns the functions of a file that the frame may be in, as far as is known yet.
func (r *frameRef) startsIn(im *image.Image) []uint64 {
	switch {
	case r.found.image == im:
		return []uint64{r.found.start}
	case r.matchedIn == im:
		return r.match.Starts
	}
	return nil
}

// unitWeight counts the neighbours that come from the same compilation unit as the function at start.
func unitWeight(im *image.Image, start uint64, neighbours []*frameRef) int {
	weight, own := 0, im.Chain(start)
	for distance, other := range neighbours {
		bothHaveLines := other.found.image == im && len(other.found.calls) > 0 && len(own.Calls) > 0
		if !bothHaveLines || im.Chain(other.found.addr).Unit != own.Unit {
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
