package member

import (
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// maxRemembered bounds the functions whose uses and exits a program remembers. Each takes about a kilobyte.
const maxRemembered = 1 << 15

// use is one thing that an instruction does to a struct.
type use struct {
	addr      uint64
	operation linux.Operation
	Location
	// by is the function whose source has the statement.
	by parser.Frame
	// holder is where the pointer to the struct was read from.
	holder Location
}

// usesIn returns what the function at start does to structs.
//
// It says only that a function has such a statement. Which statements lie on which path is left alone:
// that depends on conditions that the code does not show, such as a lock that the caller is known to hold.
func (an *analysis) usesIn(p *program, start uint64) []use {
	uses, ok := p.uses[start]
	if ok {
		return uses
	}
	an.reading = p.image.Path
	if f := p.functionAt(start); f != nil && f.code != nil {
		// What is remembered must not depend on the report that asked first.
		blank := &analysis{finder: an.finder, report: &parser.Report{}}
		t := blank.tracer(site{function: f})
		t.isQuick = true
		for _, in := range f.code.Instructions {
			uses = append(uses, t.usesAt(site{f, in})...)
		}
	}
	if len(p.uses) >= maxRemembered {
		clear(p.uses)
	}
	p.uses[start] = uses
	return uses
}

func (t *tracer) usesAt(at site) []use {
	operation, value, callee := at.operand()
	if value == (flow.Value{}) && callee == "" {
		return nil
	}
	frames := at.program.framesAt(at.in.Addr)
	own := slices.IndexFunc(frames, IsOwnCode)
	if own < 0 {
		return nil
	}
	u := use{addr: at.in.Addr, operation: operation, by: frames[own]}
	// The outermost primitive says what is meant: list_del_init unlinks, though it ends as INIT_LIST_HEAD does.
	primitive := callee
	for _, inlined := range frames[:own] {
		if outer := linux.OperationOf(inlined.Func); outer != linux.NoOperation {
			u.operation, primitive = outer, inlined.Func
		}
	}
	if linux.EndsRCURead(primitive) {
		u.operation, u.Members = linux.Unlock, []Member{{Name: linux.RCUReadLock, Block: linux.LockBlock}}
		return []use{u}
	}
	u.Location = at.operandLocation(value, t.views(value, at.in), u.operation)
	switch {
	case u.operation != linux.NoOperation:
	case callee == "" && at.in.Access.IsZero:
		u.operation = linux.Clear
	case callee == "":
		u.operation = linux.Set
	default:
		u.operation, u.Members = u.countingBy(callee), nil
	}
	if u.operation == linux.NoOperation || !u.IsKnown() {
		return nil
	}
	if source := sourceOf(value); source != nil && source.Origin == flow.Loaded {
		u.holder = locationOf(t.views(source.Inputs[0], source.At))
	}
	uses := []use{u}
	// A get or put function that is inlined stands for a statement of its caller too.
	if own+1 < len(frames) && u.countingBy(u.by.Func) == u.operation {
		u.by = frames[own+1]
		uses = append(uses, u)
	}
	return uses
}

// countingBy returns whether a function, by its name, gets or puts one of the location's structs.
func (l Location) countingBy(function string) linux.Operation {
	for _, name := range l.Structs {
		if operation := linux.CountingOf(function, name); operation != linux.NoOperation {
			return operation
		}
	}
	return linux.NoOperation
}

// operand returns the address that an instruction changes, or zero. For a call that is an argument or
// the new object, and the operation is the callee's, if that is a primitive.
func (s site) operand() (operation linux.Operation, value flow.Value, callee string) {
	in := s.in
	if !s.leaves(in) {
		if !in.Access.IsStore || in.Access.Address.OnStack() {
			return linux.NoOperation, flow.Value{}, ""
		}
		return linux.NoOperation, in.Access.Address, ""
	}
	callee = s.callee(in)
	if linux.OperationOf(callee) == linux.Alloc && in.Control == flow.Call {
		return linux.Alloc, s.code.Result(in), callee
	}
	if callee == "" || (linux.Func{Name: callee}).Class() == linux.Reporting {
		return linux.NoOperation, flow.Value{}, callee
	}
	operation, index := primitiveOf(callee)
	if kind := s.argument(in, 1); kind.Symbol == nil && linux.IsFailedGet(callee, kind.Offset) {
		operation = linux.Get
	}
	return operation, s.argument(in, index), callee
}

// leaves reports whether an instruction is a direct call of another function, or a tail call.
func (f *function) leaves(in *flow.Instruction) bool {
	return in.Target != 0 && (in.Control == flow.Call || f.code.At(in.Target) == nil)
}
