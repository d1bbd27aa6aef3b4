// Package member works out which member of which struct a report's access was to.
//
// It follows the accessed pointer back through the machine code of the crash
// stack, and collects the types that DWARF gives it on the way. Each is a view of
// the pointer. Where the object was allocated and freed adds more. The views must
// then agree with each other, and with the offset and sizes in the report.
//
// The same tracing gives the [Evidence] that suspects are ranked by, and the [Use]s of a struct nearby.
package member

import (
	"errors"
	"sync"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
	"github.com/ksplat/ksplat/symbolize/internal/debuginfo"
	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// Target is what an access was aimed at. Package symbolize documents its fields.
type Target struct {
	Field, Near string
	Candidates  []string
	Type        string
	TypeSize    int64
	Pointers    []string
	Kind        parser.AccessKind
	Size        int64
	Offset      parser.Optional[int64]
	IsPadding   bool
	Argument    int
	ArgumentOf  string
}

// Place is a frame's place in a debug file.
type Place struct {
	// Image is nil where that is not known.
	Image *image.Image
	// Start is the address of the frame's symbol.
	Start uint64
}

// Places has the place of each frame of a report.
type Places = map[*parser.Frame]Place

// Finder remembers what it reads from debug files. Its zero value is ready, and safe for concurrent use.
type Finder struct {
	mu       sync.Mutex
	programs map[*image.Image]*program
}

// Damage is an error in a debug file.
type Damage struct {
	Path string
	Err  error
}

// Wants reports whether a report may have a target: an access, or the argument of a helper whose check failed.
func Wants(report *parser.Report) bool {
	switch bug := linux.Bug(report.Bug); bug {
	case linux.Assertion, linux.Refcount, linux.ListCorruption:
		return true
	default:
		return report.Access != nil || bug.IsBrokenLock()
	}
}

// Finding is what a report is about.
type Finding struct {
	Target  Target
	Subject splat.Subject
}

// Find returns the target of a report's access or check.
func (f *Finder) Find(report *parser.Report, places Places) (Finding, *Damage) {
	return analyze(f, report, places, func(an *analysis) Finding {
		target := an.target()
		return Finding{target, an.subject(target)}
	})
}

// analyze does some work on a report, and catches the damage that it meets in a debug file.
func analyze[T any](f *Finder, report *parser.Report, places Places, work func(*analysis) T) (T, *Damage) {
	f.mu.Lock()
	defer f.mu.Unlock()
	an := &analysis{finder: f, report: report, places: places}
	for frame, place := range places {
		if place.Image != nil && place.Image.IsModule() {
			f.program(place.Image).module = frame.Module
		}
	}
	var result T
	var corrupt error
	cut := image.Guard(func() { corrupt = debuginfo.Guard(func() { result = work(an) }) })
	if err := errors.Join(cut, corrupt); err != nil {
		return result, &Damage{an.reading, err}
	}
	return result, nil
}

func (f *Finder) program(im *image.Image) *program {
	if f.programs == nil {
		f.programs = make(map[*image.Image]*program)
	}
	if f.programs[im] == nil {
		f.programs[im] = newProgram(im)
	}
	return f.programs[im]
}
