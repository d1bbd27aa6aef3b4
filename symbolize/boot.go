package symbolize

import (
	"math"
	"strings"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// boot is what earlier passages of a log have shown about the running kernel.
// Many passages, such as a hung task's stack, do not say it themselves.
type boot struct {
	release, build, buildID string
	offset                  parser.Optional[parser.Address]
	// offsetLeads is set if the offset came before any frame, as when it is pasted on top.
	offsetLeads, hasFrames bool
	// addressed holds frames, later than offset, that have an address but needed no file.
	addressed []*ref

	kernel  trail
	modules map[string]*trail
}

// trail is what is known of one file across passages.
type trail struct {
	// buildID is a module's, which only some stacks print.
	buildID string
	// current holds the files that fitted last: several, if nothing told them apart.
	current []candidate
	// absent holds the last search if it turned up no file at all, so that it is not made for every report.
	absent searchTerms
	// doubts gives, for a file that once did not fit, the frames that must match before it is trusted again.
	doubts map[*image.Image]int
}

// learn takes in a passage's own account of the kernel, and starts afresh if it is another one.
func (b *boot) learn(p *passage) {
	release, build, buildID := p.identity()
	if p.startsBoot || differ(b.release, release) || differ(b.build, build) || differ(b.buildID, buildID) {
		*b = boot{}
	}
	if release != "" {
		b.release, b.build = release, build
	}
	if release != "" && p.isReport {
		b.buildID = buildID
	}
}

// identity returns the kernel's release, its build number such as "#1", and its build id.
func (p *passage) identity() (release, build, buildID string) {
	build, _, _ = strings.Cut(p.kernel.Version, " ")
	if build == "" {
		return "", "", "" // the line was cut, perhaps inside the release
	}
	return p.kernel.Release, build, knownBuildID(p.kernel.BuildID)
}

func differ(a, b string) bool { return a != "" && b != "" && a != b }

func (b *boot) module(name string) *trail {
	const maxModules = 4096
	t := b.modules[name]
	if t == nil {
		if b.modules == nil || len(b.modules) >= maxModules {
			b.modules = make(map[string]*trail)
		}
		t = &trail{}
		b.modules[name] = t
	}
	return t
}

// doubt records a file that did not fit. If it nearly did, it is a sibling of the
// right build, and later passages that happen to match prove nothing. If it was far
// off, a passage that matches well is from another kernel, in logs joined together.
func (t *trail) doubt(f *fit) {
	const convincingFrames = 3
	needed := convincingFrames
	switch failed := f.wrongSize + f.missing; {
	case f.matched == 0 && failed > 1:
		needed = 1
	case f.matched > 0 && f.matched >= convincingFrames*failed:
		needed = math.MaxInt
	}
	if t.doubts == nil {
		t.doubts = make(map[*image.Image]int)
	}
	t.doubts[f.image] = max(t.doubts[f.image], needed)
}

// trusts reports whether a file that holds for this passage can be used, given the earlier ones.
func (t *trail) trusts(f *fit) bool { return f.sure || f.support() >= t.doubts[f.image] }
