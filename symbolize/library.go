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
	"github.com/ksplat/ksplat/symbolize/internal/search"
)

var errStripped = errors.New("it is stripped of its symbols; use the unstripped file or its debug package")

// library opens the debug files that a search proposes, each once.
type library struct {
	ctx      context.Context
	finder   *search.Finder
	servers  *debuginfod.Client
	cache    cache.Cache
	problems *problemLog
	// gaveUnreadable is set if a path that the user gave was reported as unreadable.
	gaveUnreadable bool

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

// release returns the release and build number, which a separate debug file leaves to its other half.
func (c candidate) release() (release, build string) {
	if release, build = c.image.Release(); release == "" && c.stripped != nil {
		return c.stripped.Release()
	}
	return release, build
}

func newLibrary(ctx context.Context, options Options, problems *problemLog) *library {
	l := &library{
		ctx:       ctx,
		cache:     cache.Cache{Dir: options.CacheDir},
		problems:  problems,
		opened:    make(map[string]func() (*image.Image, error)),
		downloads: make(map[string]string),
	}
	if len(options.Paths) > 0 || len(options.Files) > 0 {
		l.useGiven(options.Paths, options.Files)
		return l
	}
	l.finder = search.Usual("/")
	l.servers = &debuginfod.Client{URLs: options.DebuginfodURLs, Cache: l.cache, Timeout: debuginfod.DefaultTimeout}
	return l
}

// useGiven opens the user's files at once, so that a mistake shows before a log is waited for.
func (l *library) useGiven(paths []string, files []File) {
	fail := func(path string, err error) {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		l.gaveUnreadable = true
		l.problems.unreadable(path, err)
	}
	l.finder = search.In(paths, fail)
	for _, file := range files {
		l.finder.AddFile(file.Name)
		l.opened[file.Name] = sync.OnceValues(func() (*image.Image, error) {
			return image.New(l.ctx, file.Name, file.Data, l.cache)
		})
	}
	for _, path := range l.finder.Files() {
		if _, err := l.open(path); err != nil {
			fail(path, err)
		}
	}
}

// candidates yields the files that may be the claimed one, in batches, cheapest first.
func (l *library) candidates(c *claim) iter.Seq[[]candidate] {
	want := search.Want{Module: c.module, Release: c.release, BuildID: c.buildID}
	if isWholeBuildID(c.buildID) {
		want.BuildID = unpadded(c.buildID)
	}
	batches := l.finder.Kernels(want)
	if c.module != "" {
		batches = l.finder.Modules(want, c.kernelPath)
	}
	return func(yield func([]candidate) bool) {
		var stripped []*image.Image
		for batch := range batches {
			files := l.openBatch(c, batch)
			if len(files) > 0 && !yield(files) {
				return
			}
			for _, file := range files {
				if !file.guessed && file.image != nil && !file.image.HasLines() {
					stripped = append(stripped, file.image)
				}
			}
		}
		if isWholeBuildID(c.buildID) {
			yield(l.fetched(c, want.BuildID, nil))
			return
		}
		// Most logs have no build id, but the installed file of their release has.
		for _, im := range stripped {
			if release, _ := im.Release(); release == c.release && !yield(l.fetched(c, im.BuildID, im)) {
				return
			}
		}
	}
}

// openBatch opens the proposed files, and the debug files of those that are stripped.
func (l *library) openBatch(c *claim, batch search.Batch) []candidate {
	var found []candidate
	for _, path := range batch.Paths {
		file, ok := l.candidateAt(path, c, batch.Guessed)
		if !ok {
			continue
		}
		debugFiles := l.debugFilesOf(file, c)
		// To be stripped is no fault in a file whose other half is there.
		if file.err == nil || len(debugFiles) == 0 {
			found = appendDistinct(found, file)
		}
		for _, debug := range debugFiles {
			found = appendDistinct(found, debug)
		}
	}
	return found
}

func (l *library) debugFilesOf(file candidate, c *claim) []candidate {
	im := file.image
	if im == nil || im.ELF == nil || im.HasLines() {
		return nil
	}
	var found []candidate
	for _, path := range l.finder.DebugFiles(file.path, im.ELF.DebugLink(), im.BuildID) {
		// One with another id is left over from an earlier build.
		if debug, ok := l.candidateAt(path, c, file.guessed); ok && (debug.image == nil || !differ(debug.image.BuildID, im.BuildID)) {
			debug.stripped = im
			found = append(found, debug)
		}
	}
	return found
}

// candidateAt opens a file. It returns false if that is not the kind of file that the claim is about.
func (l *library) candidateAt(path string, c *claim, guessed bool) (candidate, bool) {
	im, err := l.open(path)
	if err == nil && !isOfKind(im, c, guessed) {
		return candidate{}, false
	}
	if err == nil && !im.HasSymbols() {
		err = errStripped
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
func (l *library) fetched(c *claim, buildID string, stripped *image.Image) []candidate {
	if path := l.fetch(buildID); path != "" {
		if file, ok := l.candidateAt(path, c, false); ok {
			file.stripped = stripped
			return []candidate{file}
		}
	}
	return nil
}

// isOfKind reports whether a file is a kernel or the claimed module, of whatever build.
func isOfKind(im *image.Image, c *claim, guessed bool) bool {
	if c.module == "" || !im.IsModule() {
		return c.module == "" && !im.IsModule()
	}
	return !guessed || search.ModuleName(im.ELF.ModuleInfo("name")) == c.module || sameBuildID(c.buildID, im.BuildID)
}

// isCopyOf spots the several links that distributions make to one vmlinux.
func (c candidate) isCopyOf(im *image.Image) bool {
	return c.err == nil && (c.image == im || im.BuildID != "" && c.image.BuildID == im.BuildID && c.image.HasLines() == im.HasLines())
}

func (l *library) open(path string) (*image.Image, error) {
	l.mu.Lock()
	open := l.opened[path]
	if open == nil {
		open = sync.OnceValues(func() (*image.Image, error) { return image.Open(l.ctx, path, l.cache) })
		l.opened[path] = open
	}
	l.mu.Unlock()
	return open()
}

// fetch returns the path of a file from debuginfod, or "". Each id is asked for once.
func (l *library) fetch(buildID string) string {
	// A log names a few builds. One that names more must not keep a server busy.
	const maxFetches = 4096
	if l.servers == nil || len(l.servers.URLs) == 0 || buildID == "" {
		return ""
	}
	l.mu.Lock()
	path, asked := l.downloads[buildID]
	tooMany := len(l.downloads) >= maxFetches
	l.mu.Unlock()
	if asked || tooMany {
		return path
	}
	path, err := l.servers.Fetch(l.ctx, buildID)
	if err != nil {
		l.problems.note(topic{kind: NotFound, function: err.Error()}, func() error { return err })
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.downloads[buildID] = path
	return path
}

func (l *library) close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	var failures error
	for _, open := range l.opened {
		if im, err := open(); err == nil {
			failures = errors.Join(failures, im.Close())
		}
	}
	clear(l.opened)
	return failures
}
