package suspect

import (
	"path"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

// badPointer is for a pointer that leads to no object. NULL and error codes are values that code must
// expect, so the fault is mostly with who used one. Garbage comes from a member that was never set, or freed.
func (q *inquiry) badPointer() {
	holder := q.Origin.Holder
	value, isExpected := q.pointerValue()
	switch access := q.report.Access; {
	case access != nil && access.Kind == parser.AccessExecute:
		q.badCall(value)
	case !isExpected && linux.OperationOf(q.helper()) == linux.Alloc:
		// The allocator's free list is corrupt, and the next to allocate is only its victim.
	case holder.Block() == linux.ListBlock || holder.Block() == linux.LockBlock:
		q.brokenBlock(isExpected)
	case isExpected:
		q.blameUsers(value, 1)
		q.blameSetters(likely, "which held "+value)
		q.blameDoers(remote, holder, linux.Clear)
		q.blameDoers(remote, whole(holder), linux.Alloc)
		q.blame(firstOwn(q.Origin.Producer), remote, "returned %s", value)
		q.blameHandedTo(remote / 2)
	default:
		q.blameUsers(value, likely)
		q.blameSetters(likely, "which held "+value)
		q.blameDoers(possible, whole(holder), linux.Alloc)
		q.blameDoers(possible, whole(holder), linux.Unlink)
		q.blameCounters(possible, whole(holder))
		q.blame(firstOwn(q.Origin.Producer), remote, "returned %s", value)
		q.blameHandedTo(remote)
	}
}

// pointerValue describes the bad pointer, and says whether that is a value that a function may return.
func (q *inquiry) pointerValue() (value string, isExpected bool) {
	access := q.report.Access
	if q.bug == linux.NullDeref {
		return "NULL", true
	}
	if access == nil {
		return "a wild pointer", false
	}
	addr := access.Addr
	if access.Meant.Known {
		addr = access.Meant
	}
	switch {
	case addr.Known && addr.Value < linux.NullLimit:
		return "NULL", true
	case addr.Known && -addr.Value <= linux.MaxErrno:
		return "an error pointer", true
	}
	return "a wild pointer", false
}

// blameUsers blames the function that had a bad pointer first, and those that it passed it down to.
func (q *inquiry) blameUsers(value string, scale float64) {
	frames := q.own(parser.RoleCrash)
	first := firstOwn(q.Origin.Frames)
	depth := slices.IndexFunc(frames, func(f parser.Frame) bool { return nameAt(f) == nameAt(first) })
	source, w := "", likely
	switch producer := q.Origin.Producer; {
	case producer != nil:
		source, w = " (the result of "+nameAt(producer[len(producer)-1])+")", shown
	case q.Origin.Holder.Members != nil:
		source = " (read from " + q.Origin.Holder.Members[0].String() + ")"
	}
	if depth <= 0 {
		if helper := q.helper(); helper != "" {
			q.blame(firstOwn(frames), w*scale, "passed %s to %s%s", value, helper, source)
		} else {
			q.blame(firstOwn(frames), w*scale, "dereferenced %s%s", value, source)
		}
		q.blameCallers(frames, remote*scale, "used "+value)
		return
	}
	callee, calleeWeight := frames[depth-1], possible
	switch {
	case path.Dir(callee.File) != path.Dir(first.File) || callee.Module != first.Module:
		// Between subsystems, it is the caller that must keep the rules.
		w, calleeWeight = shown, remote
	case linux.IsReleaser(callee.Func) && value == "NULL":
		w, calleeWeight = possible, likely
	}
	q.blame(first, w*scale, "passed %s to %s%s", value, nameAt(callee), source)
	for _, f := range slices.Backward(frames[:depth]) {
		q.blame(f, calleeWeight*scale, "was given %s, and did not check for it", value)
		calleeWeight *= 0.6
	}
	q.blameCallers(frames[depth:], remote*scale/2, "passed "+value+" on")
}

// helper names the outermost helper or allocator that is out of line above the crash stack's site, if any.
func (q *inquiry) helper() string {
	name := ""
	for _, f := range q.Stacks[parser.RoleCrash] {
		switch class := f.Class(); {
		case nameAt(f) == nameAt(q.site(parser.RoleCrash)):
			return name
		case class != parser.FuncReporting && !f.Inline:
			name = nameAt(f)
		}
	}
	return ""
}

// badCall is for a call through a bad function pointer.
func (q *inquiry) badCall(value string) {
	holder := q.Origin.Holder
	why := "called through " + value
	if holder.Members != nil {
		why = "called " + holder.Members[0].String() + ", which is " + value
	}
	q.blameStack(parser.RoleCrash, shown, remote, why)
	q.blameSetters(likely, "which held "+value)
	q.blameDoers(remote, holder, linux.Clear)
}

// brokenBlock is for a bad pointer within a list or a lock. Zeroes there mean that it was never initialized.
func (q *inquiry) brokenBlock(isZero bool) {
	holder := q.Origin.Holder
	q.blameStack(parser.RoleCrash, possible/2, remote/2, "followed a bad pointer in "+holder.Members[0].String())
	if isZero {
		q.blameDoers(shown, holder, linux.Init)
	}
	q.blameListUsers(likely, holder)
	q.blameDoers(possible, whole(q.Hit), linux.Unlink)
	q.blameDoers(possible, whole(holder), linux.Alloc)
}

// outOfBounds is for an access next to an object. At a fixed offset no index can be wrong, so the size must be.
func (q *inquiry) outOfBounds() {
	object := q.report.Object
	isLeft := object != nil && object.Offset.Value < 0
	switch {
	case q.bug == linux.MemoryCorruption:
		q.blameStack(parser.RoleAlloc, likely, remote, "allocated the object, next to which something wrote")
	case q.IsTooSmall && !isLeft:
		q.blameStack(parser.RoleAlloc, shown, remote, "allocated too little for "+q.objectName())
		q.blameStack(parser.RoleCrash, possible/2, remote/2, "went past the end of "+q.objectName())
	default:
		q.blameStack(parser.RoleCrash, likely, remote, "went out of bounds")
		q.blameStack(parser.RoleAlloc, possible+remote, remote/2, "allocated the object, perhaps too small")
		if object != nil && object.Frame != nil && member.IsOwnCode(object.Frame.Func) {
			q.blame(object.Frame.Func, possible, "declares the variable that was overrun")
		}
	}
}
