package symbolize

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// claim is what a passage says about one file: the kernel, or a module.
type claim struct {
	module                  string
	buildID, release, build string
	// inherited is set if the build id comes from an earlier passage.
	inherited bool
	// kernelPath names the kernel in use, near which a module may be.
	kernelPath string
	refs       []*ref

	passage *passage
	boot    *boot
}

// searchTerms is the part of a claim that decides which files are looked at. No claim has the zero value.
type searchTerms struct {
	release, buildID, kernelPath string
	isSet                        bool
}

func (c *claim) terms() searchTerms { return searchTerms{c.release, c.buildID, c.kernelPath, true} }

// fit is how well a file answers a claim.
type fit struct {
	candidate
	// sure is set if the build ids agree. The others are set if that part of the claim is contradicted.
	sure, otherID, otherRelease bool
	// sameRelease and sameBuild are set if the file confirms that part.
	sameRelease, sameBuild bool

	matched, missing, wrongSize int
	// witness is a frame that does not match, of the wrong size if there is one.
	witness *ref
	bare    bareTally
}

// judge compares a file with a claim. Unless thorough is set, it stops at a contradicted id or release.
func (s *Symbolizer) judge(file candidate, c *claim, thorough bool) fit {
	f, im := fit{candidate: file}, file.image
	if c.buildID != "" && im.BuildID != "" {
		f.sure = sameBuildID(c.buildID, im.BuildID)
		f.otherID = !f.sure
	} else if c.release != "" {
		release, build := file.release()
		f.sameRelease, f.sameBuild = release == c.release, build != "" && build == c.build
		f.otherRelease = release != "" && !f.sameRelease
	}
	if (f.otherID || f.otherRelease) && !thorough {
		return f
	}
	for _, r := range c.refs {
		if r.isBare() {
			continue
		}
		switch r.matchIn(im).Verdict {
		case image.Fits:
			f.matched++
		case image.WrongSize:
			if f.wrongSize++; f.wrongSize == 1 {
				f.witness = r
			}
		case image.Missing:
			if !r.placed { // whose name may have been demangled
				f.missing++
				f.witness = cmp.Or(f.witness, r)
			}
		}
	}
	if f.matched == 0 && !f.sure {
		f.bare = tallyBare(im, c.refs, s.offsetFor(im, c).value)
	}
	return f
}

// holds reports whether nothing speaks against the file.
//
// One size that differs proves another build, in which lines may have moved even
// in functions whose size is the same. A name may be missing through damage to the log.
func (f *fit) holds(c *claim) bool {
	if f.sure {
		return true
	}
	return !f.otherID && !f.otherRelease && f.wrongSize == 0 && f.missing <= f.matched &&
		(!c.passage.isReport || !f.bare.looksWrong())
}

// support counts the frames that speak for the file.
func (f *fit) support() int { return f.matched + f.bare.afterCall }

// compareFits orders files that hold, best last.
func compareFits(a, b *fit, c *claim) int {
	return cmp.Or(
		compareBools(a.image.HasLines(), b.image.HasLines()),
		compareBools(a.sure, b.sure),
		cmp.Compare(a.support(), b.support()),
		cmp.Compare(a.bare.inCode, b.bare.inCode),
		compareBools(a.sameRelease, b.sameRelease),
		compareBools(a.sameBuild, b.sameBuild),
		cmp.Compare(nearness(a.path, c), nearness(b.path, c)),
	)
}

// nearness tells the modules of several kernels apart when their contents do not.
func nearness(path string, c *claim) int {
	if c.module == "" {
		return 0
	}
	folders := 0
	for i := 0; i < min(len(path), len(c.kernelPath)) && path[i] == c.kernelPath[i]; i++ {
		if path[i] == '/' || path[i] == '\\' {
			folders++
		}
	}
	if c.release != "" && strings.Contains(path, c.release) {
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

// objection says why a file does not hold.
func (f *fit) objection(c *claim) string {
	switch {
	case f.otherID:
		return fmt.Sprintf("its build id is %s, and the log's is %s", f.image.BuildID, c.buildID)
	case f.otherRelease:
		release, _ := f.release()
		return fmt.Sprintf("its release is %s, and the log's is %s", release, c.release)
	case f.witness != nil:
		return f.witness.objection(f.image)
	}
	return fmt.Sprintf("the addresses from line %d on do not follow calls in it", c.refs[0].line)
}

// objection says why a named frame does not match a file.
func (r *ref) objection(im *image.Image) string {
	match, f := r.matchIn(im), &r.frame
	switch {
	case match.Size == 0:
		return fmt.Sprintf("it has no function %s (line %d of the log)", f.Func, r.line)
	case !f.Size.Known || f.Size.Value == match.Size:
		return fmt.Sprintf("%s has size %#x, too small for offset %#x (line %d of the log)", f.Func, match.Size, f.Offset.Value, r.line)
	}
	return fmt.Sprintf("%s has size %#x in it, and %#x on line %d of the log", f.Func, match.Size, f.Size.Value, r.line)
}
