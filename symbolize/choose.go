package symbolize

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// choice is the outcome of looking for the file that a claim describes.
type choice struct {
	// files holds the files to use: several, if they fit equally well.
	files []candidate
	// rejected and broken hold the files that were looked at in vain, if none was chosen.
	rejected, broken []candidate
}

// chooseKernel finds the kernel that printed a passage, and starts a new boot if that is another one.
func (s *Symbolizer) chooseKernel(p *passage, b *boot, refs []*ref) (*claim, choice) {
	ownRelease, _, ownID := p.identity()
	c := &claim{release: b.release, build: b.build, buildID: b.buildID, inherited: ownID == "", refs: refs, passage: p, boot: b}
	hadKernel := len(b.kernel.current) > 0
	chosen := s.choose(c, &b.kernel)
	if len(chosen.files) > 0 || !hadKernel || ownRelease != "" || b.release == "" {
		return c, chosen
	}
	// The kernel fitted until now, so the release may be that of an earlier log in the same file.
	anonymous := &claim{refs: refs, passage: p, boot: &boot{}}
	other := s.choose(anonymous, &anonymous.boot.kernel)
	if len(other.files) == 0 {
		return c, chosen
	}
	*b, anonymous.boot = *anonymous.boot, b
	return anonymous, other
}

// choose finds the files that fit a claim, and keeps the trail up to date.
func (s *Symbolizer) choose(c *claim, t *trail) choice {
	var room [1]fit
	best := s.bestOf(t.current, c, t, room[:0])
	var result choice
	if len(best) == 0 && t.absent != c.terms() {
		best, result = s.search(c, t)
	}
	if len(best) == 0 {
		t.current = nil
		return result
	}
	if first := &best[0]; first.sure && c.inherited && first.wrongSize > first.matched {
		// The log has moved on to another kernel without saying so.
		anonymous := *c
		anonymous.buildID, anonymous.release, anonymous.inherited = "", "", false
		return s.choose(&anonymous, &trail{})
	}
	t.current = t.current[:0]
	for i := range best {
		t.current = append(t.current, best[i].candidate)
		delete(t.doubts, best[i].image)
	}
	return choice{files: t.current, broken: result.broken}
}

// search goes through the library until a file with lines fits. It returns the best fits, and the files that it passed.
func (s *Symbolizer) search(c *claim, t *trail) (best []fit, passed choice) {
	t.absent = c.terms()
	for batch := range s.library.candidates(c) {
		if len(batch) > 0 {
			t.absent = searchTerms{}
		}
		best = s.bestOf(batch, c, t, best)
		if len(best) > 0 && best[0].image.HasLines() {
			break
		}
		passed.remember(batch)
	}
	return best, passed
}

// bestOf returns the best of some candidates and of the earlier best, which all fit equally.
func (s *Symbolizer) bestOf(files []candidate, c *claim, t *trail, best []fit) []fit {
	for _, file := range files {
		if file.err != nil || slices.ContainsFunc(best, func(f fit) bool { return f.isCopyOf(file.image) }) {
			continue
		}
		f := s.judge(file, c, false)
		if !f.holds(c) || !t.trusts(&f) || file.guessed && !f.sure && f.support() == 0 {
			continue
		}
		order := 1
		if len(best) > 0 {
			order = compareFits(&f, &best[0], c)
		}
		if order > 0 {
			best = append(best[:0], f)
		} else if order == 0 {
			best = append(best, f)
		}
	}
	return best
}

func (ch *choice) remember(batch []candidate) {
	for _, file := range batch {
		switch {
		case file.err == nil:
			ch.rejected = append(ch.rejected, file)
		case !file.guessed:
			ch.broken = append(ch.broken, file)
		}
	}
}

// settle says what is wrong with a choice, and returns the files to use. These
// are none if no file fits, unless the nearest is to be forced.
func (s *Symbolizer) settle(ch choice, c *claim, t *trail) []candidate {
	if len(ch.files) > 0 && ch.files[0].image.HasLines() {
		return ch.files
	}
	for _, file := range ch.broken {
		s.problems.unreadable(file.path, file.err)
	}
	if len(ch.files) > 0 {
		s.problems.note(topic{kind: NoLines, path: ch.files[0].path}, func() error {
			return errors.New("it has no DWARF, so it gives names but no source lines; use a build with CONFIG_DEBUG_INFO or its debug package")
		})
		return ch.files
	}
	doubted := len(t.doubts) > 0 // and so already told
	nearest := s.doubtAll(ch.rejected, c, t)
	if nearest == nil {
		if len(ch.broken) == 0 && (c.module != "" || !s.library.gaveUnreadable) {
			s.problems.note(topic{kind: NotFound, module: c.module}, c.notFound)
		}
		return nil
	}
	if !doubted && !nearest.holds(c) {
		s.problems.note(topic{kind: WrongBuild, module: c.module, path: nearest.path}, func() error {
			return fmt.Errorf("not the build that printed the log: %s", nearest.objection(c))
		})
	}
	if s.force {
		return []candidate{nearest.candidate}
	}
	return nil
}

// doubtAll records that the files did not fit, and returns the one that came nearest, or nil.
func (s *Symbolizer) doubtAll(files []candidate, c *claim, t *trail) *fit {
	var nearest *fit
	for _, file := range files {
		f := s.judge(file, c, true)
		if file.guessed && f.support() == 0 && c.module == "" {
			continue // some program that lies in the folder
		}
		if !f.holds(c) {
			t.doubt(&f)
		}
		if nearest == nil || cmp.Or(compareBools(f.image.HasLines(), nearest.image.HasLines()), cmp.Compare(f.support(), nearest.support())) > 0 {
			nearest = &f
		}
	}
	return nearest
}

func (c *claim) notFound() error {
	what := "the kernel"
	switch {
	case c.module != "":
		what = "module " + c.module
	case c.release != "":
		what = "kernel " + c.release
	}
	if c.buildID != "" {
		what += " with build id " + c.buildID
	}
	return fmt.Errorf("found no debug file for %s", what)
}
