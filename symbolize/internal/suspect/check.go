package suspect

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

// failedCheck is for a WARN, a BUG and their kin. A check guards against others' mistakes:
// it was given a wrong argument, or what it tests was left wrong by those who change it.
func (q *inquiry) failedCheck() {
	switch helper := q.helper(); {
	case q.report.Severity == splat.SeverityNotice && !q.isAllocation():
		return
	case q.report.Severity == splat.SeverityNotice:
		q.blame(q.site(parser.RoleCrash), likely, "asked for memory that the allocator could not give")
		return
	case q.Operation == linux.Put:
		q.blamePutter(parser.RoleCrash, likely, "dropped a reference to "+q.objectName()+" that was not there")
		q.blameCounters(shown, q.Hit)
		q.blameKeepers()
		return
	case q.Operation.IsOnList():
		q.badList()
		return
	case q.Operation.Block() == linux.LockBlock && q.Hit.Members != nil:
		q.brokenLock()
		return
	case q.says("Voluntary context switch within RCU"):
		q.heldLock()
		return
	case helper != "":
		q.blameStack(parser.RoleCrash, likely, remote, "called "+helper+", whose check failed")
		if q.Hit.Members != nil {
			q.blameDoers(likely, q.Hit, linux.Init)
		}
	case q.Tested != nil:
		q.blameStack(parser.RoleCrash, possible/2, remote, "found "+q.Tested[0].Members[0].String()+" wrong")
	default:
		q.blameStack(parser.RoleCrash, possible+remote, possible/2, "has the check that failed")
	}
	for _, l := range q.Tested {
		q.blameChangers(shown/weight(len(q.Tested)), l)
	}
	// A check that follows a put is about the last reference, so the count may be what is wrong.
	isCount := func(l member.Location) bool { return l.Block() == linux.CountBlock }
	if i := slices.IndexFunc(q.TestedEarlier, isCount); i >= 0 {
		q.blameCounters(likely, q.TestedEarlier[i])
		q.blameKeepers()
	} else if q.Tested != nil && linux.IsReleaser(q.site(parser.RoleCrash).Func) {
		q.blameCounters(possible, q.Tested[0])
	}
	q.blameHandedTo(remote)
}

// isAllocation reports whether the crash stack is that of an allocation which failed and came back.
// An OOM kill is not: the task that happened to ask last is no more to blame than any other.
func (q *inquiry) isAllocation() bool {
	return slices.ContainsFunc(q.report.Stacks, func(stack parser.Stack) bool {
		return slices.ContainsFunc(stack.Frames, func(f parser.Frame) bool {
			return !f.Unreliable && linux.CanonicalName(f.Func) == "warn_alloc"
		})
	})
}

// blameChangers blames those that keep a member up to date.
func (q *inquiry) blameChangers(w weight, l member.Location) {
	switch l.Block() {
	case linux.CountBlock:
		q.blameCounters(w, l)
		q.blameKeepers()
	case linux.ListBlock:
		q.blameListUsers(w, l)
	case linux.LockBlock, linux.OtherBlock:
		q.blameDoers(w, l, linux.Init, linux.Lock, linux.Unlock)
	default:
		q.blameDoers(w/2, l, linux.Set, linux.Clear)
	}
}

// says reports whether the kernel's own words have one of the phrases.
func (q *inquiry) says(phrases ...string) bool {
	return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(q.report.Text, phrase) })
}

// badValue is for KMSAN. A value should have been set where it was made, or checked where it was used.
func (q *inquiry) badValue() {
	origin := q.report.Origin
	switch {
	case q.bug.IsUseAfterFree():
		q.blameStack(parser.RoleOrigin, possible+remote, remote, "freed the object while it was still in use")
		q.blameStack(parser.RoleCrash, possible, remote, "used a value from a freed object")
	case q.bug.IsUntrusted():
		q.blameStack(parser.RoleCrash, likely, remote, "used a value from user space unchecked")
		q.blame(q.site(parser.RoleOrigin), possible, "took the value from user space")
	case origin != nil && origin.Kind == parser.OriginLocal:
		q.blame(q.site(parser.RoleOrigin), likely, "declares the variable, and did not set all of it")
		q.blameStack(parser.RoleCrash, possible, remote, "used the value, which was never set")
	default:
		q.blameStack(parser.RoleOrigin, likely, remote, "allocated the memory without clearing it")
		q.blameStack(parser.RoleCrash, possible, remote, "used the value, which was never set")
	}
	q.blame(q.site(parser.RoleStore), remote, "copied the value on")
}

// race is for KCSAN, which sees both sides.
func (q *inquiry) race() {
	for _, stack := range q.report.Stacks {
		if stack.Role != parser.RoleCrash && stack.Role != parser.RoleRace {
			continue
		}
		if stack.Access != nil && stack.Access.Marked {
			q.blame(firstOwn(stack.Frames), remote, "is the side of the race whose access is marked")
		} else {
			q.blame(firstOwn(stack.Frames), likely, "is one side of the race, with a plain access")
		}
	}
}

// leak is for kmemleak, which knows only the allocation.
func (q *inquiry) leak() {
	for _, role := range [...]parser.Role{parser.RoleAlloc, parser.RoleCrash} {
		q.blameStack(role, possible+remote, possible, "allocated memory that was never freed")
	}
}
