package symbolize

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/ksplat/ksplat/symbolize/internal/image"
	"github.com/ksplat/ksplat/symbolize/internal/search"
	"github.com/ksplat/ksplat/symbolize/internal/srcmap"
)

// resolve finds the location of each frame of a trace that has a matching debug file.
func (s *Symbolizer) resolve(p *trace, b *boot) {
	b.update(p)
	if p.hasWork() {
		p.markExactHeaders()
		if err := image.Guard(func() { s.resolveFiles(p, b) }); err != nil {
			s.problems.unreadable("", err)
		}
	} else {
		b.rememberAddresses(p)
	}
	b.hasFrames = b.hasFrames || len(p.refs) > 0
	if p.kernel.Offset.Known {
		b.offset, b.offsetComesFirst, b.addressedFrames = p.kernel.Offset, !b.hasFrames, nil
	}
}

func (s *Symbolizer) resolveFiles(p *trace, b *boot) {
	if s.ctx.Err() != nil {
		return
	}
	kernelRefs, modules := p.byFile()
	if len(kernelRefs) > 0 && len(modules) > 0 && b.modules == nil {
		// Walking a tree of modules takes as long as reading a kernel's symbols, so both are done at once.
		var walking sync.WaitGroup
		defer walking.Wait()
		want := search.Want{Module: search.ModuleName(modules[0][0].frame.Module), Release: b.release}
		kernel := s.kernelPath(b)
		walking.Go(func() { s.files.finder.Prefetch(want, kernel) })
	}
	if len(kernelRefs) > 0 {
		kernel, chosen := s.selectKernel(p, b, kernelRefs)
		s.locateAll(s.filesToUse(chosen, kernel, &b.kernel), kernel)
		if len(b.kernel.current) > 0 {
			b.rememberOffset(b.kernel.current[0].image, kernelRefs)
		}
	}
	for _, refs := range modules {
		module := search.ModuleName(refs[0].frame.Module)
		s.resolveModule(&fileQuery{module: module, release: b.release, refs: refs, trace: p, boot: b})
	}
}

// kernelPath returns the file that modules are sought beside, or "".
func (s *Symbolizer) kernelPath(b *boot) string {
	if len(b.kernel.current) > 0 {
		return b.kernel.current[0].path
	}
	if given := s.files.finder.Files(); len(given) > 0 {
		return given[0]
	}
	return ""
}

func (s *Symbolizer) resolveModule(q *fileQuery) {
	kernel, t := &q.boot.kernel, q.boot.module(q.module)
	q.idIsInherited = true
	for _, r := range q.refs {
		if id := knownBuildID(r.frame.ModuleBuildID); id != "" {
			t.buildID, q.idIsInherited = id, false
		}
	}
	q.buildID, q.kernelPath = t.buildID, s.kernelPath(q.boot)
	if len(kernel.current) > 0 && q.release == "" {
		q.release, _ = kernel.current[0].release()
	}
	chosen := s.selectFiles(q, t)
	kernelIsWrong := len(kernel.current) == 0 && len(kernel.distrusted) > 0
	if kernelIsWrong && !s.force {
		// The modules of a wrong kernel are suspect, and the sizes of a frame or two
		// do not clear them. The problem was reported for the kernel, and is not repeated.
		if len(chosen.files) == 0 || !sameBuildID(q.buildID, chosen.files[0].image.BuildID) {
			return
		}
	}
	s.locateAll(s.filesToUse(chosen, q, t), q)
}

// byFile groups a trace's frames: the kernel's, and each module's. The groups are valid until the next call.
func (p *trace) byFile() (kernel []*frameRef, modules [][]*frameRef) {
	refs := p.grouped[:0]
	for i := range p.refs {
		if r := &p.refs[i]; r.frame.Module == "" {
			refs = append(refs, r)
		}
	}
	inKernel := len(refs)
	for i := 0; len(refs) < len(p.refs); i++ {
		if r := &p.refs[i]; r.frame.Module != "" {
			refs = append(refs, r)
		}
	}
	p.grouped = refs
	rest := refs[inKernel:]
	slices.SortStableFunc(rest, func(a, b *frameRef) int { return strings.Compare(a.frame.Module, b.frame.Module) })
	for len(rest) > 0 {
		n := 1
		for n < len(rest) && rest[n].frame.Module == rest[0].frame.Module {
			n++
		}
		modules, rest = append(modules, rest[:n]), rest[n:]
	}
	return refs[:inKernel], modules
}

// locateAll locates a query's frames. Of several files that fit, only what they agree on is kept.
func (s *Symbolizer) locateAll(files []candidate, q *fileQuery) {
	if len(files) == 0 {
		return
	}
	s.locateIn(files[0].image, q)
	for _, other := range files[1:] {
		agreed := make([]location, len(q.refs))
		for i, r := range q.refs {
			agreed[i], r.found = r.found, location{}
		}
		s.locateIn(other.image, q)
		for i, r := range q.refs {
			if agreed[i].name != r.found.name || !slices.Equal(agreed[i].calls, r.found.calls) {
				agreed[i] = location{}
				s.problems.report(problemKey{kind: UnplacedFrame, path: files[0].path}, func() error {
					return fmt.Errorf("it and %s fit the log equally, so frames on which they differ "+
						"are left as they are; give only the right one", other.path)
				})
			}
			r.found = agreed[i]
		}
	}
}

func (s *Symbolizer) locateIn(im *image.Image, q *fileQuery) {
	im.Prepare()
	var ambiguous, bare bool
	for _, r := range q.refs {
		if r.isBare() {
			bare = true
			continue
		}
		switch match := r.matchIn(im); {
		case match.Verdict == image.NotCode:
		case len(match.Starts) == 0, match.Verdict != image.Fits && !s.force:
			s.reportUnresolved(im, r, func() string { return r.describeMismatch(im) })
		case len(match.Starts) > 1:
			ambiguous = true
		default:
			s.locate(im, r, match.Starts[0], q.trace)
		}
	}
	if bare {
		s.locateBareFrames(im, q)
	}
	if ambiguous { // last, since every other frame is evidence
		s.locateAmbiguous(im, q)
	}
}

// locate looks up a named frame in the function at start.
func (s *Symbolizer) locate(im *image.Image, r *frameRef, start uint64, p *trace) {
	addr := p.addressOf(im, r, start, r.frame.Offset.Value)
	r.found = location{image: im, start: start, addr: addr, calls: s.callsOf(im, im.ChainIn(r.match, addr))}
}

// callsOf returns a chain's calls, and reports what was wrong with its DWARF.
func (s *Symbolizer) callsOf(im *image.Image, chain *image.Chain) []image.Call {
	switch {
	case chain.Err == nil:
	case errors.Is(chain.Err, srcmap.ErrSplit), errors.Is(chain.Err, srcmap.ErrNoSupplement):
		s.problems.report(problemKey{kind: NoLines, path: im.Path}, func() error { return chain.Err })
	default:
		s.problems.unreadable(im.Path, chain.Err)
	}
	return chain.Calls
}

// reportUnresolved reports a frame that gets no line, unless it is one of the unwinder's guesses
// or the file was forced, since nothing better is expected then.
func (s *Symbolizer) reportUnresolved(im *image.Image, r *frameRef, reason func() string) {
	if r.hasSource || r.frame.Unreliable || s.force {
		return
	}
	key := problemKey{kind: UnplacedFrame, path: im.Path, module: r.frame.Module, function: r.frame.Func}
	s.problems.report(key, func() error {
		return fmt.Errorf("one frame is left as it is: %s", reason())
	})
}
