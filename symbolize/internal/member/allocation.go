package member

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/ctype"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// isSlabCall reports whether a function takes or returns a slab object's own start. The
// other allocators put a header before what they return, or stand for several objects.
func isSlabCall(name string) bool {
	if class := parser.ClassOf(name); class != parser.FuncAllocator {
		return class == parser.FuncReporting
	}
	return !strings.Contains(name, "skb") &&
		hasAnyPrefix(strings.TrimLeft(name, "_"), "k", "slab_", "do_k", "memdup", "mempool_")
}

// slabCaller returns the frames of a stack from the one that calls the allocator.
func (an *analysis) slabCaller(role parser.Role) []frame {
	frames, _ := an.stack(role)
	for len(frames) > 0 && isSlabCall(frames[0].name) {
		frames = frames[1:]
	}
	return frames
}

// allocated returns the views of what a stack allocated.
func (an *analysis) allocated(role parser.Role) []view {
	var views []view
	frames := an.slabCaller(role)
	for _, f := range frames[:min(len(frames), maxCallers)] {
		at, ok := an.site(f)
		if !ok || at.in.Control != flow.Call {
			break
		}
		t, object := an.tracer(at), at.code.Result(at.in)
		views = append(views, t.views(object, at.in)...)
		if !t.returns(object) {
			break
		}
		if result := at.Result(); result.Kind == ctype.Pointer {
			views = append(views, view{Type: result.Pointee()})
		}
	}
	return withoutUnconfirmed(views, nil)
}

// returns reports whether the function hands a value on to its caller.
func (t *tracer) returns(value flow.Value) bool {
	if t.Result().Kind != ctype.Pointer {
		return false
	}
	return slices.ContainsFunc(t.code.Instructions, func(in *flow.Instruction) bool {
		result := in.Register(t.code.Machine.Result)
		return t.returnsAt(in) && slices.Contains(t.views(result, in), view{Symbol: value.Symbol})
	})
}

// freed returns the views of what a stack freed.
func (an *analysis) freed(role parser.Role) []view {
	frames := an.slabCaller(role)
	if len(frames) == 0 {
		return nil
	}
	at, ok := an.site(frames[0])
	if !ok || at.in.Control != flow.Call {
		return nil
	}
	frees := func(s site) bool { return freedArgument(s.callee(s.in)) >= 0 }
	if frees(at) {
		frames = frames[1:]
	} else if at, ok = at.tailCall(frees); !ok {
		return nil
	}
	return withoutUnconfirmed(an.trace(at, at.argument(at.in, freedArgument(at.callee(at.in))), frames), nil)
}

// freedArgument returns the argument that a function frees, or -1.
func freedArgument(callee string) int {
	if linux.OperationOf(callee) != linux.Free {
		return -1
	}
	return linux.OperandOf(callee)
}

// recordsAtStart returns the structs and unions that views take a pointer for the start of, largest first.
func recordsAtStart(views []view) []*ctype.Type {
	var types []*ctype.Type
	for _, v := range views {
		if v.isRecord() && v.Offset == 0 && !v.Indexed && !slices.ContainsFunc(types, v.Type.Same) {
			types = append(types, v.Type)
		}
	}
	slices.SortStableFunc(types, func(a, b *ctype.Type) int { return int(b.Size - a.Size) })
	return types
}

// outermost returns the one of types that starts with all the others, or nil.
func outermost(types []*ctype.Type) *ctype.Type {
	for _, outer := range types {
		if !slices.ContainsFunc(types, func(inner *ctype.Type) bool { return !outer.Embeds(inner, 0) }) {
			return outer
		}
	}
	return nil
}

// allocatedType returns the type that the object had when it was allocated and freed, or nil.
func (an *analysis) allocatedType() *ctype.Type {
	views := append(an.allocated(parser.RoleAlloc), an.freed(parser.RoleFree)...)
	if access := an.report.Access; access != nil && access.Kind == parser.AccessFree {
		views = append(views, an.freed(parser.RoleCrash)...)
	}
	return outermost(recordsAtStart(views))
}

// inScope returns what the variables point to in the first of frames that is
// not a helper. It is all there is to go by where code cannot be followed.
func (an *analysis) inScope(frames []frame) []view {
	i := slices.IndexFunc(frames, func(f frame) bool { return parser.ClassOf(f.name) != parser.FuncHelper })
	if i < 0 {
		return nil
	}
	fn := an.function(frames[i])
	if fn == nil {
		return nil
	}
	var views []view
	for variable := range fn.Variables() {
		if t := variable.Type(); t.Kind == ctype.Pointer && variable.InScope(frames[i].addr) {
			views = append(views, view{Type: t.Pointee()})
		}
	}
	return views
}

// scopeType returns the one type of the object's size that is in scope at the
// access, and also where the object was allocated or freed.
func (an *analysis) scopeType() *ctype.Type {
	crash, _ := an.stack(parser.RoleCrash)
	views := an.inScope(crash)
	if slices.ContainsFunc(views, func(v view) bool { return v.Type.Kind == ctype.Scalar }) {
		return nil // a plain array may have been indexed into a stranger's object
	}
	atAlloc, atFree := an.inScope(an.slabCaller(parser.RoleAlloc)), an.inScope(an.slabCaller(parser.RoleFree))
	handled := recordsAtStart(append(atAlloc, atFree...))
	types := slices.DeleteFunc(recordsAtStart(views), func(t *ctype.Type) bool { return !fitsSlot(t, an.report.Object) })
	if len(types) != 1 || !slices.ContainsFunc(handled, types[0].Same) {
		return nil
	}
	return types[0]
}

// fitsSlot reports whether t could be the whole object, going by the size of its cache.
func fitsSlot(t *ctype.Type, object *parser.Object) bool {
	const smallestCache = 16
	size := int64(object.Size.Value)
	if object.Requested.Known {
		size = int64(object.Requested.Value)
	}
	return t.Size <= size && (t.Size > size/2 || size <= smallestCache || t.IsOpenEnded())
}
