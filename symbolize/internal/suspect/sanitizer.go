package suspect

import "github.com/ksplat/ksplat/parser"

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
