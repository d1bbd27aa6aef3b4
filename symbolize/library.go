package symbolize

import (
	"errors"
	"io/fs"
	"iter"
	"slices"
	"sync"

	"github.com/ksplat/ksplat/symbolize/internal/cache"
	"github.com/ksplat/ksplat/symbolize/internal/debuginfod"
	"github.com/ksplat/ksplat/symbolize/internal/image"
	"github.com/ksplat/ksplat/symbolize/internal/search"
)

var errStripped = errors.New("it is stripped of its symbols; use the unstripped file or its debug package")

// library opens the debug files that a search proposes, each once.
type library struct {
	finder   *search.Finder
	servers  *debuginfod.Client
	cache    cache.Cache
	problems *problemLog
	// gaveUnreadable is set if a path that the user gave was reported as unreadable.
	gaveUnreadable bool

	mu      sync.Mutex
	opened  map[string]func() (*image.Image, error)
	fetched map[string]string
}

// candidate is a debug file to check, or the reason why it cannot be.
type candidate struct {
	path  string
	image *image.Image
	err   error
	// guessed is set if the file's name did not suggest it.
	guessed bool
}

// useGiven opens the given files at once, so that a mistake shows before a log is waited for.
func (l *library) useGiven(paths []string) {
	fail := func(path string, err error) {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		l.gaveUnreadable = true
		l.problems.unreadable(path, err)
	}
	l.finder = search.In(paths, fail)
	for _, path := range l.finder.Files() {
		if _, err := l.open(path); err != nil {
			fail(path, err)
		}
	}
}

// candidates yields the files that may be the claimed one, in batches, cheapest first.
func (l *library) candidates(c *claim) iter.Seq[[]candidate] {
	want := search.Want{Module: c.module, Release: c.release, BuildID: c.buildID}
	batches := l.finder.Kernels(want)
	if c.module != "" {
		batches = l.finder.Modules(want, c.kernelPath)
	}
	return func(yield func([]candidate) bool) {
		for batch := range batches {
			if len(batch.Paths) > 0 && !yield(l.openBatch(c, batch)) {
				return
			}
		}
		if path := l.fetch(c.buildID); path != "" {
			yield(l.openBatch(c, search.Batch{Paths: []string{path}}))
		}
	}
}

func (l *library) openBatch(c *claim, batch search.Batch) []candidate {
	var found []candidate
	add := func(path string) *image.Image {
		im, err := l.open(path)
		if err == nil && !isOfKind(im, c, batch.Guessed) {
			return nil
		}
		if err == nil && !im.HasSymbols() {
			err = errStripped
		}
		if err != nil || !slices.ContainsFunc(found, func(other candidate) bool { return other.isCopyOf(im) }) {
			found = append(found, candidate{path, im, err, batch.Guessed})
		}
		return im
	}
	for _, path := range batch.Paths {
		if im := add(path); im != nil && im.ELF != nil && !im.HasLines() {
			for _, debugFile := range l.finder.DebugFiles(path, im.ELF.DebugLink()) {
				add(debugFile)
			}
		}
	}
	return found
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
		open = sync.OnceValues(func() (*image.Image, error) { return image.Open(path, l.cache) })
		if l.opened == nil {
			l.opened = make(map[string]func() (*image.Image, error))
		}
		l.opened[path] = open
	}
	l.mu.Unlock()
	return open()
}

// fetch returns the path of a file from debuginfod, or "". Each id is asked for once.
func (l *library) fetch(buildID string) string {
	// A log names a few builds. One that names more must not keep a server busy.
	const maxFetches = 4096
	if l.servers == nil || len(l.servers.URLs) == 0 || !isWholeBuildID(buildID) {
		return ""
	}
	l.mu.Lock()
	path, asked := l.fetched[buildID]
	tooMany := len(l.fetched) >= maxFetches
	l.mu.Unlock()
	if asked || tooMany {
		return path
	}
	path, err := l.servers.Fetch(unpadded(buildID))
	if err != nil {
		l.problems.note(topic{kind: NotFound, function: err.Error()}, func() error { return err })
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.fetched == nil {
		l.fetched = make(map[string]string)
	}
	l.fetched[buildID] = path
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
	l.opened = nil
	return failures
}
