package dedup

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
)

// overflowReach is how far past its end an access is still taken to be meant
// for an object. Farther off, the object is just what happened to lie there.
const overflowReach = 64

// memoryBug identifies a bad access by its object, or failing that by its site.
func (r *factReader) memoryBug() identity {
	report := r.report
	if offset, ok := findingOf(report).NullOffset(); ok {
		r.Access = fmt.Sprintf("null+%#x", offset&^15) // KASAN rounds it down to a granule
		return identity{Kind: kindNull, Site: r.Crash.Func}
	}
	if access := report.Access; access != nil && access.Size.Known {
		r.Access = fmt.Sprint(access.Kind, access.Size.Value)
	}
	var object parser.Object
	if report.Object != nil {
		object = *report.Object
	}
	r.Region, r.ObjectSize = object.Kind, object.Size.Value

	switch bug := linux.Bug(report.Bug); {
	case report.Tool == parser.ToolKMSAN && bug.IsUseAfterFree() && !bug.IsInfoleak():
		return r.lifetime(nil, r.trace(parser.RoleOrigin))
	case report.Tool == parser.ToolKMSAN:
		return r.origin()
	case object.Kind == parser.ObjectGlobal && isOwnVariable(object.Name):
		// Static variables of different drivers may share a name.
		return identity{Kind: kindGlobal, Name: parser.CanonicalName(object.Name), Scope: subsystem(r.Crash.Func)}
	case object.Frame != nil && isOrdinary(object.Frame.Func.Func):
		r.Alloc = r.declaringFunc(parser.CanonicalName(object.Frame.Func.Func))
		return identity{Kind: kindLocal, Name: variableName(object.Name), Alloc: r.Alloc.Func}
	case bug.IsOutOfBounds():
		return r.overflow(object)
	case bug == linux.InvalidFree && !strings.Contains(report.Header, "double-free"):
		// The pointer was never an object's, so the stacks belong to an unrelated one.
	case bug.IsUseAfterFree(), bug.IsBadFree(), bug == linux.InvalidAccess && report.Stack(parser.RoleFree) != nil:
		return r.lifetime(r.trace(parser.RoleAlloc), r.trace(parser.RoleFree))
	}
	return identity{Kind: kindWild, Site: r.Crash.Func}
}

func isOrdinary(function string) bool {
	return function != "" && parser.ClassOf(function) == parser.FuncOrdinary
}

// isOwnVariable leaves out the names that the compiler and the linker make up.
func isOwnVariable(name string) bool {
	return name != "" && !strings.HasPrefix(name, ".") && !strings.HasPrefix(name, "__")
}

// variableName takes off what compilers add: "----buf.i@func" is buf.
func variableName(name string) string {
	name = strings.TrimLeft(name, "-")
	if end := strings.IndexAny(name, ".@:"); end > 0 {
		return name[:end]
	}
	return name
}

// declaringFunc finds the function that holds a stack variable among the callers of the crash.
// A variable belongs to a real function's frame, whatever was inlined there.
func (r *factReader) declaringFunc(function string) callSite {
	calls := newTrace(r.report.Stack(parser.RoleCrash), false).ordinary()
	if at := calls.index(function); at >= 0 {
		return calls.callSite(at)
	}
	return callSite{Func: function}
}

// lifetime identifies a use after free by who allocated and who freed.
func (r *factReader) lifetime(allocStack, freeStack trace) identity {
	alloc, free, aux := allocStack.ordinary(), freeStack.ordinary(), r.trace(parser.RoleAux).ordinary()
	if len(free) == 0 && len(freeStack) > 0 {
		// kfree_rcu frees on behalf of whoever queued the object.
		free, aux = aux, nil
	}
	paired := arePair(alloc, free, r.crash)
	allocAt := allocating.owner(alloc, paired, free, aux, r.crash)
	freeAt := freeing.owner(free, paired, alloc, aux, r.crash)
	if freeAt == 0 && !allocating.isWrapper(alloc.at(0).name) {
		// Wrappers come in pairs, and this object is freed without one.
		allocAt = 0
	}
	r.Alloc, r.Free = alloc.callSite(allocAt), free.callSite(freeAt)
	r.Thin = isThin(alloc, allocAt, free, aux, r.crash) && isThin(free, freeAt, alloc, aux, r.crash)
	if r.Free.Caller == "" && isRCUCallback(freeStack) {
		r.QueuedBy = aux.at(freeing.owner(aux, false, alloc, r.crash)).name
	}

	id := identity{Kind: kindLifetime, Alloc: r.Alloc.Func, Free: r.Free.Func}
	id.Scope = clientSubsystem(free, freeAt, alloc, r.crash)
	switch {
	case id.Alloc == "" && id.Free == "":
		return identity{Kind: kindWild, Site: r.Crash.Func}
	case id.Free == "":
		id.Site = r.Crash.Func
	case isCoreObject(allocStack, r.Alloc) || isCoreObject(freeStack, r.Free):
		id.Alloc, id.Site = "", r.Crash.Func
	}
	return id
}

// isCoreObject reports whether an allocation or free stack, up to the caller of its
// owner, is that of an object that the whole kernel passes around.
func isCoreObject(stack trace, owner callSite) bool {
	if end := stack.index(owner.Caller); end >= 0 {
		stack = stack[:end+1]
	}
	return slices.ContainsFunc(stack, func(c call) bool { return linux.HandlesCoreObject(c.name) })
}

// isRCUCallback reports whether RCU ran a stack. Unlike a work item, such a
// callback only carries out what its queuer decided.
func isRCUCallback(stack trace) bool {
	return slices.ContainsFunc(stack, func(c call) bool {
		return c.class == parser.FuncEntry && subsystem(c.name) == "rcu"
	})
}

// overflow identifies an access just past an object by who allocated it, provided
// that the same code made the access. Otherwise the access itself is at fault.
func (r *factReader) overflow(object parser.Object) identity {
	stack := r.trace(parser.RoleAlloc)
	alloc := stack.ordinary()
	at := allocating.owner(alloc, false, r.crash)
	r.Alloc, r.Offset, r.Thin = alloc.callSite(at), alloc.at(at).offset, isThin(alloc, at, r.crash)

	end := object.Size.Value
	if object.Requested.Known {
		end = object.Requested.Value
	}
	offset := object.Offset.Value
	near := object.Offset.Known && offset >= -overflowReach && offset < int64(end)+overflowReach
	if near && !isCoreObject(stack, r.Alloc) && sameCode(alloc[:at+1], r.crash.at(0)) {
		return identity{Kind: kindOverflow, Alloc: r.Alloc.Func}
	}
	return identity{Kind: kindOverflow, Site: r.Crash.Func}
}

// origin identifies an uninitialized value by where it was made.
func (r *factReader) origin() identity {
	stack := r.trace(parser.RoleOrigin)
	calls := stack.ordinary()
	id := identity{Kind: kindOrigin}
	if origin := r.report.Origin; origin != nil && origin.Source != "" {
		id.Scope = "input" // one function may both take input and leave memory unset
	}
	if origin := r.report.Origin; origin != nil && origin.Kind == parser.OriginLocal {
		id.Name = variableName(origin.Variable)
		stack = newTrace(r.report.Stack(parser.RoleOrigin), false)
		stack = stack[:min(len(stack), 1)]
		r.Alloc = r.declaringFunc(stack.at(0).name)
	} else {
		at := allocating.owner(calls, false)
		r.Alloc, r.Offset = calls.callSite(at), calls.at(at).offset
	}
	id.Alloc = r.Alloc.Func
	if id.Alloc == "" || isCoreObject(stack, r.Alloc) {
		id.Site = r.Crash.Func
	}
	return id
}
