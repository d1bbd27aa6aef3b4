package member

import (
	"iter"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/debuginfo"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// maxCallers is how many callers a pointer is followed through.
const maxCallers = 8

// analysis is the work on one report.
type analysis struct {
	finder *Finder
	report *parser.Report
	places map[*parser.Frame]Place
	// reading is the file that was last opened, to blame for damage.
	reading string
}

func (an *analysis) bug() linux.Bug { return linux.Bug(an.report.Bug) }

// frame is a frame of a stack that is not inlined, with its address in a debug file.
type frame struct {
	name string
	// printed is nil for a frame that a tail call hid.
	printed *parser.Frame
	// inlined holds the inlined calls that the report shows above it.
	inlined []parser.Frame
	// program is nil if the frame has no place.
	program *program
	// addr is a byte of the instruction that trapped, or of the call.
	addr uint64
}

// stack returns the frames of a stack, from the first that is not the reporting machinery.
// above is the name of the last frame that is.
func (an *analysis) stack(role parser.Role) (frames []frame, above string) {
	stack := an.report.Stack(role)
	if stack == nil {
		return nil, ""
	}
	for i := range stack.Frames {
		printed := &stack.Frames[i]
		if printed.Inline || printed.Unreliable {
			continue
		}
		if frames == nil && parser.ClassOf(printed.Func) == parser.FuncReporting {
			above = printed.Func
			continue
		}
		f := frame{name: printed.Func, printed: printed, inlined: inlinedAbove(stack.Frames, i)}
		if place := an.places[printed]; place.Image != nil && place.Image.HasTypes() {
			f.program, f.addr = an.finder.program(place.Image), place.Start+printed.Offset.Value
			// Below arm64's exception entry comes the instruction that trapped.
			isBelowException := frames == nil && (strings.HasSuffix(above, "_sync") || above == "brk_handler")
			if !printed.Exact && !isBelowException {
				f.addr = place.Image.InCall(place.Start, printed.Offset.Value)
			}
		}
		frames = append(frames, f)
	}
	return frames, above
}

func inlinedAbove(frames []parser.Frame, index int) []parser.Frame {
	start := index
	for start > 0 && frames[start-1].Inline {
		start--
	}
	return frames[start:index:index]
}

// function returns a frame's function, or nil.
func (an *analysis) function(f frame) *function {
	if f.program == nil {
		return nil
	}
	an.reading = f.program.image.Path
	return f.program.functionAt(f.addr)
}

// site is an instruction in its function.
type site struct {
	*function
	in *flow.Instruction
}

func (an *analysis) site(f frame) (site, bool) {
	fn := an.function(f)
	if fn == nil || fn.code == nil {
		return site{}, false
	}
	in := fn.code.At(f.addr)
	return site{fn, in}, in != nil
}

// units yields the units that allocated and freed the object, and those of the crash.
func (an *analysis) units(p *program) iter.Seq[debuginfo.Unit] {
	return func(yield func(debuginfo.Unit) bool) {
		for _, role := range [...]parser.Role{parser.RoleAlloc, parser.RoleFree, parser.RoleCrash} {
			frames, _ := an.stack(role)
			for _, f := range frames[:min(len(frames), maxCallers)] {
				if f.program != p || parser.ClassOf(f.name) != parser.FuncOrdinary {
					continue
				}
				if unit := p.unitAt(f.addr); unit != nil && !yield(unit) {
					return
				}
			}
		}
	}
}

// trace returns the views of a value at a site, with those that the callers have of it.
func (an *analysis) trace(at site, value flow.Value, callers []frame) []view {
	t := an.tracer(at)
	t.callers = callers
	views := t.views(value, at.in)
	if isNearNull(value) {
		views = at.nullsAt(value.Offset, at.in)
	}
	if class := parser.ClassOf(at.Name); class == parser.FuncHelper || class == parser.FuncAllocator {
		views = slices.Clone(views)
		for i := range views {
			views[i].Name = "" // what memchr calls its argument is of no help
		}
	}
	callers = callers[:min(len(callers), maxCallers)]
	for _, v := range views {
		if !at.isArgument(v.Symbol) || len(callers) == 0 {
			continue
		}
		if call, rest, ok := an.callOf(at.function, callers); ok {
			for _, outer := range withOffset(an.trace(call, call.in.Register(v.Symbol.Register), rest), v.Offset, v.Indexed) {
				outer.IsDoubtful = outer.IsDoubtful || call.callee(call.in) == ""
				views = append(views, outer)
			}
		}
	}
	return views[:min(len(views), maxCallers*maxViews)]
}

// callOf returns the call that led to callee, and the frames below that call.
func (an *analysis) callOf(callee *function, callers []frame) (site, []frame, bool) {
	call, ok := an.site(callers[0])
	if !ok || (call.in.Control != flow.Call && !call.leaves(call.in)) {
		return site{}, nil, false
	}
	goesThere := func(at site) bool {
		if at.program == callee.program {
			return at.in.Target == callee.Entry
		}
		return at.callee(at.in) == callee.Name
	}
	if goesThere(call) || call.callee(call.in) == "" {
		return call, callers[1:], true
	}
	hidden, ok := call.tailCall(goesThere)
	// The hidden function's own call is the frame's, so it is not used up.
	return hidden, callers, ok && hidden.function != callee
}

// tailCall looks for a call in the function that s calls. A tail call hides that function
// from the stack, as does a callee that keeps no frame pointer. There must be just one such call.
func (s site) tailCall(matches func(site) bool) (site, bool) {
	hidden := s.program.functionAt(s.in.Target)
	if hidden == nil || hidden.code == nil {
		return site{}, false
	}
	var found []site
	for _, in := range hidden.code.Instructions {
		if at := (site{hidden, in}); hidden.leaves(in) && matches(at) {
			found = append(found, at)
		}
	}
	if len(found) != 1 {
		return site{}, false
	}
	return found[0], true
}
