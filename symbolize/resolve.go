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

// resolve finds the location of each frame of a passage that a fitting file can place.
func (s *Symbolizer) resolve(p *passage, b *boot) {
	b.learn(p)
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
		b.offset, b.offsetLeads, b.addressed = p.kernel.Offset, !b.hasFrames, nil
	}
}

func (s *Symbolizer) resolveFiles(p *passage, b *boot) {
	if s.ctx.Err() != nil {
		return
	}
	kernelRefs, modules := p.byFile()
	if len(kernelRefs) > 0 && len(modules) > 0 && b.modules == nil {
		// Walking a tree of modules takes as long as reading a kernel's symbols, so the two share the time.
		var walking sync.WaitGroup
		defer walking.Wait()
		want, kernel := search.Want{Module: search.ModuleName(modules[0][0].frame.Module), Release: b.release}, s.kernelPath(b)
		walking.Go(func() { s.library.finder.Anticipate(want, kernel) })
	}
	if len(kernelRefs) > 0 {
		kernel, chosen := s.chooseKernel(p, b, kernelRefs)
		s.place(s.settle(chosen, kernel, &b.kernel), kernel)
		if len(b.kernel.current) > 0 {
			b.rememberOffset(b.kernel.current[0].image, kernelRefs)
		}
	}
	for _, refs := range modules {
		s.resolveModule(&claim{module: search.ModuleName(refs[0].frame.Module), release: b.release, refs: refs, passage: p, boot: b})
	}
}

// kernelPath returns the file that modules are sought beside, or "".
func (s *Symbolizer) kernelPath(b *boot) string {
	if len(b.kernel.current) > 0 {
		return b.kernel.current[0].path
	}
	if given := s.library.finder.Files(); len(given) > 0 {
		return given[0]
	}
	return ""
}

func (s *Symbolizer) resolveModule(c *claim) {
	kernel, t := &c.boot.kernel, c.boot.module(c.module)
	c.inherited = true
	for _, r := range c.refs {
		if id := knownBuildID(r.frame.ModuleBuildID); id != "" {
			t.buildID, c.inherited = id, false
		}
	}
	c.buildID, c.kernelPath = t.buildID, s.kernelPath(c.boot)
	if len(kernel.current) > 0 && c.release == "" {
		c.release, _ = kernel.current[0].release()
	}
	chosen := s.choose(c, t)
	if kernelIsWrong := len(kernel.current) == 0 && len(kernel.doubts) > 0; kernelIsWrong && !s.force {
		// The modules of a wrong kernel are suspect, and the sizes of a frame or two
		// do not clear them. The kernel's complaint stands for them all.
		if len(chosen.files) == 0 || !sameBuildID(c.buildID, chosen.files[0].image.BuildID) {
			return
		}
	}
	s.place(s.settle(chosen, c, t), c)
}

// byFile groups a passage's frames: the kernel's, and each module's. The groups are valid until the next call.
func (p *passage) byFile() (kernel []*ref, modules [][]*ref) {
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
	slices.SortStableFunc(rest, func(a, b *ref) int { return strings.Compare(a.frame.Module, b.frame.Module) })
	for len(rest) > 0 {
		n := 1
		for n < len(rest) && rest[n].frame.Module == rest[0].frame.Module {
			n++
		}
		modules, rest = append(modules, rest[:n]), rest[n:]
	}
	return refs[:inKernel], modules
}

// place locates a claim's frames. Of several files that fit, only what they agree on is kept.
func (s *Symbolizer) place(files []candidate, c *claim) {
	if len(files) == 0 {
		return
	}
	s.placeIn(files[0].image, c)
	for _, other := range files[1:] {
		agreed := make([]location, len(c.refs))
		for i, r := range c.refs {
			agreed[i], r.found = r.found, location{}
		}
		s.placeIn(other.image, c)
		for i, r := range c.refs {
			if agreed[i].name != r.found.name || !slices.Equal(agreed[i].calls, r.found.calls) {
				agreed[i] = location{}
				s.problems.note(topic{kind: UnplacedFrame, path: files[0].path}, func() error {
					return fmt.Errorf("it and %s fit the log equally, so frames on which they differ are left as they are; give only the right one", other.path)
				})
			}
			r.found = agreed[i]
		}
	}
}

func (s *Symbolizer) placeIn(im *image.Image, c *claim) {
	im.Prepare()
	var namesakes, bare bool
	for _, r := range c.refs {
		if r.isBare() {
			bare = true
			continue
		}
		switch match := r.matchIn(im); {
		case match.Verdict == image.NotCode:
		case len(match.Starts) == 0, match.Verdict != image.Fits && !s.force:
			s.noteUnplaced(im, r, func() string { return r.objection(im) })
		case len(match.Starts) > 1:
			namesakes = true
		default:
			s.locate(im, r, match.Starts[0], c.passage)
		}
	}
	if bare {
		s.placeBare(im, c)
	}
	if namesakes { // last, since every other frame is evidence
		s.placeNamesakes(im, c)
	}
}

// locate looks up a named frame in the function at start.
func (s *Symbolizer) locate(im *image.Image, r *ref, start uint64, p *passage) {
	addr := p.addressOf(im, r, start, r.frame.Offset.Value)
	r.found = location{image: im, start: start, addr: addr, calls: s.callsOf(im, im.ChainIn(r.match, addr))}
}

// callsOf returns a chain's calls, and reports what was wrong with its DWARF.
func (s *Symbolizer) callsOf(im *image.Image, chain *image.Chain) []image.Call {
	switch {
	case chain.Err == nil:
	case errors.Is(chain.Err, srcmap.ErrSplit):
		s.problems.note(topic{kind: NoLines, path: im.Path}, func() error { return chain.Err })
	default:
		s.problems.unreadable(im.Path, chain.Err)
	}
	return chain.Calls
}

// noteUnplaced keeps quiet about the unwinder's guesses, and about a forced file, of which nothing better is expected.
func (s *Symbolizer) noteUnplaced(im *image.Image, r *ref, reason func() string) {
	if r.placed || r.frame.Unreliable || s.force {
		return
	}
	s.problems.note(topic{kind: UnplacedFrame, path: im.Path, module: r.frame.Module, function: r.frame.Func}, func() error {
		return fmt.Errorf("one frame is left as it is: %s", reason())
	})
}
