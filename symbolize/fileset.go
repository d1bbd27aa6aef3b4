package symbolize

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"iter"
	"slices"
	"sync"

	"github.com/ksplat/ksplat/symbolize/internal/btf"
	"github.com/ksplat/ksplat/symbolize/internal/cache"
	"github.com/ksplat/ksplat/symbolize/internal/debuginfod"
	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/image"
	"github.com/ksplat/ksplat/symbolize/internal/mapped"
	"github.com/ksplat/ksplat/symbolize/internal/pkgfile"
	"github.com/ksplat/ksplat/symbolize/internal/running"
	"github.com/ksplat/ksplat/symbolize/internal/search"
)

// systemRoot is the folder that /boot, /usr and /sys are in. Tests change it.
var systemRoot = "/"

// fileSet opens the debug files that a search proposes, each once.
type fileSet struct {
	ctx      context.Context
	finder   *search.Finder
	packages []*packageFile
	// servers is nil if none are to be asked.
	servers *debuginfod.Client
	running *running.Kernel
	// runningBTF returns nil if the running kernel shows none.
	runningBTF func() *btf.Program
	cache      cache.Cache
	problems   *problemLog
	// hasUnreadablePath is set if a path that the user gave was reported as unreadable.
	hasUnreadablePath bool

	mu        sync.Mutex
	opened    map[string]func() (*image.Image, error)
	downloads map[string]string
	// others holds the open files that are no images: packages, .dwo files and dwz's.
	others []io.Closer
}

func newFileSet(ctx context.Context, options Options, problems *problemLog) *fileSet {
	set := &fileSet{
		ctx:       ctx,
		running:   running.Under(systemRoot),
		cache:     cache.Cache{Dir: options.CacheDir},
		problems:  problems,
		opened:    make(map[string]func() (*image.Image, error)),
		downloads: make(map[string]string),
	}
	set.runningBTF = sync.OnceValue(set.readRunningBTF)
	if len(options.Paths) > 0 || len(options.Files) > 0 {
		set.useGiven(options.Paths, options.Files)
		return set
	}
	set.finder = search.Usual(systemRoot)
	if len(options.DebuginfodURLs) > 0 {
		set.servers = debuginfod.New(options.DebuginfodURLs, set.cache)
	}
	return set
}

// useGiven opens the user's files at once, so that a mistake shows before a log is waited for.
func (set *fileSet) useGiven(paths []string, files []File) {
	fail := func(path string, err error) {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		if err != nil {
			set.hasUnreadablePath = true
			set.problems.unreadable(path, err)
		}
	}
	set.finder = search.In(paths, fail)
	for _, path := range slices.Clone(set.finder.Files()) {
		file, err := mapped.Open(path)
		if err != nil {
			set.finder.RemoveFile(path)
			fail(path, err)
			continue
		}
		fail(path, set.add(path, file))
	}
	for _, file := range files {
		set.finder.AddFile(file.Name)
		fail(file.Name, set.add(file.Name, mapped.File{Data: file.Data}))
	}
}

// add takes over a file that the user gave.
func (set *fileSet) add(name string, file mapped.File) error {
	if pkgfile.Is(file.Data) {
		set.finder.RemoveFile(name)
		return set.addPackage(name, file)
	}
	if set.opened[name] != nil {
		return file.Close()
	}
	_, err := set.openOnce(name, func() (*image.Image, error) { return image.New(set.ctx, name, file, set.cache) })
	return err
}

func (set *fileSet) open(path string) (*image.Image, error) {
	return set.openOnce(path, func() (*image.Image, error) { return image.Open(set.ctx, path, set.cache) })
}

func (set *fileSet) openOnce(name string, open func() (*image.Image, error)) (*image.Image, error) {
	set.mu.Lock()
	once := set.opened[name]
	if once == nil {
		once = sync.OnceValues(func() (*image.Image, error) {
			im, err := open()
			if err == nil {
				im.UseRelated(relatedFiles{set, name})
			}
			return im, err
		})
		set.opened[name] = once
	}
	set.mu.Unlock()
	return once()
}

// relatedFiles finds the rest of the DWARF of the file at path.
type relatedFiles struct {
	set  *fileSet
	path string
}

func (r relatedFiles) SplitUnits(dir, name string) iter.Seq[*elffile.File] {
	return func(yield func(*elffile.File) bool) {
		r.set.yieldELF(r.set.finder.SplitUnits(r.path, dir, name), yield)
	}
}

func (r relatedFiles) Supplements(name, buildID string) iter.Seq[*elffile.File] {
	return func(yield func(*elffile.File) bool) {
		if !r.set.yieldELF(r.set.finder.Supplements(r.path, name, buildID), yield) {
			return
		}
		for _, p := range r.set.packages {
			if file := r.set.supplementIn(p, name); file != nil && !yield(file) {
				return
			}
		}
		r.set.yieldELF([]string{r.set.fetch(buildID)}, yield)
	}
}

// yieldELF yields those of some files that can be read, and reports whether more are wanted.
func (set *fileSet) yieldELF(paths []string, yield func(*elffile.File) bool) bool {
	for _, path := range paths {
		file, err := mapped.Open(path)
		if err != nil {
			continue
		}
		set.closeLater(file)
		if parsed, err := elffile.Parse(file.Data); err == nil && !yield(parsed) {
			return false
		}
	}
	return true
}

func (set *fileSet) closeLater(file io.Closer) {
	set.mu.Lock()
	defer set.mu.Unlock()
	set.others = append(set.others, file)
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
	for _, file := range set.others {
		failures = errors.Join(failures, file.Close())
	}
	clear(set.opened)
	set.others = nil
	return failures
}
