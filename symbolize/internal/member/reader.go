package member

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
	"github.com/ksplat/ksplat/symbolize/internal/image"
	"github.com/ksplat/ksplat/symbolize/internal/symtab"
)

// Point is an address in a kernel or a module. Its Image is nil where that is not known.
type Point struct {
	Image *image.Image
	Addr  uint64
}

// Reader gives other analyses the code behind a report. It goes by symbols, so it reads no types until it must.
type Reader struct {
	an *analysis
	// Kernel is nil if no frame of the report is in the kernel itself.
	Kernel *image.Image
}

// Read lends work a Reader, and catches the damage that it meets in a debug file.
func (f *Finder) Read(report *parser.Report, places Places, work func(*Reader)) *Damage {
	_, damage := analyze(f, report, places, func(an *analysis) bool {
		r := &Reader{an: an}
		for _, place := range places {
			if im := place.Image; im != nil && im.ELF != nil && !im.IsModule() {
				r.Kernel = im
			}
		}
		work(r)
		return true
	})
	return damage
}

func (r *Reader) program(im *image.Image) *program {
	r.an.reading = im.Path
	return r.an.finder.program(im)
}

// PointOf returns a byte of a frame's instruction: the call, or the one that was interrupted.
func (r *Reader) PointOf(frame *parser.Frame) Point {
	place := r.an.places[frame]
	switch {
	case place.Image == nil || place.Image.ELF == nil:
		return Point{}
	case frame.Exact:
		return Point{place.Image, place.Start + frame.Offset.Value}
	}
	return Point{place.Image, place.Image.InCall(place.Start, frame.Offset.Value)}
}

// Code returns the function around a point, with the part that GCC moves out of it as unlikely.
func (r *Reader) Code(at Point) (flow.Code, bool) {
	const coldSuffix = ".cold"
	table := at.Image.Code()
	symbol, ok := table.Covering(at.Addr)
	if !ok {
		return flow.Code{}, false
	}
	name, isCold := strings.CutSuffix(table.Name(symbol), coldSuffix)
	hot, cold := slices.Collect(table.Named(name)), slices.Collect(table.Named(name+coldSuffix))
	hot = slices.DeleteFunc(hot, func(s symtab.Symbol) bool { return table.Name(s) != name })
	parts := []symtab.Symbol{symbol}
	// The parts of static functions that share a name cannot be paired.
	if len(hot) == 1 && len(cold) == 1 {
		parts = []symtab.Symbol{hot[0], cold[0]}
	} else if isCold {
		return flow.Code{}, false
	}
	var ranges [][2]uint64
	for _, part := range parts {
		ranges = append(ranges, [2]uint64{table.Addr(part), table.Addr(part) + at.Image.SizeOf(part)})
	}
	entry := ranges[0][0]
	slices.SortFunc(ranges, func(a, b [2]uint64) int { return cmp.Compare(a[0], b[0]) })
	return r.program(at.Image).codeIn(entry, ranges)
}

// Callee returns the function that starts at a call's target. What a module imports is looked up in the kernel.
func (r *Reader) Callee(target Point) (name string, start Point) {
	name = r.program(target.Image).functionName(target.Addr)
	if _, _, isImport := target.Image.ELF.ImportAt(target.Addr); !isImport && name != "" {
		return name, target
	}
	if r.Kernel != nil && name != "" {
		if found := slices.Collect(r.Kernel.Code().Named(name)); len(found) == 1 {
			start = Point{r.Kernel, r.Kernel.Code().Addr(found[0])}
		}
	}
	return name, start
}

// Variable returns the name of the global that holds an address, and the offset in it. The name may be empty.
func (r *Reader) Variable(at Point) (name string, offset int64) {
	name, start := r.program(at.Image).dataSymbol(at.Addr)
	return name, int64(at.Addr - start)
}

// Source returns the innermost function at a point that is no helper from a header, with its line if that is known.
func (r *Reader) Source(at Point) parser.Frame {
	frames := r.program(at.Image).framesAt(at.Addr)
	if own := slices.IndexFunc(frames, IsOwnCode); own >= 0 {
		return frames[own]
	}
	if frames != nil {
		return frames[len(frames)-1]
	}
	return parser.Frame{}
}
