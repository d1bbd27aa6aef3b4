package symbolize

import (
	"math"
	"strings"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// boot is what earlier traces of a log have shown about the running kernel.
// Many traces, such as a hung task's stack, do not say it themselves.
type boot struct {
	release, build, buildID string
	// version is all of the "#1 SMP …" that build is the start of.
	version string
	offset  parser.Optional[parser.Address]
	// offsetComesFirst is set if the offset came before any frame, as when someone pastes it on top.
	offsetComesFirst, hasFrames bool
	// addressedFrames holds the latest frames that have both a symbol and an address, from a trace that
	// was already symbolized. They tell the offset once a file is open.
	addressedFrames []*frameRef

	kernel  fileHistory
	modules map[string]*fileHistory
}

// fileHistory is what earlier traces have shown about the debug file of the kernel or of one module.
type fileHistory struct {
	// buildID is a module's, which only some stacks print.
	buildID string
	// current holds the files that fitted last: several, if nothing told them apart.
	current []candidate
	// emptySearch is the last search if it found no file at all, so that it is not repeated for every report.
	emptySearch searchTerms
	// distrusted gives, for a file that once did not fit, the frames that must match before it is trusted again.
	distrusted map[*image.Image]int
}

// update takes in what a trace says about its kernel, and starts afresh if that is another kernel.
func (b *boot) update(p *trace) {
	release, build, buildID := p.identity()
	if p.startsBoot || differ(b.release, release) || differ(b.build, build) || differ(b.buildID, buildID) {
		*b = boot{}
	}
	if release != "" {
		b.release, b.build = release, build
	}
	// Only the banner has all of it.
	if len(p.kernel.Version) > len(b.version) {
		b.version = p.kernel.Version
	}
	if release != "" && p.isReport {
		b.buildID = buildID
	}
}

// identity returns the kernel's release, its build number such as "#1", and its build id.
func (p *trace) identity() (release, build, buildID string) {
	build, _, _ = strings.Cut(p.kernel.Version, " ")
	if build == "" {
		return "", "", "" // the line was cut, perhaps inside the release
	}
	return p.kernel.Release, build, knownBuildID(p.kernel.BuildID)
}

func differ(a, b string) bool { return a != "" && b != "" && a != b }

func (b *boot) module(name string) *fileHistory {
	const maxModules = 4096
	t := b.modules[name]
	if t == nil {
		if b.modules == nil || len(b.modules) >= maxModules {
			b.modules = make(map[string]*fileHistory)
		}
		t = &fileHistory{}
		b.modules[name] = t
	}
	return t
}

// distrust records a file that did not fit. If it nearly did, it is a slightly different build
// of the same source, and later traces that happen to match prove nothing. If it was far off,
// a later trace that matches well comes from another kernel, in logs that were joined together.
func (t *fileHistory) distrust(f *buildCheck) {
	const convincingFrames = 3
	needed := convincingFrames
	switch failed := f.wrongSize + f.missing; {
	case f.matched == 0 && failed > 1:
		needed = 1
	case f.matched > 0 && f.matched >= convincingFrames*failed:
		needed = math.MaxInt
	}
	if t.distrusted == nil {
		t.distrusted = make(map[*image.Image]int)
	}
	t.distrusted[f.image] = max(t.distrusted[f.image], needed)
}

// trusts reports whether a file that fits this trace can be used, given how it did with earlier ones.
func (t *fileHistory) trusts(f *buildCheck) bool {
	return f.sameID || f.supportingFrames() >= t.distrusted[f.image]
}
