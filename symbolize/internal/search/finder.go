// Package search proposes files that may hold a kernel's or a module's symbols.
//
// It goes by names only, and gives its proposals in batches, cheapest first. The
// caller opens and checks them, and stops asking once one fits.
package search

import (
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// Want is what a log says about the file to find. Any part may be empty.
type Want struct {
	Module, Release, BuildID string
}

// Batch is a set of proposals.
type Batch struct {
	Paths []string
	// Guessed is set when the names say nothing, so most of the files will be something else.
	Guessed bool
}

// Finder searches the paths that the user gave, or else the usual places. It is safe for concurrent use.
type Finder struct {
	// files holds the given files, but for modules, which are in modules by name.
	files, folders []string
	modules        map[string][]string
	// system is the root of the usual places, and empty when paths were given.
	system string

	mu       sync.Mutex
	listings map[listingKey]func() *listing
	exists   map[string]bool
}

type listingKey struct {
	dir   string
	limit folderLimit
}

// maxRemembered bounds what made-up releases and build ids in a log can make a Finder keep.
const maxRemembered = 1 << 14

// In returns a finder for the given files and folders. It passes each that is not there to missing.
func In(paths []string, missing func(path string, err error)) *Finder {
	f := newFinder()
	for _, path := range paths {
		info, err := os.Stat(path)
		module, isModule := ModuleIn(filepath.Base(path))
		switch {
		case err != nil:
			missing(path, err)
		case info.IsDir():
			f.folders = append(f.folders, path)
		case isModule:
			f.modules[module] = append(f.modules[module], path)
		default:
			f.files = append(f.files, path)
		}
	}
	return f
}

// Usual returns a finder for the current folder and the places under root where distributions put debug files.
func Usual(root string) *Finder {
	f := newFinder()
	f.system = root
	return f
}

func newFinder() *Finder {
	return &Finder{
		modules:  make(map[string][]string),
		listings: make(map[listingKey]func() *listing),
		exists:   make(map[string]bool),
	}
}

// AddFile adds a file that the caller has in memory, under any name. It must come before the first search.
func (f *Finder) AddFile(name string) { f.files = append(f.files, name) }

// RemoveFile takes a given file out of the search. It must come before the first one.
func (f *Finder) RemoveFile(name string) {
	f.files = slices.DeleteFunc(f.files, func(file string) bool { return file == name })
}

// Files returns the files that were given, other than those named like modules.
func (f *Finder) Files() []string { return f.files }

// WasGiven reports whether a module's file was named itself, and not found in a folder.
func (f *Finder) WasGiven(module, path string) bool {
	return slices.Contains(f.modules[module], path) || slices.Contains(f.files, path)
}

// IsUsual reports whether the finder searches the usual places.
func (f *Finder) IsUsual() bool { return f.system != "" }

// step is one batch of a search, which is only made if the earlier ones did not do.
type step struct {
	paths   func() []string
	guessed bool
}

func batches(steps ...step) iter.Seq[Batch] {
	return func(yield func(Batch) bool) {
		for _, s := range steps {
			if !yield(Batch{Paths: s.paths(), Guessed: s.guessed}) {
				return
			}
		}
	}
}

// Kernels proposes files for the kernel itself. Boot images and maps come late, since they give no lines.
func (f *Finder) Kernels(want Want) iter.Seq[Batch] {
	kernels := func(l *listing) []string { return l.kernels }
	bootImages := func(l *listing) []string { return l.bootImages }
	maps := func(l *listing) []string { return l.maps }
	others := func(l *listing) []string { return l.others }
	if f.system != "" {
		here := []string{"."}
		return batches(
			step{paths: func() []string { return f.collect(here, top, kernels) }},
			step{paths: func() []string {
				return append(f.existing(places(f.system, kernelPlaces[:], want.Release)), f.byBuildID(want.BuildID, top)...)
			}},
			step{paths: func() []string {
				installed := firstReadable(f.existing(places(f.system, bootImagePlaces[:], want.Release)))
				return ofRelease(append(f.collect(here, top, bootImages), installed...), want.Release)
			}},
			step{paths: func() []string {
				return append(f.collect(here, top, maps), f.existing(places(f.system, mapPlaces[:], want.Release))...)
			}},
		)
	}
	return batches(
		step{paths: func() []string {
			return slices.Concat(f.files, f.byBuildID(want.BuildID, top), f.collect(f.folders, top, kernels))
		}},
		step{paths: func() []string {
			return append(f.collect(f.folders, whole, kernels), f.byBuildID(want.BuildID, whole)...)
		}},
		step{paths: func() []string { return ofRelease(f.collect(f.folders, whole, bootImages), want.Release) }},
		step{paths: func() []string { return f.collect(f.folders, whole, maps) }},
		step{paths: func() []string { return f.collect(f.folders, whole, others) }, guessed: true},
	)
}

// ofRelease keeps the paths that name a release, if any do. Each boot image has to be unpacked to be checked.
func ofRelease(paths []string, release string) []string {
	isOther := func(path string) bool { return !strings.Contains(path, release) }
	if named := slices.DeleteFunc(slices.Clone(paths), isOther); len(named) > 0 {
		return named
	}
	return paths
}

// firstReadable picks one of several copies of a file. If none can be read, it keeps them all, to be reported.
func firstReadable(copies []string) []string {
	for _, path := range copies {
		if file, err := os.Open(path); err == nil {
			file.Close()
			return []string{path}
		}
	}
	return copies
}

// Modules proposes files for a module. kernel is the path of the kernel in use, or "".
func (f *Finder) Modules(want Want, kernel string) iter.Seq[Batch] {
	named := func(l *listing) []string { return l.modules[want.Module] }
	var nearby []string
	if kernel != "" {
		nearby = append(nearby, filepath.Dir(kernel))
	}
	if f.system != "" {
		nearby = append(nearby, ".")
	}
	steps := []step{
		{paths: func() []string {
			return slices.Concat(f.modules[want.Module], f.byBuildID(want.BuildID, top), f.collect(f.folders, top, named))
		}},
		{paths: func() []string {
			return append(f.collect(f.folders, whole, named), f.byBuildID(want.BuildID, whole)...)
		}},
		{paths: f.given, guessed: true},
		{paths: func() []string { return f.collect(nearby, top, named) }},
		{paths: func() []string { return f.collect(f.moduleTrees(nearby, want.Release), whole, named) }},
	}
	if f.system != "" && kernel != "" && filepath.Dir(kernel) == "." {
		steps = append(steps, step{paths: func() []string { return f.collect([]string{"."}, nearest, named) }})
	}
	return batches(steps...)
}

// Prefetch reads the folders that [Finder.Modules] will need to find a module by its name.
func (f *Finder) Prefetch(want Want, kernel string) {
	for batch := range f.Modules(want, kernel) {
		if len(batch.Paths) > 0 && !batch.Guessed {
			return
		}
	}
}

// given returns every given file, since a module's may have been renamed.
func (f *Finder) given() []string {
	const mostToOpen = 64
	paths := slices.Clone(f.files)
	if len(f.modules) <= mostToOpen {
		for _, files := range f.modules {
			paths = append(paths, files...)
		}
	}
	slices.Sort(paths)
	return paths
}

// moduleTrees returns the folders worth walking for the modules of a kernel found in nearby.
// Any other folder may be a home directory, and is not walked whole unasked.
func (f *Finder) moduleTrees(nearby []string, release string) []string {
	var trees []string
	for _, dir := range nearby {
		if f.listing(dir, top).isBuildTree || (release != "" && filepath.Base(dir) == release) {
			trees = append(trees, dir)
		}
		if safeInPath(release) {
			trees = append(trees, filepath.Join(dir, "lib/modules", release))
			trees = append(trees, filepath.Join(dir, "../lib/modules", release))
		}
	}
	if f.system != "" {
		trees = append(trees, places(f.system, modulePlaces[:], release)...)
	}
	return f.existing(trees)
}

func (f *Finder) collect(dirs []string, limit folderLimit, pick func(*listing) []string) []string {
	var paths []string
	for _, dir := range dirs {
		paths = append(paths, pick(f.listing(dir, limit))...)
	}
	return paths
}

func (f *Finder) listing(dir string, limit folderLimit) *listing {
	key := listingKey{dir, limit}
	f.mu.Lock()
	read := f.listings[key]
	if read == nil {
		read = sync.OnceValue(func() *listing { return list(dir, limit) })
		f.listings[key] = read
	}
	f.mu.Unlock()
	return read()
}

func (f *Finder) existing(paths []string) []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.exists) > maxRemembered {
		clear(f.exists)
	}
	return slices.DeleteFunc(paths, func(path string) bool {
		exists, known := f.exists[path]
		if !known {
			_, err := os.Stat(path)
			exists = err == nil
			f.exists[path] = exists
		}
		return !exists
	})
}
