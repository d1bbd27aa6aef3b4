package symbolize

import (
	"context"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/locks"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

// Options configures a [Symbolizer]. The zero value searches the usual places.
type Options struct {
	// Paths names debug files, boot images, packages, and folders to search. If it and Files are
	// empty, the current folder and the places that distributions use are searched.
	Paths []string
	// Files holds debug files that are already in memory.
	Files []File
	// DebuginfodURLs lists the servers to ask last, and only if Paths and Files are empty. It takes
	// the words of DEBUGINFOD_URLS, and elfutils' other DEBUGINFOD_ variables are heeded.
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

// File is a debug file in memory.
type File struct {
	// Name stands for the file's path in a [Problem].
	Name string
	// Data must not change until the Symbolizer is closed.
	Data []byte
}

// Symbolizer symbolizes logs and reports. It opens debug files as they are
// needed and keeps what it learns, so one should serve many logs. It is safe for
// concurrent use.
type Symbolizer struct {
	ctx         context.Context
	force       bool
	kaslrOffset parser.Optional[parser.Address]
	files       *fileSet
	problems    *problemLog
	members     member.Finder
	locks       locks.Finder
}

// New returns a Symbolizer. A path that cannot be used is a [Problem], and the others still serve.
func New(options Options) *Symbolizer { return NewContext(context.Background(), options) }

// NewContext is [New] for a Symbolizer that works only until ctx is done. Downloads and unpacking
// then stop, [Symbolizer.Log] returns the context's error, and reports are left as they are.
func NewContext(ctx context.Context, options Options) *Symbolizer {
	problems := &problemLog{ctx: ctx, notify: options.OnProblem}
	return &Symbolizer{
		ctx:         ctx,
		force:       options.Force,
		kaslrOffset: options.KASLROffset,
		files:       newFileSet(ctx, options, problems),
		problems:    problems,
	}
}

// Close releases the debug files. Results stay valid, but the Symbolizer must not be used again.
func (s *Symbolizer) Close() error { return s.files.close() }
