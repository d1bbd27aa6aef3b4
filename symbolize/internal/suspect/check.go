package suspect

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

// failedCheck is for a WARN, a BUG and their kin. A check guards against others' mistakes:
// it was given a wrong argument, or what it tests was left wrong by those who change it.
func (q *inquiry) failedCheck() {
	switch helper := q.helper(); {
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
	case helper != "":
		q.blameStack(parser.RoleCrash, likely, remote, "called "+helper+", whose check failed")
		if q.Hit.Members != nil {
			q.blameDoers(likely, q.Hit, linux.Init)
		}
	case q.Tested != nil:
		q.blameStack(parser.RoleCrash, possible/2, remote, "found "+q.Tested[0].Members[0].String()+" wrong")
		q.blameClient(possible)
	default:
		q.blameStack(parser.RoleCrash, possible+remote, possible/2, "has the check that failed")
		q.blameClient(likely)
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

// blameClient blames the driver, file system or protocol that called the core code whose check failed.
func (q *inquiry) blameClient(w weight) {
	const maxDepth = 3
	frames := q.own(parser.RoleCrash)
	for i := 1; i < len(frames) && i <= maxDepth; i++ {
		if linux.Serves(funcAt(frames[0]), funcAt(frames[i])) {
			q.blame(frames[i], w, "called %s, under which a check of the kernel's core failed", nameAt(frames[i-1]))
			return
		}
	}
}

// recursion is for a stack that ran out. The function at its top is only the last straw.
func (q *inquiry) recursion() {
	const enough = 3
	counts := make(map[string]int)
	for _, f := range ownOnly(q.Stacks[parser.RoleCrash]) {
		if counts[nameAt(f)]++; counts[nameAt(f)] == enough {
			q.blame(f, likely, "is on the exhausted stack again and again")
		}
	}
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
