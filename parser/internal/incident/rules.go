package incident

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/splat"
)

// A rule returns the evidence that a report is a consequence of an earlier one, or "".
type rule func(earlier, later *event) string

// rules are tried in this order, the strongest evidence first.
var rules = []rule{
	sameObject, sameReport, sameLock, sameCall, samePointer, dyingTask, sameHang, behindLostLock,
	stillAtomic, damagedTask, halfDoneUpdate, damagedHeap, lockdepOff, cutShort, finalPanic,
}

// The longest times between a report and its consequence, in seconds, for the rules that rest on time.
const (
	// moment is enough to print a report on a slow console, and to run on to the next check.
	moment = 3
	// soon is enough for an RCU grace period or a delayed work item, and for another task to come by.
	soon = 10
)

// sameObject ties reports about one object, or about objects that lived and died alike.
// The address alone is not enough, since a slab hands it out again at once.
func sameObject(earlier, later *event) string {
	a, b := &earlier.object, &later.object
	sameAlloc := a.alloc != 0 && a.alloc == b.alloc
	bothFreed := earlier.symptom == linux.FreedObject && later.symptom == linux.FreedObject
	switch {
	case sameAlloc && a.start.Known && a.start == b.start && a.allocator == b.allocator:
		return "the same object"
	case sameAlloc && bothFreed && a.free == b.free:
		return "an object that was allocated and freed in the same way"
	case !within(soon, earlier, later):
		return ""
	case !b.hasHistory() && later.isSymptomOfDamage() && later.pointsInto(a):
		return "it was working on the same object"
	case !a.hasHistory() && earlier.isSymptomOfDamage() && earlier.pointsInto(b):
		return "the object that the earlier report was working on"
	}
	return ""
}

// isSymptomOfDamage reports whether a damaged or freed object can cause such a report.
func (e *event) isSymptomOfDamage() bool {
	return e.symptom.IsMisuse() || e.symptom.IsBadPointer() || e.finding.Bug == linux.Assertion
}

func (e *event) pointsInto(o *object) bool {
	return o.hasHistory() && ((e.access.Known && o.holds(e.access.Value)) || slices.ContainsFunc(e.pointers, o.holds))
}

// sameReport ties a report to an earlier one with the same title and stacks.
func sameReport(earlier, later *event) string {
	otherMember := later.symptom == linux.NullPointer && earlier.access != later.access
	if earlier.fingerprint != later.fingerprint || otherMember {
		return ""
	}
	return "the same report again"
}

// samePointer ties the readers of one member that was never set.
func samePointer(earlier, later *event) string {
	if !earlier.symptom.IsBadPointer() || later.symptom != earlier.symptom {
		return ""
	}
	holder := later.subject.Holder
	// Static variables of different drivers may share a name.
	isUnique := strings.Contains(holder, ".") || subsystem(earlier.site(), later.site()) != ""
	if holder != "" && earlier.subject.Holder == holder && isUnique && !linux.IsOptionalMember(holder) {
		return "another bad pointer from " + holder
	}
	return ""
}

// cutShort ties to a report the stump of another like it, as at the end of a log.
func cutShort(earlier, later *event) string {
	sameKind := earlier.tool == later.tool && earlier.finding.Bug == later.finding.Bug
	if !later.damaged || !sameKind || !within(moment, earlier, later) || otherObjects(earlier, later) {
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
	if site := sharedSite(earlier, later); site != "" {
		return "the same task, still in " + site
	}
	return ""
}

// otherObjects reports whether a sanitizer has traced two reports to different allocations.
func otherObjects(a, b *event) bool {
	return a.object.maker.Func != "" && b.object.maker.Func != "" && a.object.maker != b.object.maker
}

// dyingTask ties to an oops what its task reports on its way out, with its locks and files as the oops left them.
func dyingTask(earlier, later *event) string {
	if earlier.fatal && sameTask(earlier, later) && within(soon, earlier, later) {
		return "the same task, which was exiting after its oops"
	}
	return ""
}

// damagedTask ties to a misused object what its task, which goes on using it, runs into next.
func damagedTask(earlier, later *event) string {
	damages := earlier.symptom.IsMisuse() || earlier.symptom == linux.Overflow
	if !within(soon, earlier, later) || !later.knowsOf(earlier) || otherObjects(earlier, later) {
		return ""
	}
	switch {
	case damages && sameTask(earlier, later) && (later.isSymptomOfDamage() || later.symptom == earlier.symptom):
		return "the same task, just after it misused an object"
	case damages && later.symptom == linux.FreedObject && earlier.pid.Known && later.object.allocator == earlier.pid:
		return "an object of the task that had just misused one"
	case earlier.finding.Bug != linux.Assertion || !later.symptom.IsMisuse() || !sameTask(earlier, later):
		return ""
	}
	// The subsystem's own check noticed first.
	if name := cmp.Or(subsystem(earlier.site(), later.site()), sharedCaller(earlier, later)); name != "" {
		return "the same task, just after a check failed in " + name
	}
	return ""
}

// knowsOf reports whether a report's taint can be that of a kernel that has printed the earlier one.
// The rules that rest on time alone ask, in case two boots' logs were pasted together.
func (e *event) knowsOf(earlier *event) bool {
	taints := earlier.fatal || earlier.tool == splat.ToolWarning || earlier.tool == splat.ToolKASAN
	return !taints || e.kernel.Release == "" || strings.ContainsAny(e.kernel.Taint, crashTaints)
}

// halfDoneUpdate ties to an oops the broken lists and counts that its subsystem finds next.
func halfDoneUpdate(earlier, later *event) string {
	isBroken := later.symptom == linux.BadList || later.symptom == linux.BadCount
	if !earlier.fatal || !isBroken || !within(soon, earlier, later) || !later.knowsOf(earlier) {
		return ""
	}
	if name := subsystem(earlier.site(), later.site()); name != "" {
		return "a task had just died halfway through an update in " + name
	}
	return ""
}

// damagedHeap ties to a misused object the damage that any task then finds. It is for the checks
// that only warn and let the free or the write happen. Such damage is too rare to come twice in
// seconds by chance. KASAN keeps freed memory out of use, and would have named the object.
func damagedHeap(earlier, later *event) string {
	isWild := earlier.symptom == linux.WildPointer && earlier.fatal
	unchecked := isWild || (earlier.symptom.IsMisuse() && earlier.symptom != linux.FreedObject)
	if !unchecked || !within(soon, earlier, later) || !later.knowsOf(earlier) {
		return ""
	}
	switch {
	case later.symptom == linux.BadCount && earlier.symptom == linux.BadCount:
		return "another wrong reference count, seconds after the first"
	case !isWild && (later.symptom == linux.BadHeap || (later.symptom == linux.WildPointer && later.fatal)):
		return "damaged memory, seconds after an object was misused"
	case !later.isSymptomOfDamage(), later.object.hasHistory() && isWild:
		return ""
	}
	object := linux.StructOf(earlier.subject.Type)
	if object != "" && (object == linux.StructOf(later.subject.Type) || object == linux.StructOf(later.subject.Holder)) {
		return "a failure on a " + earlier.subject.Type + ", seconds after one was misused"
	}
	if name := earlier.subsystemOf(later.site()); name != "" {
		return "a failure in " + name + ", seconds after an object was misused there"
	}
	return ""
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
	if sameTask(earlier, later) || (earlier.fatal && !later.pid.Known) {
		return "the panic that it ended in"
	}
	return ""
}
