package symbolize

import (
	"bytes"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// trace is the unit of symbolization: the frames that one kernel printed in about one report,
// and what the lines among them say about that kernel.
type trace struct {
	refs   []frameRef
	kernel parser.Kernel
	// isReport is set once a task line ("CPU: 0 PID: 1 Comm: ...") shows that these frames are
	// a kernel's own output, and not a few that someone typed in.
	isReport bool
	// startsBoot is set if the trace follows a "Linux version" banner.
	startsBoot bool
	// grouped is the memory that [trace.byFile] reuses.
	grouped []*frameRef
}

// frameRef is one frame of a trace, with the result of looking it up.
type frameRef struct {
	frame parser.Frame
	site  parser.Site
	// hasSource is set if the log already gives the frame's line. The frame still helps to check the build.
	hasSource bool
	// isHeader is set for the frame in a "BUG:" or "WARNING:" line.
	isHeader bool
	// stack is the same for the frames of one stack.
	stack stackID
	// line is the frame's line in the log, or the report's.
	line int

	// match is the result of looking the frame's symbol up in matchedIn, the last file that was tried.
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

// isFrame reports whether a printed frame is one that a debug file could resolve.
func isFrame(f *parser.Frame, site parser.Site) bool {
	if site == parser.SiteUser || f.Inline || isPseudoModule(f.Module) {
		return false
	}
	if f.Func == "" {
		return f.Addr.Value != 0
	}
	return f.Offset.Known
}

// isPseudoModule reports whether a frame's "[name]" marks code that the kernel generates as it runs.
func isPseudoModule(name string) bool {
	return name == "bpf" || name == "__builtin__ftrace" || name == "__builtin__kprobes"
}

func (r *frameRef) isBare() bool { return r.frame.Func == "" }

// isReliable reports whether the frame is part of a stack, and not one of the unwinder's "?" guesses.
func (r *frameRef) isReliable() bool {
	return !r.frame.Unreliable && (r.site == parser.SiteStack || r.site == parser.SitePC)
}

// matchIn checks a named frame against a file.
func (r *frameRef) matchIn(im *image.Image) *image.Match {
	if r.matchedIn != im {
		r.match = im.Match(image.Query{Func: r.frame.Func, Offset: r.frame.Offset.Value, Size: r.frame.Size.Value})
		r.matchedIn = im
	}
	return r.match
}

// hasWork is false for a trace that is already symbolized.
func (p *trace) hasWork() bool {
	for i := range p.refs {
		if !p.refs[i].hasSource {
			return true
		}
	}
	return false
}

// wantsOffset reports whether a later "Kernel Offset:" line could change the trace's result.
func (p *trace) wantsOffset() bool {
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
			return false // a frame with both a symbol and an address tells the offset
		}
	}
	return bare
}

// isResolved reports whether there is anything to add to the frame.
func (r *frameRef) isResolved() bool {
	return !r.hasSource && (len(r.found.calls) > 0 || r.found.name != "")
}

// readRelease reads the line that stands for a task line in a hung task's report, and in lockdep's:
//
//	Tainted: G    W     6.12.0 #1
//	6.12.0 #1 Not tainted
func (p *trace) readRelease(text []byte) {
	hasTaint := bytes.Contains(text, []byte("Not tainted")) || bytes.Contains(text, []byte("Tainted: "))
	if p.isReport || !hasTaint {
		return
	}
	words := strings.Fields(string(text))
	i := slices.IndexFunc(words, func(word string) bool { return word[0] == '#' })
	if i > 0 && strings.Contains(words[i-1], ".") {
		p.kernel.Release, p.kernel.Version = words[i-1], words[i]
	}
}
