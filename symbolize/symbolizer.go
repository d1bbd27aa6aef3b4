package symbolize

import (
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/cache"
	"github.com/ksplat/ksplat/symbolize/internal/debuginfod"
	"github.com/ksplat/ksplat/symbolize/internal/member"
	"github.com/ksplat/ksplat/symbolize/internal/search"
)

// Options configures a [Symbolizer]. The zero value searches the usual places.
type Options struct {
	// Paths names debug files, and folders to search for them. If it is empty, the
	// current folder and the places that distributions use are searched.
	Paths []string
	// DebuginfodURLs lists the servers to ask last, and only if Paths is empty.
	DebuginfodURLs []string
	// CacheDir holds unpacked and downloaded files. The default is "ksplat" in the user's cache folder.
	CacheDir string

	// KASLROffset is how far the kernel was moved, whatever the log says.
	KASLROffset parser.Optional[parser.Address]
	// Force uses the nearest file when none fits. Its lines may be wrong.
	Force bool

	// OnProblem is told of each problem once. Calls do not overlap.
	OnProblem func(*Problem)
}

// Symbolizer symbolizes logs and reports. It opens debug files as they are
// needed and keeps what it learns, so one should serve many logs. It is safe for
// concurrent use.
type Symbolizer struct {
	force       bool
	kaslrOffset parser.Optional[parser.Address]
	library     *library
	problems    *problemLog
	members     member.Finder
}

// New returns a Symbolizer. A path that cannot be used is a [Problem], and the others still serve.
func New(options Options) *Symbolizer {
	problems := &problemLog{notify: options.OnProblem}
	lib := &library{cache: cache.Cache{Dir: options.CacheDir}, problems: problems}
	if len(options.Paths) > 0 {
		lib.useGiven(options.Paths)
	} else {
		lib.finder = search.Usual("/")
		lib.servers = &debuginfod.Client{URLs: options.DebuginfodURLs, Cache: lib.cache, Timeout: debuginfod.DefaultTimeout}
	}
	return &Symbolizer{force: options.Force, kaslrOffset: options.KASLROffset, library: lib, problems: problems}
}

// Close releases the debug files. Results stay valid, but the Symbolizer must not be used again.
func (s *Symbolizer) Close() error { return s.library.close() }
