package incident

import (
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/splat"
)

// A rule returns the evidence that a report is a consequence of an earlier one, or "".
type rule func(earlier, later *event) string

// rules are tried in this order, the strongest evidence first.
var rules = []rule{
	sameObject, sameReport, sameLock, sameCall, pointsAtObject, samePointer, dyingTask, sameHang, behindLostLock,
	stillAtomic, wrongContext, damagedTask, halfDoneUpdate, damagedMemory, freedTooEarly, lockdepOff, cutShort, finalPanic,
}

// The longest times between a report and its consequence, in seconds, for the rules that rest on time.
const (
	// moment is enough to print a report on a slow console, and to run on to the next check.
	moment = 3
	// soon is enough for an RCU grace period or a delayed work item, and for another task to come by.
	soon = 10
)

// sameReport ties a report to an earlier one with the same title and stacks.
func sameReport(earlier, later *event) string {
	otherMember := later.symptom == linux.NullPointer && earlier.access != later.access
	if earlier.fingerprint != later.fingerprint || otherMember {
		return ""
	}
	return "the same report again"
}

// cutShort ties to a report the stump of another like it, as at the end of a log.
func cutShort(earlier, later *event) string {
	sameKind := earlier.tool == later.tool && earlier.finding.Bug == later.finding.Bug
	if !later.damaged || !sameKind || !within(moment, earlier, later) || otherObjects(earlier, later) {
		return ""
	}
	otherCheck := earlier.finding.File != later.finding.File || earlier.assertionLine != later.assertionLine
	if later.assertionLine != 0 && otherCheck {
		return ""
	}
	if sameTask(earlier, later) || (earlier.title == later.title && !later.pid.Known) {
		return "what is left of it agrees with the report before"
	}
	return ""
}

// sameCall ties the checks that one task trips in one piece of code, such as KASAN's null
// dereference and the oops on the same instruction.
func sameCall(earlier, later *event) string {
	if !within(moment, earlier, later) || !earlier.pid.Known || earlier.pid != later.pid || otherObjects(earlier, later) {
		return ""
	}
	if site := sharedSite(earlier, later); site != "" && !otherJobs(earlier, later) {
		return "the same task, still in " + site
	}
	return ""
}

// dyingTask ties to an oops what its task reports on its way out, with its locks and files as the oops left them.
func dyingTask(earlier, later *event) string {
	if earlier.fatal && sameTask(earlier, later) && within(soon, earlier, later) {
		return "the same task, which was exiting after its oops"
	}
	return ""
}

// knowsOf reports whether a report's taint can be that of a kernel that has printed the earlier one.
// The rules that rest on time alone ask, in case two boots' logs were pasted together.
func (e *event) knowsOf(earlier *event) bool {
	taints := earlier.fatal || earlier.tool == splat.ToolWarning || earlier.tool == splat.ToolKASAN
	return !taints || e.kernel.Release == "" || e.tainted
}

// lockdepOff ties to an oops the checks of lockdep's own state. An oops can leave that half updated.
func lockdepOff(earlier, later *event) string {
	if earlier.fatal && later.finding.ChecksLockdep() && later.knowsOf(earlier) {
		return "the oops left lockdep's own state broken"
	}
	return ""
}

// finalPanic ties to a report the panic that the kernel is set to answer it with, or that its task's death causes.
func finalPanic(earlier, later *event) string {
	if later.tool != splat.ToolPanic || earlier.tool == splat.ToolPanic || !within(soon, earlier, later) {
		return ""
	}
	// Init runs all of the boot, and panics if it finds no root or if it exits, whatever it has warned of before.
	const initPID = 1
	isAnswer := earlier.fatal || sharedSite(earlier, later) != "" || strings.Contains(later.title, "panic_on_")
	if later.pid.Value == initPID && !isAnswer {
		return ""
	}
	if sameTask(earlier, later) || (earlier.fatal && !later.pid.Known) {
		return "the panic that it ended in"
	}
	return ""
}
