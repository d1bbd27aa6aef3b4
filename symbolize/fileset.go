package symbolize

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"iter"
	"sync"

	"github.com/ksplat/ksplat/symbolize/internal/cache"
	"github.com/ksplat/ksplat/symbolize/internal/debuginfod"
	"github.com/ksplat/ksplat/symbolize/internal/image"
	"github.com/ksplat/ksplat/symbolize/internal/mapped"
	"github.com/ksplat/ksplat/symbolize/internal/search"
)


// file set opens the debug files that a search proposes, each once.
type fileSet struct {
	ctx      context.Context
	finder   *search.Finder
	servers  *debuginfod.Client
	cache    cache.Cache
	problems *problemLog
	// hasUnreadablePath is set if a path that the user gave was reported as unreadable.
	hasUnreadablePath bool

	mu        sync.Mutex
	opened    map[string]func() (*image.Image, error)
	downloads map[string]string
}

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

func newFileSet(ctx context.Context, options Options, problems *problemLog) *fileSet {
	set := &fileSet{
		ctx:       ctx,
		cache:     cache.Cache{Dir: options.CacheDir},
		problems:  problems,
		opened:    make(map[string]func() (*image.Image, error)),
		downloads: make(map[string]string),
	}
	if len(options.Paths) > 0 || len(options.Files) > 0 {
		set.useGiven(options.Paths, options.Files)
		return set
	}
	set.finder = search.Usual("/")
	set.servers = &debuginfod.Client{URLs: options.DebuginfodURLs, Cache: set.cache, Timeout: debuginfod.DefaultTimeout}
	return set
}

// useGiven opens the user's files at once, so that a mistake shows before a log is waited for.
func (set *fileSet) useGiven(paths []string, files []File) {
	fail := func(path string, err error) {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		set.hasUnreadablePath = true
		set.problems.unreadable(path, err)
	}
	set.finder = search.In(paths, fail)
	for _, file := range files {
		set.finder.AddFile(file.Name)
		set.opened[file.Name] = sync.OnceValues(func() (*image.Image, error) {
			return image.New(set.ctx, file.Name, mapped.File{Data: file.Data}, set.cache)
		})
	}
	for _, path := range set.finder.Files() {
		if _, err := set.open(path); err != nil {
			fail(path, err)
		}
	}
}

// candidates yields the files that may answer a query, in batches, cheapest first.
func (set *fileSet) candidates(q *fileQuery) iter.Seq[[]candidate] {
	want := search.Want{Module: q.module, Release: q.release, BuildID: q.buildID}
	if isWholeBuildID(q.buildID) {
		want.BuildID = unpadded(q.buildID)
	}
	batches := set.finder.Kernels(want)
	if q.module != "" {
		batches = set.finder.Modules(want, q.kernelPath)
	}
	return func(yield func([]candidate) bool) {
		var stripped []*image.Image
		for batch := range batches {
			files := set.openBatch(q, batch)
			if len(files) > 0 && !yield(files) {
				return
			}
			for _, file := range files {
				if !file.guessed && file.image != nil && !file.image.HasLines() {
					stripped = append(stripped, file.image)
				}
			}
		}
		yield(set.download(q, stripped))
	}
}

// download asks the servers for the file that a query describes. stripped holds the local files that lack DWARF.
func (set *fileSet) download(q *fileQuery, stripped []*image.Image) []candidate {
	if isWholeBuildID(q.buildID) {
		return set.fetched(q, unpadded(q.buildID), nil)
	}
	// Most logs have no build id, but the installed file of their release has.
	var files []candidate
	for _, im := range stripped {
		if release, _ := im.Release(); release == q.release {
			files = append(files, set.fetched(q, im.BuildID, im)...)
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
	var found []candidate
	for _, path := range set.finder.DebugFiles(file.path, im.ELF.DebugLink(), im.BuildID) {
		// One with another id is left over from an earlier build.
		debug, ok := set.candidateAt(path, q, file.guessed)
		if ok && (debug.image == nil || !differ(debug.image.BuildID, im.BuildID)) {
			debug.stripped = im
			found = append(found, debug)
		}
	}
	return found
}

// candidateAt opens a file. It returns false if that is not the kind of file that the query is about.
func (set *fileSet) candidateAt(path string, q *fileQuery, guessed bool) (candidate, bool) {
	im, err := set.open(path)
	if err == nil && !isOfKind(im, q, guessed) {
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

// fetched returns the file that a server has for a build id, if any.
func (set *fileSet) fetched(q *fileQuery, buildID string, stripped *image.Image) []candidate {
	if path := set.fetch(buildID); path != "" {
		if file, ok := set.candidateAt(path, q, false); ok {
			file.stripped = stripped
			return []candidate{file}
		}
	}
	return nil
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
	return c.image == im || (sameBuild && c.image.HasLines() == im.HasLines())
}

func (set *fileSet) open(path string) (*image.Image, error) {
	set.mu.Lock()
	open := set.opened[path]
	if open == nil {
		open = sync.OnceValues(func() (*image.Image, error) { return image.Open(set.ctx, path, set.cache) })
		set.opened[path] = open
	}
	set.mu.Unlock()
	return open()
}

// fetch returns the path of a file from debuginfod, or "". Each id is asked for once.
func (set *fileSet) fetch(buildID string) string {
	// A log names a few builds. One that names more must not keep a server busy.
	const maxFetches = 4096
	if set.servers == nil || len(set.servers.URLs) == 0 || buildID == "" {
		return ""
	}
	set.mu.Lock()
	path, asked := set.downloads[buildID]
	tooMany := len(set.downloads) >= maxFetches
	set.mu.Unlock()
	if asked || tooMany {
		return path
	}
	path, err := set.servers.Fetch(set.ctx, buildID)
	if err != nil {
		set.problems.report(problemKey{kind: NotFound, function: err.Error()}, func() error { return err })
	}
	set.mu.Lock()
	defer set.mu.Unlock()
	set.downloads[buildID] = path
	return path
}

func (set *fileSet) close() error {
	set.mu.Lock()
	defer set.mu.Unlock()
	var failures error
	for _, open := range set.opened {
		if im, err := open(); err == nil {
			failures = errors.Join(failures, im.Close())
		}
	}
	clear(set.opened)
	return failures
}
