package symbolize

import (
	"fmt"
	"slices"
)

// selection is the outcome of looking for the file that a query describes.
type selection struct {
	// files holds the files to use: several, if they fit equally well.
	files []candidate
	// rejected holds the files of other builds, and broken those that could not be read.
	rejected, broken []candidate
}

// selectKernel finds the kernel that printed a trace, and starts a new boot if that is another one.
func (s *Symbolizer) selectKernel(p *trace, b *boot, refs []*frameRef) (*fileQuery, selection) {
	ownRelease, _, ownID := p.identity()
	q := &fileQuery{
		release: b.release, build: b.build, buildID: b.buildID, idIsInherited: ownID == "",
		refs: refs, trace: p, boot: b,
	}
	hadKernel := len(b.kernel.current) > 0
	chosen := s.selectFiles(q, &b.kernel)
	if len(chosen.files) > 0 || !hadKernel || ownRelease != "" || b.release == "" {
		return q, chosen
	}
	// The kernel fitted until now, so the release may be that of an earlier log in the same file.
	anonymous := &fileQuery{refs: refs, trace: p, boot: &boot{}}
	other := s.selectFiles(anonymous, &anonymous.boot.kernel)
	if len(other.files) == 0 {
		return q, chosen
	}
	*b, anonymous.boot = *anonymous.boot, b
	return anonymous, other
}

// selectFiles finds the files that fit a query, and keeps the history up to date.
func (s *Symbolizer) selectFiles(q *fileQuery, t *fileHistory) selection {
	var room [1]buildCheck
	best := s.bestMatches(t.current, q, t, room[:0])
	var result selection
	if len(best) == 0 && t.emptySearch != q.searchTerms() {
		best, result = s.search(q, t)
	}
	if len(best) == 0 {
		t.current = nil
		return result
	}
	if first := &best[0]; first.sameID && q.idIsInherited && first.wrongSize > first.matched {
		// The log has moved on to another kernel without saying so.
		anonymous := *q
		anonymous.buildID, anonymous.release, anonymous.idIsInherited = "", "", false
		return s.selectFiles(&anonymous, &fileHistory{})
	}
	t.current = t.current[:0]
	for i := range best {
		t.current = append(t.current, best[i].candidate)
		delete(t.distrusted, best[i].image)
	}
	return selection{files: t.current, broken: result.broken}
}

// search goes through the file set until a file with lines fits.
// It returns the best matches, and the files that it passed over.
func (s *Symbolizer) search(q *fileQuery, t *fileHistory) (best []buildCheck, passed selection) {
	t.emptySearch = q.searchTerms()
	for batch := range s.files.candidates(q) {
		if len(batch) > 0 {
			t.emptySearch = searchTerms{}
		}
		best = s.bestMatches(batch, q, t, best)
		if len(best) > 0 && best[0].image.HasLines() && !best[0].isForeign {
			break
		}
		passed.remember(batch)
	}
	return best, passed
}

// bestMatches returns the best of some candidates and of the earlier best, which all fit equally.
func (s *Symbolizer) bestMatches(files []candidate, q *fileQuery, t *fileHistory, best []buildCheck) []buildCheck {
	for _, file := range files {
		isCopy := func(f buildCheck) bool { return f.isCopyOf(file.image) }
		if file.err != nil || slices.ContainsFunc(best, isCopy) {
			continue
		}
		f := s.checkBuild(file, q, false)
		isUnsupportedGuess := file.guessed && !f.sameID && f.supportingFrames() == 0
		if !f.isAcceptable(q) || !t.trusts(&f) || isUnsupportedGuess {
			continue
		}
		order := 1
		if len(best) > 0 {
			order = compareChecks(&f, &best[0], q)
		}
		if order > 0 {
			best = append(best[:0], f)
		} else if order == 0 {
			best = append(best, f)
		}
	}
	return best
}

func (ch *selection) remember(batch []candidate) {
	for _, file := range batch {
		switch {
		case file.err == nil:
			ch.rejected = append(ch.rejected, file)
		case !file.guessed:
			ch.broken = append(ch.broken, file)
		}
	}
}

// filesToUse reports what is wrong with a selection, and returns the files to use. These
// are none if no file fits, unless the nearest is to be forced.
func (s *Symbolizer) filesToUse(ch selection, q *fileQuery, t *fileHistory) []candidate {
	if len(ch.files) > 0 && ch.files[0].image.HasLines() {
		return ch.files
	}
	hasError := false
	for _, file := range ch.broken {
		hasError = s.reportBroken(file) || hasError
	}
	if len(ch.files) > 0 {
		s.addTypes(ch.files[0].image, q)
		s.reportNoLines(ch.files[0], q)
		return ch.files
	}
	alreadyReported := len(t.distrusted) > 0
	nearest := s.distrustAll(ch.rejected, q, t)
	if nearest == nil {
		if !hasError && (q.module != "" || !s.files.hasUnreadablePath) {
			s.problems.reportWhole(problemKey{kind: NotFound, module: q.module}, q.notFound)
		}
		return nil
	}
	if !alreadyReported && !nearest.isAcceptable(q) {
		s.problems.report(problemKey{kind: WrongBuild, module: q.module, path: nearest.path}, func() error {
			return fmt.Errorf("not the build that printed the log: %s", nearest.describeMismatch(q))
		})
	}
	if s.force {
		return []candidate{nearest.candidate}
	}
	return nil
}

// distrustAll records that the files did not fit, and returns the one that came nearest, or nil.
func (s *Symbolizer) distrustAll(files []candidate, q *fileQuery, t *fileHistory) *buildCheck {
	var nearest *buildCheck
	for _, file := range files {
		f := s.checkBuild(file, q, true)
		if file.guessed && f.supportingFrames() == 0 && q.module == "" {
			continue // some program that lies in the folder
		}
		if !f.isAcceptable(q) {
			t.distrust(&f)
		}
		if nearest == nil || f.isNearerThan(nearest) {
			nearest = &f
		}
	}
	return nearest
}

func (f *buildCheck) isNearerThan(other *buildCheck) bool {
	if f.image.Detail() != other.image.Detail() {
		return f.image.Detail() > other.image.Detail()
	}
	return f.supportingFrames() > other.supportingFrames()
}
