package member

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/symbolize/internal/ctype"
	"github.com/ksplat/ksplat/symbolize/internal/debuginfo"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// function joins a function's variables to the values in its code.
type function struct {
	*debuginfo.Function
	program *program
	// code is nil if it cannot be followed.
	code *flow.Function
	// declared holds the views that pointer variables give of the symbols that they hold.
	declared map[*flow.Symbol][]declaration
	// stores holds the instructions that store each symbol outside the stack.
	stores map[*flow.Symbol][]*flow.Instruction
}

// declaration is the view that a variable gives.
type declaration struct {
	view
	variable debuginfo.Variable
}

func newFunction(p *program, described *debuginfo.Function) *function {
	f := &function{Function: described, program: p, code: p.follow(described)}
	if f.code == nil {
		return f
	}
	f.declared, f.stores = make(map[*flow.Symbol][]declaration), make(map[*flow.Symbol][]*flow.Instruction)
	isTrusted := f.keepsPrototype()
	for variable := range f.Variables() {
		if isTrusted && variable.Type().Kind == ctype.Pointer {
			f.declare(variable)
		}
	}
	for _, in := range f.code.Instructions {
		if s := in.Access.Stored.Symbol; s != nil && !in.Access.Address.OnStack() {
			f.stores[s] = append(f.stores[s], in)
		}
	}
	return f
}

// declare notes each value that a pointer variable ever holds. A value keeps its
// type before and after the variable has it.
func (f *function) declare(variable debuginfo.Variable) {
	var held []flow.Value
	for _, scope := range variable.Scope() {
		var at debuginfo.Location
		var until uint64
		for _, in := range f.code.From(scope[0]) {
			if in.Addr >= scope[1] {
				break
			}
			if in.Addr >= until {
				at, until = variable.LocationAt(in.Addr)
			}
			// The stack's own variables are looked up by their addresses.
			if value := f.valueAt(at, in); value.Symbol != nil && !value.OnStack() && !slices.Contains(held, value) {
				held = append(held, value)
				v := viewOf(variable, -value.Offset)
				f.declared[value.Symbol] = append(f.declared[value.Symbol], declaration{v, variable})
			}
		}
	}
}

// viewOf returns the view that a pointer variable gives of the address that is offset bytes from it.
func viewOf(pointer debuginfo.Variable, offset int64) view {
	return view{Type: pointer.Type().Pointee(), Offset: offset, Name: pointer.Name, IsInlined: pointer.Inlined > 0}
}

// valueAt returns the value at a location, or zero.
func (f *function) valueAt(at debuginfo.Location, in *flow.Instruction) flow.Value {
	if at.Kind == debuginfo.InRegister {
		return register(in, at)
	}
	value, _ := in.Slot(f.addressOf(at, in))
	return value
}

// addressOf returns the address of a location in memory, or zero.
func (f *function) addressOf(at debuginfo.Location, in *flow.Instruction) flow.Value {
	switch at.Kind {
	case debuginfo.AtRegister:
		return register(in, at)
	case debuginfo.InFrame:
		switch base := f.FrameBase(); base.Kind {
		case debuginfo.CallFrame:
			return f.code.Stack.Plus(f.code.Machine.CallFrame + at.Offset)
		case debuginfo.InRegister:
			return register(in, base).Plus(at.Offset)
		}
	}
	return flow.Value{}
}

func register(in *flow.Instruction, at debuginfo.Location) flow.Value {
	return in.Register(flow.Register(at.Register)).Plus(at.Offset)
}

// localsAt returns the views of a stack address: the variables there that are in scope at an instruction.
func (f *function) localsAt(addr flow.Value, in *flow.Instruction) []view {
	var views []view
	for variable := range f.Variables() {
		if !variable.InScope(in.Addr) {
			continue
		}
		at, _ := variable.LocationAt(in.Addr)
		if start := f.addressOf(at, in); start.Symbol == addr.Symbol {
			v := view{Type: variable.Type(), Offset: addr.Offset - start.Offset, Name: variable.Name, IsVariable: true}
			if v.isInside() {
				views = append(views, v)
			}
		}
	}
	return views
}

// nullsAt returns the views that the variables which hold a constant NULL give of an
// address. There are none if a variable that is optimized away may be the one that was used.
func (f *function) nullsAt(addr int64, in *flow.Instruction) []view {
	if !f.program.image.HasVariables() {
		return nil // BTF leaves out every local variable
	}
	var views []view
	var hidden []*ctype.Type
	for variable := range f.Variables() {
		t := variable.Type()
		if t.Kind != ctype.Pointer || !variable.InScope(in.Addr) || !t.Pointee().IsRecord() {
			continue
		}
		switch at, _ := variable.LocationAt(in.Addr); {
		case at.Kind == debuginfo.InRegister && register(in, at) == flow.Value{}:
			views = append(views, viewOf(variable, addr))
		case f.valueAt(at, in).Symbol == nil:
			hidden = append(hidden, t.Pointee())
		}
	}
	return slices.DeleteFunc(views, func(v view) bool {
		return slices.ContainsFunc(hidden, func(t *ctype.Type) bool { return !t.Same(v.Type) })
	})
}

// callee returns the name of the function that an instruction calls or jumps to.
// It is empty for an indirect call, also for one through a thunk.
func (f *function) callee(in *flow.Instruction) string {
	name := f.program.functionName(in.Target)
	if strings.Contains(name, "_indirect_") {
		return ""
	}
	return name
}

func (f *function) returnsAt(in *flow.Instruction) bool {
	return in.Control == flow.Return || (in.Control == flow.Jump && strings.HasSuffix(f.callee(in), "_return_thunk"))
}

// isArgument reports whether s is a value that the function was called with.
func (f *function) isArgument(s *flow.Symbol) bool {
	return s != nil && s.Origin == flow.Entry && slices.Contains(f.code.Machine.Arguments, s.Register)
}

// argument returns a call's argument, counted from zero.
func (f *function) argument(call *flow.Instruction, index int) flow.Value {
	return call.Register(f.code.Machine.Arguments[index])
}
