package symbolize

import (
	"cmp"
	"errors"
	"iter"

	"github.com/ksplat/ksplat/symbolize/internal/image"
	"github.com/ksplat/ksplat/symbolize/internal/search"
)

// candidate is a debug file to check, or the reason why it cannot be.
type candidate struct {
	path  string
	image *image.Image
	err   error
	// guessed is set if the file's name did not suggest it.
	guessed bool
	// stripped is the file that this one was split from, if that led to it.
	stripped *image.Image
}

// release returns the release and build number, which a separate debug file lacks and its stripped file has.
func (c candidate) release() (release, build string) {
	if release, build = c.image.Release(); release == "" && c.stripped != nil {
		return c.stripped.Release()
	}
	return release, build
}

// candidates yields the files that may answer a query, in batches, cheapest first.
func (set *fileSet) candidates(q *fileQuery) iter.Seq[[]candidate] {
	want := set.want(q)
	batches := set.finder.Kernels(want)
	if q.module != "" {
		batches = set.finder.Modules(want, q.kernelPath)
	}
	return func(yield func([]candidate) bool) {
		// stripped holds the files so far that lack DWARF. They have the code that a debug file may lack.
		var stripped []*image.Image
		offer := func(files []candidate) bool {
			for _, file := range files {
				if !file.guessed && file.image != nil && !file.image.HasLines() {
					stripped = append(stripped, file.image)
				}
			}
			return len(files) == 0 || yield(withCode(files, stripped))
		}
		for batch := range batches {
			if !offer(set.openBatch(q, batch)) {
				return
			}
		}
		if offer(set.inPackages(q)) {
			offer(set.download(q, want, stripped))
		}
	}
}

// want returns what to search by. A few frames that are pasted without a release most likely come from this machine.
func (set *fileSet) want(q *fileQuery) search.Want {
	want := search.Want{Module: q.module, Release: q.release, BuildID: q.buildID}
	if isWholeBuildID(q.buildID) {
		want.BuildID = unpadded(q.buildID)
	}
	if !set.finder.IsUsual() {
		return want
	}
	want.Release = cmp.Or(q.release, set.running.Release())
	if q.buildID == "" && set.running.Is(want.Release, q.boot.build) {
		want.BuildID = set.running.BuildID(q.module)
	}
	return want
}

// withCode joins each separate debug file to the file that has its code.
func withCode(files []candidate, stripped []*image.Image) []candidate {
	for i := range files {
		for _, other := range stripped {
			if files[i].err == nil {
				files[i].image = files[i].image.WithCodeOf(other)
			}
		}
	}
	return files
}

// openBatch opens the proposed files, and the debug files of those that are stripped.
func (set *fileSet) openBatch(q *fileQuery, batch search.Batch) []candidate {
	var found []candidate
	for _, path := range batch.Paths {
		file, ok := set.candidateAt(path, q, batch.Guessed)
		if !ok {
			continue
		}
		debugFiles := set.debugFilesOf(file, q)
		// A stripped file is not reported as broken if its debug file was found.
		if file.err == nil || len(debugFiles) == 0 {
			found = appendDistinct(found, file)
		}
		for _, debug := range debugFiles {
			found = appendDistinct(found, debug)
		}
	}
	return found
}

func (set *fileSet) debugFilesOf(file candidate, q *fileQuery) []candidate {
	im := file.image
	if im == nil || im.ELF == nil || im.HasLines() {
		return nil
	}
	paths := set.finder.DebugFiles(file.path, im.ELF.DebugLink(), im.BuildID)
	// Whoever installs the package that a message names need not change the command.
	if !set.finder.IsUsual() && !im.IsModule() && im.BuildID != "" {
		release, _ := im.Release()
		paths = append(paths, set.finder.Installed(systemRoot, release, im.BuildID)...)
	}
	var found []candidate
	for _, path := range paths {
		// One with another id is left over from an earlier build.
		debug, ok := set.candidateAt(path, q, file.guessed)
		if ok && (debug.image == nil || !differ(debug.image.BuildID, im.BuildID)) {
			debug.stripped = im
			found = append(found, debug)
		}
	}
	return withCode(found, []*image.Image{im})
}

// candidateAt opens a file. It returns false if that is not the kind of file that the query is about.
func (set *fileSet) candidateAt(path string, q *fileQuery, guessed bool) (candidate, bool) {
	im, err := set.open(path)
	return newCandidate(path, im, err, q, guessed)
}

func newCandidate(path string, im *image.Image, err error, q *fileQuery, guessed bool) (candidate, bool) {
	// A stand-in says nothing of the build. One that the user gave has been reported already.
	isNoFile := errors.Is(err, image.ErrStandIn) || errors.Is(err, image.ErrAbsent)
	if isNoFile || (err == nil && !isOfKind(im, q, guessed)) {
		return candidate{}, false
	}
	if err == nil {
		err = im.WhyStripped()
	}
	return candidate{path: path, image: im, err: err, guessed: guessed}, true
}

// appendDistinct leaves out a copy of an earlier file, but keeps what the copy tells of it.
func appendDistinct(files []candidate, file candidate) []candidate {
	for i := range files {
		if file.err == nil && files[i].isCopyOf(file.image) {
			files[i].stripped = cmp.Or(files[i].stripped, file.stripped)
			return files
		}
	}
	return append(files, file)
}

// isOfKind reports whether a file is a kernel or the wanted module, of whatever build.
func isOfKind(im *image.Image, q *fileQuery, guessed bool) bool {
	if q.module == "" || !im.IsModule() {
		return q.module == "" && !im.IsModule()
	}
	return !guessed || search.ModuleName(im.ELF.ModuleInfo("name")) == q.module || sameBuildID(q.buildID, im.BuildID)
}

// isCopyOf spots the several links that distributions make to one vmlinux.
func (c candidate) isCopyOf(im *image.Image) bool {
	if c.err != nil {
		return false
	}
	sameBuild := im.BuildID != "" && c.image.BuildID == im.BuildID
	return c.image == im || (sameBuild && c.image.Detail() == im.Detail())
}
