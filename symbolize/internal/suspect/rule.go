package suspect

import (
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

// deeds says what the crash stack's site did, for the kinds of report that need no rule of their own.
// It is empty where that stack only came upon damage that was done earlier, by someone else.
var deeds = map[linux.Bug]string{
	"allocation-failure": "asked for memory that the allocator could not give",
	"divide-error":       "divided by zero, or got a result that does not fit",
	"duplicate-name":     "registered a name that was already taken",
	"fortify":            "went past the end of a buffer",
	"held-lock-freed":    "freed memory with a lock in it that is still held",
	"misuse":             "used an interface against its rules",
	"msr-fault":          "accessed an MSR that the processor refuses",
	"preemptible":        "used per-CPU data while it could be preempted",
	"stack-corruption":   "had its stack frame overwritten",
	"usercopy":           "copied to or from user space beyond what the object allows",

	"bad-page-map": "", "bad-page-state": "", "bad-rss-counter": "", "busy-inodes": "", "dentry-in-use": "",
	"page-corruption": "", "stack-dump": "", "starved": "", "unwinder": "",
}

// rule returns the rule for a report's kind of failure, or nil if its stacks say nothing of a fault.
func (q *inquiry) rule() func() {
	deed, isListed := deeds[q.bug]
	switch {
	case deed != "":
		return func() { q.blameDoer(deed) }
	case q.bug.LeaksReference():
		return q.leakedReference
	case q.bug == "unclaimed-irq":
		return func() { q.blame(q.report.Site, possible, "is a handler of the interrupt, and did not claim it") }
	case isListed, q.report.Severity == splat.SeverityNotice:
		return nil
	case q.bug.IsStackExhausted():
		return q.recursion
	}
	switch q.report.Tool {
	case parser.ToolKMSAN:
		return q.badValue
	case parser.ToolKCSAN:
		return q.race
	case parser.ToolKmemleak:
		return q.leak
	case parser.ToolHungTask:
		return q.hang
	case parser.ToolRCU, parser.ToolWatchdog:
		return q.stall
	case parser.ToolOops:
		if member.HasBadPointer(q.report) {
			return q.badPointer
		}
		return func() { q.blameStack(parser.RoleCrash, possible, remote, "made the processor trap") }
	case parser.ToolKASAN, parser.ToolKFENCE, parser.ToolUBSAN, parser.ToolLockdep, parser.ToolCFI, parser.ToolRust,
		parser.ToolWarning, parser.ToolBug:
		return q.ruleForCheck()
	}
	return nil // a panic or a machine check only announces what happened elsewhere
}

func (q *inquiry) ruleForCheck() func() {
	hasFreeStack := q.report.Stack(parser.RoleFree) != nil
	switch bug := q.bug; {
	case bug.IsBadFree(), bug == linux.Assertion && q.Operation == linux.Free:
		return q.badFree
	case bug.IsUseAfterFree(), bug == linux.InvalidAccess && hasFreeStack:
		return q.useAfterFree
	case bug.IsOutOfBounds(), bug == linux.InvalidAccess, bug == linux.MemoryCorruption:
		return q.outOfBounds
	case bug.IsWildPointer():
		return q.badPointer
	case bug == linux.SlabCorruption:
		return q.corruptObject
	case bug == linux.Refcount:
		return q.badCount
	case bug == linux.ListCorruption:
		return q.badList
	case bug.IsBrokenLock():
		return q.brokenLock
	case bug.LeaksLock(), bug.IsSleepInAtomic(), q.says("Illegal context switch", "Voluntary context switch"):
		return q.heldLock
	case q.report.Tool == parser.ToolLockdep:
		return q.misusedLock
	case q.report.Tool == parser.ToolUBSAN:
		return func() { q.blameStack(parser.RoleCrash, likely, remote, "did what C leaves undefined") }
	}
	return q.failedCheck
}

// blameDoer starts at the function in the title, which passes over the shared code of such a check.
func (q *inquiry) blameDoer(deed string) {
	frames := q.own(parser.RoleCrash)
	isInTitle := func(f parser.Frame) bool { return linux.CanonicalName(f.Func) == q.report.Func }
	start := max(slices.IndexFunc(frames, isInTitle), 0)
	for start > 0 && frames[start-1].Inline {
		start--
	}
	q.blame(firstOwn(frames[start:]), likely, "%s", deed)
	q.blameCallers(frames[start:], remote, deed)
}
