package symbolize

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// fileQuery is what a trace says about one debug file that it needs: the kernel's, or a module's.
type fileQuery struct {
	module                  string
	buildID, release, build string
	// idIsInherited is set if the build id comes from an earlier trace.
	idIsInherited bool
	// kernelPath names the kernel in use, near which a module may be.
	kernelPath string
	refs       []*frameRef

	trace *trace
	boot  *boot
}

// searchTerms is the part of a query that decides which files are looked at. No query has the zero value.
type searchTerms struct {
	release, buildID, kernelPath string
	isSet                        bool
}

func (q *fileQuery) searchTerms() searchTerms {
	return searchTerms{q.release, q.buildID, q.kernelPath, true}
}

// buildCheck is the result of comparing a debug file with a query.
type buildCheck struct {
	candidate
	// sameID is set if the build ids agree, which decides alone. The others are set if the file contradicts the log.
	sameID, otherID, otherRelease bool
	// sameRelease and sameBuild are set if the file confirms that part.
	sameRelease, sameBuild bool

	// isForeign is set for a module of another release that may have been loaded all the same.
	isForeign bool

	// These count the named frames, by what the file's symbols say of them.
	matched, missing, wrongSize int
	// badFrame is a frame that does not match, of the wrong size if there is one.
	badFrame *frameRef
	bare     bareEvidence
}

// checkBuild compares a file with a query. Unless thorough is set, it stops at a contradicted id or release.
func (s *Symbolizer) checkBuild(file candidate, q *fileQuery, thorough bool) buildCheck {
	f, im := buildCheck{candidate: file}, file.image
	if q.buildID != "" && im.BuildID != "" {
		f.sameID = sameBuildID(q.buildID, im.BuildID)
		f.otherID = !f.sameID
	} else if q.release != "" {
		release, build := file.release()
		f.sameRelease, f.sameBuild = release == q.release, build != "" && build == q.build
		f.otherRelease = release != "" && !f.sameRelease
		if f.otherRelease && s.mayHaveLoaded(file, release, q) {
			f.otherRelease, f.isForeign = false, true
		}
	}
	if (f.otherID || f.otherRelease) && !thorough {
		return f
	}
	f.checkSymbols(q.refs)
	if f.matched == 0 && !f.sameID {
		f.bare = checkBare(im, q.refs, s.offsetFor(im, q).value)
	}
	return f
}

// mayHaveLoaded reports whether a module that was built for another release can be the log's. One with symbol
// versions loads into any release that has the same. But a release's own modules are not sought in another's.
func (s *Symbolizer) mayHaveLoaded(file candidate, release string, q *fileQuery) bool {
	module := cmp.Or(file.stripped, file.image)
	if !module.IsModule() || !module.ELF.HasSymbolVersions() {
		return false
	}
	isExternal := module.ELF.ModuleInfo("intree") == ""
	isInOwnRelease := strings.Contains(module.Path, release)
	return isExternal || !isInOwnRelease || s.files.finder.WasGiven(q.module, module.Path)
}

// checkSymbols compares the names and sizes of frames with the file's symbols.
func (f *buildCheck) checkSymbols(refs []*frameRef) {
	for _, r := range refs {
		if r.isBare() {
			continue
		}
		switch r.matchIn(f.image).Verdict {
		case image.Fits:
			f.matched++
		case image.WrongSize:
			f.wrongSize++
			if f.wrongSize == 1 {
				f.badFrame = r
			}
		case image.Missing:
			if !r.hasSource { // an earlier pass may have demangled the name
				f.missing++
				f.badFrame = cmp.Or(f.badFrame, r)
			}
		}
	}
}

// isAcceptable reports whether nothing speaks against the file.
//
// One size that differs proves another build, in which lines may have moved even
// in functions whose size is the same. A name may be missing through damage to the log.
func (f *buildCheck) isAcceptable(q *fileQuery) bool {
	if f.sameID {
		return true
	}
	return !f.otherID && !f.otherRelease && f.wrongSize == 0 && f.missing <= f.matched &&
		(!q.trace.isReport || !f.bare.looksWrong())
}

// supportingFrames counts the frames that speak for the file.
func (f *buildCheck) supportingFrames() int { return f.matched + f.bare.afterCall }

// compareChecks orders acceptable files, best last.
func compareChecks(a, b *buildCheck, q *fileQuery) int {
	return cmp.Or(
		compareBools(b.isForeign, a.isForeign),
		compareBools(a.image.HasLines(), b.image.HasLines()),
		compareBools(a.sameID, b.sameID),
		cmp.Compare(a.supportingFrames(), b.supportingFrames()),
		cmp.Compare(a.bare.inCode, b.bare.inCode),
		compareBools(a.sameRelease, b.sameRelease),
		compareBools(a.sameBuild, b.sameBuild),
		cmp.Compare(a.image.Detail(), b.image.Detail()),
		cmp.Compare(pathAffinity(a.path, q), pathAffinity(b.path, q)),
	)
}

// pathAffinity counts the folders that a module's path shares with the kernel's. It tells the modules
// of several kernels apart when their contents do not.
func pathAffinity(path string, q *fileQuery) int {
	if q.module == "" {
		return 0
	}
	folders := 0
	for i := 0; i < min(len(path), len(q.kernelPath)) && path[i] == q.kernelPath[i]; i++ {
		if path[i] == '/' || path[i] == '\\' {
			folders++
		}
	}
	if q.release != "" && strings.Contains(path, q.release) {
		folders++
	}
	return folders
}

func compareBools(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

// describeMismatch says why a file is not acceptable.
func (f *buildCheck) describeMismatch(q *fileQuery) string {
	switch {
	case f.otherID:
		return fmt.Sprintf("its build id is %s, and the log's is %s", f.image.BuildID, q.buildID)
	case f.otherRelease:
		release, _ := f.release()
		return fmt.Sprintf("its release is %s, and the log's is %s", release, q.release)
	case f.badFrame != nil:
		return f.badFrame.describeMismatch(f.image)
	}
	return fmt.Sprintf("the addresses from line %d on do not follow calls in it", q.refs[0].line)
}

// describeMismatch says why a named frame does not match a file.
func (r *frameRef) describeMismatch(im *image.Image) string {
	match, f := r.matchIn(im), &r.frame
	switch {
	case match.Size == 0:
		return fmt.Sprintf("it has no function %s (line %d of the log)", f.Func, r.line)
	case !f.Size.Known || f.Size.Value == match.Size:
		return fmt.Sprintf("%s has size %#x, too small for offset %#x (line %d of the log)",
			f.Func, match.Size, f.Offset.Value, r.line)
	}
	return fmt.Sprintf("%s has size %#x in it, and %#x on line %d of the log",
		f.Func, match.Size, f.Size.Value, r.line)
}
