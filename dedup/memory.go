package dedup

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser"
)

const (
	// nullLimit is the end of the addresses that are an offset from a null pointer.
	nullLimit = 1 << 16
	// overflowReach is how far past its end an access is still taken to be meant
	// for an object. Farther off, the object is just what happened to lie there.
	overflowReach = 64
)

// memoryBug identifies a bad access by its object, or failing that by its site.
func (e *examiner) memoryBug() identity {
	report := e.report
	e.Build = digest(report.Kernel.Release, report.Kernel.Version, report.Kernel.BuildID)
	if offset, ok := nullOffset(report); ok {
		e.Access = fmt.Sprintf("null+%#x", offset&^15) // KASAN rounds it down to a granule
		return identity{Kind: kindNull, Site: e.Crash.Func}
	}
	if access := report.Access; access != nil && access.Size.Known {
		e.Access = fmt.Sprint(access.Kind, access.Size.Value)
	}
	var object parser.Object
	if report.Object != nil {
		object = *report.Object
	}
	e.Region, e.ObjectSize = object.Kind, object.Size.Value

	switch {
	case report.Tool == parser.ToolKMSAN && report.Bug == "use-after-free":
		return e.lifetime(nil, e.trace(parser.RoleOrigin))
	case report.Tool == parser.ToolKMSAN:
		return e.origin()
	case object.Kind == parser.ObjectGlobal && isOwnVariable(object.Name):
		// Static variables of different drivers may share a name.
		return identity{Kind: kindGlobal, Name: parser.CanonicalName(object.Name), Scope: subsystem(e.Crash.Func)}
	case object.Frame != nil && object.Frame.Func.Func != "" && parser.ClassOf(object.Frame.Func.Func) == parser.FuncOrdinary:
		e.Alloc = e.declarer(parser.CanonicalName(object.Frame.Func.Func))
		return identity{Kind: kindLocal, Name: variableName(object.Name), Alloc: e.Alloc.Func}
	case strings.Contains(report.Bug, "out-of-bounds"):
		return e.overflow(object)
	case report.Bug == "invalid-free" && !strings.Contains(report.Header, "double-free"):
		// The pointer was never an object's, so the stacks are a bystander's.
	case strings.Contains(report.Bug, "free"), report.Bug == "invalid-access" && report.Stack(parser.RoleFree) != nil:
		return e.lifetime(e.trace(parser.RoleAlloc), e.trace(parser.RoleFree))
	}
	return identity{Kind: kindWild, Site: e.Crash.Func}
}

func nullOffset(report *parser.Report) (uint64, bool) {
	access := report.Access
	if access == nil || report.Tool == parser.ToolKMSAN {
		return 0, false
	}
	addr := access.Addr
	if access.Meant.Known {
		addr = access.Meant
	}
	// The tag-based modes print a null pointer with a tag in its top byte.
	offset := uint64(addr.Value) << 8 >> 8
	return offset, addr.Known && offset < nullLimit || report.Bug == "null-ptr-deref"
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

// declarer places the function that holds a variable among the callers of the crash.
// A variable belongs to a real function's frame, whatever was inlined there.
func (e *examiner) declarer(function string) spot {
	calls := newTrace(e.report.Stack(parser.RoleCrash), false).own()
	if at := slices.IndexFunc(calls, func(c call) bool { return c.name == function }); at >= 0 {
		return calls.spot(at)
	}
	return spot{Func: function}
}

// lifetime identifies a use after free by who allocated and who freed.
func (e *examiner) lifetime(allocStack, freeStack trace) identity {
	alloc, free, aux := allocStack.own(), freeStack.own(), e.trace(parser.RoleAux).own()
	if len(free) == 0 && len(freeStack) > 0 {
		// kfree_rcu frees on behalf of whoever queued the object.
		free, aux = aux, nil
	}
	paired := arePair(alloc, free, e.crash)
	allocAt, freeAt := allocating.owner(alloc, paired, free, aux, e.crash), freeing.owner(free, paired, alloc, aux, e.crash)
	if freeAt == 0 && !allocating.sure(alloc.at(0).name) {
		// Wrappers come in pairs, and this object is freed without one.
		allocAt = 0
	}
	e.Alloc, e.Free = alloc.spot(allocAt), free.spot(freeAt)
	e.Thin = isThin(alloc, allocAt, free, aux, e.crash) && isThin(free, freeAt, alloc, aux, e.crash)
	if e.Free.Caller == "" && isRCUCallback(freeStack) {
		e.Queuer = aux.at(freeing.owner(aux, false, alloc, e.crash)).name
	}

	id := identity{Kind: kindLifetime, Alloc: e.Alloc.Func, Free: e.Free.Func, Scope: client(free, freeAt, alloc, e.crash)}
	switch {
	case id.Alloc == "" && id.Free == "":
		return identity{Kind: kindWild, Site: e.Crash.Func}
	case id.Free == "":
		id.Site = e.Crash.Func
	case isCoreObject(allocStack, e.Alloc) || isCoreObject(freeStack, e.Free):
		id.Alloc, id.Site = "", e.Crash.Func
	}
	return id
}

// isRCUCallback reports whether RCU ran a stack. Unlike a work item, such a
// callback only carries out what its queuer decided.
func isRCUCallback(stack trace) bool {
	return slices.ContainsFunc(stack, func(c call) bool { return c.class == parser.FuncEntry && subsystem(c.name) == "rcu" })
}

// overflow identifies an access just past an object by who allocated it, provided
// that the same code made the access. Otherwise the access itself is at fault.
func (e *examiner) overflow(object parser.Object) identity {
	stack := e.trace(parser.RoleAlloc)
	alloc := stack.own()
	at := allocating.owner(alloc, false, e.crash)
	e.Alloc, e.Offset, e.Thin = alloc.spot(at), alloc.at(at).offset, isThin(alloc, at, e.crash)

	end := object.Size.Value
	if object.Requested.Known {
		end = object.Requested.Value
	}
	offset := object.Offset.Value
	near := object.Offset.Known && offset >= -overflowReach && offset < int64(end)+overflowReach
	if near && !isCoreObject(stack, e.Alloc) && sameCode(alloc[:at+1], e.crash.at(0)) {
		return identity{Kind: kindOverflow, Alloc: e.Alloc.Func}
	}
	return identity{Kind: kindOverflow, Site: e.Crash.Func}
}

// origin identifies an uninitialized value by where it was made.
func (e *examiner) origin() identity {
	stack := e.trace(parser.RoleOrigin)
	calls := stack.own()
	id := identity{Kind: kindOrigin}
	if origin := e.report.Origin; origin != nil && origin.Source != "" {
		id.Scope = "input" // one function may both take input and leave memory unset
	}
	if origin := e.report.Origin; origin != nil && origin.Kind == parser.OriginLocal {
		id.Name = variableName(origin.Variable)
		stack = newTrace(e.report.Stack(parser.RoleOrigin), false)
		stack = stack[:min(len(stack), 1)]
		e.Alloc = e.declarer(stack.at(0).name)
	} else {
		at := allocating.owner(calls, false)
		e.Alloc, e.Offset = calls.spot(at), calls.at(at).offset
	}
	id.Alloc = e.Alloc.Func
	if id.Alloc == "" || isCoreObject(stack, e.Alloc) {
		id.Site = e.Crash.Func
	}
	return id
}
