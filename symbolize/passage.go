package symbolize

import (
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// passage is a set of frames that one kernel printed, about a report's worth,
// with what the lines among them say about that kernel.
type passage struct {
	refs   []ref
	kernel parser.Kernel
	// isReport is set once a task line shows that a kernel really printed these frames.
	isReport bool
	// startsBoot is set if the passage follows a "Linux version" banner.
	startsBoot bool
	// grouped is the memory that [passage.byFile] reuses.
	grouped []*ref
}

// ref is one frame of a passage, and what became of it.
type ref struct {
	frame parser.Frame
	site  parser.Site
	// placed is set for a frame that came with its place. It still counts as evidence.
	placed bool
	// isHeader is set for the frame in a "BUG:" or "WARNING:" line.
	isHeader bool
	// stack is the same for the frames of one stack.
	stack stackID
	// line is the frame's line in the log, or the report's.
	line int

	// match is the frame's verdict in the file that was last asked, which is matchedIn.
	match     *image.Match
	matchedIn *image.Image
	found     location
}

type stackID struct {
	caller parser.Caller
	number int
}

// location is where a frame points in a debug file. image is nil if that is not known.
type location struct {
	image *image.Image
	// start is the function's address. addr is that of the instruction, or of a byte of the call.
	start, addr uint64
	calls       []image.Call

	// name is set for a bare address, with the offset and size that a kernel would print.
	name         string
	offset, size uint64
}

// isFrame reports whether a printed frame is one that a debug file could place.
func isFrame(f *parser.Frame, site parser.Site) bool {
	if site == parser.SiteUser || f.Inline || isPseudoModule(f.Module) {
		return false
	}
	if f.Func == "" {
		return f.Addr.Value != 0
	}
	return f.Offset.Known
}

// isPseudoModule knows the tags of code that the kernel generates as it runs.
func isPseudoModule(name string) bool {
	return name == "bpf" || name == "__builtin__ftrace" || name == "__builtin__kprobes"
}

func (r *ref) isBare() bool { return r.frame.Func == "" }

// isTrusted reports whether the frame is a sure member of its stack.
func (r *ref) isTrusted() bool {
	return !r.frame.Unreliable && (r.site == parser.SiteStack || r.site == parser.SitePC)
}

// matchIn checks a named frame against a file.
func (r *ref) matchIn(im *image.Image) *image.Match {
	if r.matchedIn != im {
		r.match = im.Match(image.Query{Func: r.frame.Func, Offset: r.frame.Offset.Value, Size: r.frame.Size.Value})
		r.matchedIn = im
	}
	return r.match
}

// hasWork is false for a passage that is already symbolized.
func (p *passage) hasWork() bool {
	for i := range p.refs {
		if !p.refs[i].placed {
			return true
		}
	}
	return false
}

// wantsOffset reports whether a later "Kernel Offset:" line could change the passage's result.
func (p *passage) wantsOffset() bool {
	if p.kernel.Offset.Known {
		return false
	}
	bare := false
	for i := range p.refs {
		switch r := &p.refs[i]; {
		case r.frame.Module != "":
		case r.isBare():
			bare = bare || !r.frame.Unreliable // a guess is not worth waiting for
		case r.frame.Addr.Known:
			return false // the frame gives the offset away
		}
	}
	return bare
}

// isResolved reports whether there is anything to add to the frame.
func (r *ref) isResolved() bool { return !r.placed && (len(r.found.calls) > 0 || r.found.name != "") }
