package suspect

import (
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

// badFree is for a double or an invalid free. One of the two that freed the object did not own it.
func (q *inquiry) badFree() {
	why := "freed " + q.objectName() + " though it was not allocated"
	if q.bug == linux.DoubleFree {
		why = "freed " + q.objectName() + " a second time"
	}
	if q.IsCallerHidden {
		q.blame(q.site(parser.RoleCrash), possible, "called through a pointer a function that %s", why)
	} else {
		q.blameStack(parser.RoleCrash, likely, possible/2, why)
	}
	q.blameStack(parser.RoleFree, likely, remote, "freed "+q.objectName()+" first")
	q.blameDoers(possible, whole(q.Hit), linux.Free)
	q.blameKeepers()
	q.blameCounters(possible, q.Hit)
	q.blameHandedTo(remote)
}

// useAfterFree has three usual causes: the object was freed too early, a count let it be, or it was left on a list.
func (q *inquiry) useAfterFree() {
	const why = " after it was freed"
	if q.isCounted(q.Hit) {
		q.blamePutter(parser.RoleFree, possible, "dropped the last reference to "+q.objectName())
		q.blamePutter(parser.RoleCrash, possible/2, "used "+q.objectName()+why)
		q.blameCounters(likely, q.Hit)
	} else {
		q.blameStack(parser.RoleFree, possible+remote, remote, "freed "+q.objectName()+" while it was still in use")
		q.blameStack(parser.RoleCrash, possible, remote, "used "+q.objectName()+why)
	}
	unlinkers := possible / 2
	if q.Hit.Block() == linux.ListBlock || q.Origin.Holder.Block() == linux.ListBlock || q.Operation.IsOnList() {
		unlinkers = likely
	}
	q.blameDoers(unlinkers, whole(q.Hit), linux.Unlink)
	q.blameKeepers()
	q.blame(q.site(parser.RoleAux), remote, "queued work for %s, which may have outlived it", q.objectName())
	q.blame(q.site(parser.RoleAlloc), remote, "allocated %s", q.objectName())
	q.blameHandedTo(remote)
}

// corruptObject is for an object that the slab allocator found overwritten. It kept who allocated and freed it.
func (q *inquiry) corruptObject() {
	q.blameStack(parser.RoleFree, possible, remote, "last freed the object that is damaged")
	q.blameStack(parser.RoleAlloc, possible, remote, "last allocated the object that is damaged")
	if q.Operation == linux.Free {
		q.blame(q.site(parser.RoleCrash), possible, "was freeing the object that is damaged")
	}
}

// leakedReference is for a reference that was never dropped. The kernel's tracker kept who took it.
func (q *inquiry) leakedReference() {
	for _, stack := range q.report.Stacks {
		if stack.Role == parser.RoleAlloc {
			const why = "took a reference that was never dropped"
			frames := ownOnly(stack.Frames)
			q.blame(firstOwn(frames), likely, why)
			q.blameCallers(frames, possible/2, why)
		}
	}
}

// badCount is for a count that was raised from zero or dropped below it. The put that finds this
// need not be the one too many, and a get that is missing is on no stack.
func (q *inquiry) badCount() {
	if q.Operation == linux.Get || q.says("addition on 0", "increment on 0", "saturated") {
		q.blamePutter(parser.RoleCrash, possible/2, "took a reference to "+q.objectName()+", whose count was wrong")
	} else {
		q.blamePutter(parser.RoleCrash, possible, "dropped a reference to "+q.objectName()+" that was not there")
	}
	q.blameCounters(shown, q.Hit)
	q.blameKeepers()
	q.blameDoers(possible/2, q.Hit, linux.Init)
	q.blameDoers(remote, whole(q.Hit), linux.Unlink)
	q.blameHandedTo(remote)
}

// blameKeepers blames those who look after the member that a stale pointer was read from. Whoever stores
// a pointer must take a reference for it, and whoever lets the object go must clear it, or unlink its holder.
func (q *inquiry) blameKeepers() {
	holder := q.Origin.Holder
	if holder.Members == nil {
		return
	}
	q.blameSetters(possible/2, "from which the stale pointer was read")
	q.blameDoers(remote, holder, linux.Clear)
	q.blameDoers(possible/2, whole(holder), linux.Unlink)
}

// blamePutter blames the site of a stack, or if that is the object's own get or put function, its caller.
func (q *inquiry) blamePutter(role parser.Role, w weight, why string) {
	frames := q.own(role)
	isWrapper := func(f parser.Frame) bool {
		counts := func(name string) bool { return linux.CountingOf(f.Func, name) != linux.NoOperation }
		return slices.ContainsFunc(q.Hit.Structs, counts) || linux.IsPlainPut(f.Func)
	}
	for len(frames) > 1 && isWrapper(frames[0]) {
		frames = frames[1:]
	}
	q.blame(firstOwn(frames), w, "%s", why)
	q.blameCallers(frames, w/3, why)
}

// blameCounters blames those that take and drop references to an object. A missing get is the commoner fault.
func (q *inquiry) blameCounters(w weight, l member.Location) {
	if l.Structs == nil {
		return
	}
	const getShare = 0.6
	blame := func(w weight, operation linux.Operation) {
		q.spread(w, func(u member.Use) string {
			if name := counted(u, l); name != "" && u.Operation == operation {
				return verbs[operation] + " a " + name
			}
			return ""
		})
	}
	blame(w*getShare, linux.Get)
	blame(w*(1-getShare), linux.Put)
}

// isCounted reports whether code nearby counts references to an object.
func (q *inquiry) isCounted(l member.Location) bool {
	return l.Structs != nil && slices.ContainsFunc(q.nearby(), func(u member.Use) bool { return counted(u, l) != "" })
}

// counted returns the struct of a location to which a statement takes or drops a reference, or "".
func counted(u member.Use, l member.Location) string {
	isRefcount := func(m member.Member) bool {
		if l.Block() == linux.CountBlock {
			return slices.Contains(l.Members, m)
		}
		return linux.IsRefcountName(m.Name)
	}
	if u.Operation.Block() != linux.CountBlock || (u.Members != nil && !slices.ContainsFunc(u.Members, isRefcount)) {
		return ""
	}
	for _, name := range l.Structs {
		if slices.Contains(u.Structs, name) {
			return name
		}
	}
	return ""
}

// badList is for a list whose pointers do not agree, or lead nowhere.
func (q *inquiry) badList() {
	q.blameStack(parser.RoleCrash, possible, remote, "found the list corrupt")
	q.blameListUsers(shown, q.Hit)
	q.blameCounters(possible/2, q.Hit)
	q.blameDoers(remote, whole(q.Hit), linux.Free, linux.Alloc)
}

// blameListUsers blames those that keep a list. An entry that was not taken off is the commonest fault.
func (q *inquiry) blameListUsers(w weight, l member.Location) {
	const unlinkShare, initShare, linkShare = 0.55, 0.25, 0.2
	q.blameDoers(w*unlinkShare, l, linux.Unlink)
	q.blameDoers(w*initShare, l, linux.Init)
	q.blameDoers(w*linkShare, l, linux.Link)
}
