package member

import (
	"cmp"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// maxDepth is how many frames of a stack are looked at for tail calls.
const maxDepth = 12

// fullStack is [analysis.stack] with the functions put back that left the stack by a tail call.
// A function that ends in kfree(p) is such a one, so this is how a double free gets its line.
func (an *analysis) fullStack(role parser.Role) []frame {
	frames, above := an.stack(role)
	var full []frame
	for i, f := range frames {
		if i < maxDepth && above != "" {
			full = append(full, an.hiddenBetween(above, f)...)
		}
		full, above = append(full, f), f.name
	}
	return full
}

// hiddenBetween returns the functions between a frame and the one above it, innermost first.
func (an *analysis) hiddenBetween(above string, caller frame) []frame {
	const maxHidden = 3
	if caller.program == nil || caller.printed.Exact {
		return nil
	}
	an.reading = caller.program.image.Path
	for _, call := range caller.program.exitsOf(caller.addr) {
		if call.isCall && call.addr <= caller.addr && caller.addr < call.end {
			return caller.program.tailCallsTo(above, call.target, maxHidden)
		}
	}
	return nil
}

// tailCallsTo returns the jumps by which the function at start ends up in the one named, innermost first.
// A direct jump comes first, which spares reading the hundreds of functions that x64_sys_call leads to.
// Of several it takes the last, as that is how a function usually ends.
func (p *program) tailCallsTo(name string, start uint64, depth int) []frame {
	own := p.functionName(start)
	isReporting := linux.Func{Name: own}.Class() == linux.Reporting
	if own == "" || depth == 0 || isReporting || sameFunction(own, name) {
		return nil
	}
	jumps := slices.DeleteFunc(slices.Clone(p.exitsOf(start)), func(e exit) bool { return e.isCall })
	for _, jump := range slices.Backward(jumps) {
		if sameFunction(p.functionName(jump.target), name) {
			return []frame{{name: own, program: p, addr: jump.addr}}
		}
	}
	for _, jump := range slices.Backward(jumps) {
		if inner := p.tailCallsTo(name, jump.target, depth-1); inner != nil {
			return append(inner, frame{name: own, program: p, addr: jump.addr})
		}
	}
	return nil
}

func sameFunction(a, b string) bool { return linux.CanonicalName(a) == linux.CanonicalName(b) }

// exit is a direct call of another function, or a jump to one.
type exit struct {
	addr, end, target uint64
	isCall            bool
}

// exitsOf returns the exits of the symbol that holds addr. It reads no types, and so is quick.
func (p *program) exitsOf(addr uint64) []exit {
	table := p.image.Code()
	symbol, ok := table.Covering(addr)
	if !ok {
		return nil
	}
	start := table.Addr(symbol)
	exits, ok := p.exits[start]
	if ok {
		return exits
	}
	if code, ok := p.codeIn(start, [][2]uint64{{start, start + p.image.SizeOf(symbol)}}); ok {
		decoded := cmp.Or(flow.Decode(code), &flow.Function{})
		for _, in := range decoded.Instructions {
			if in.Target != 0 && decoded.At(in.Target) == nil {
				exits = append(exits, exit{in.Addr, in.End, in.Target, in.Control == flow.Call})
			}
		}
	}
	if len(p.exits) >= maxRemembered {
		clear(p.exits)
	}
	p.exits[start] = exits
	return exits
}

// framesAt returns the source of an instruction: the calls that are inlined there, then its function.
func (p *program) framesAt(addr uint64) []parser.Frame {
	var frames []parser.Frame
	for _, call := range p.image.Chain(addr).Calls {
		inlined := parser.Frame{Func: call.Func, File: call.File, Line: call.Line, Module: p.module, Inline: true}
		frames = append(frames, inlined)
	}
	table := p.image.Code()
	if symbol, ok := table.Covering(addr); ok {
		if frames == nil {
			frames = []parser.Frame{{Module: p.module}}
		}
		outermost := &frames[len(frames)-1]
		outermost.Func, outermost.Inline = table.Name(symbol), false
	}
	return frames
}

// startOf returns the function that starts at an address, with its first line if that is known.
func (p *program) startOf(start uint64) parser.Frame {
	if frames := p.framesAt(start); frames != nil {
		return frames[len(frames)-1]
	}
	return parser.Frame{Func: p.functionName(start)}
}

// source returns a frame with the calls that are inlined in it.
func (f frame) source() []parser.Frame {
	if f.printed != nil && (f.program == nil || f.program.fileOf(f.addr) == "") {
		return append(f.inlined, *f.printed)
	}
	return f.program.framesAt(f.addr)
}

// IsOwnCode reports whether a frame may be at fault itself. Helpers, headers and
// the kernel's machinery only fail for what they were given.
func IsOwnCode(f parser.Frame) bool {
	if f.Func == "" || f.Unreliable || linux.IsScheduler(f.Func) {
		return false
	}
	if f.File != "" && linux.IsMachineryFile(linux.SourcePath(f.File)) {
		return false
	}
	// Only a line makes the file sure: where Clang merges code, an inlined primitive may get that of its caller.
	isPrimitive := f.Line == 0 && (f.Inline || f.Module == "") && linux.OperationOf(f.Func) != linux.NoOperation
	return f.Class() == parser.FuncOrdinary && !isPrimitive
}

func (f frame) hasOwnCode() bool { return slices.ContainsFunc(f.source(), IsOwnCode) }
