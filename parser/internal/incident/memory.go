package incident

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/splat"
)

// The rules in this file follow an object or a pointer that has gone bad.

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
	}
	return ""
}

// pointsAtObject ties to a sanitizer's report the check or the oops that had its object's address in a register.
func pointsAtObject(earlier, later *event) string {
	switch a, b := &earlier.object, &later.object; {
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

// hidesOverflow reports whether a link would put an overflow that a sanitizer has traced behind a plain WARN.
// The overflow names its object, and so is a better start for an incident than the WARN's line.
func hidesOverflow(earlier, later *event) bool {
	isPlainWarning := earlier.tool == splat.ToolWarning && earlier.finding.Bug == linux.Assertion
	return isPlainWarning && later.symptom == linux.Overflow && later.object.hasHistory()
}

// otherObjects reports whether a sanitizer has traced two reports to different allocations.
func otherObjects(a, b *event) bool {
	return a.object.maker.Func != "" && b.object.maker.Func != "" && a.object.maker != b.object.maker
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

// damagedTask ties to a misused object what its task, which goes on using it, runs into next.
func damagedTask(earlier, later *event) string {
	damages := earlier.symptom.IsMisuse() || earlier.symptom == linux.Overflow
	if !within(soon, earlier, later) || !later.knowsOf(earlier) || otherObjects(earlier, later) {
		return ""
	}
	// An overflow with no history, such as an index that UBSAN has checked, is of an array in its own code.
	otherArray := earlier.symptom == linux.Overflow && later.symptom == linux.Overflow && !later.damaged &&
		!later.object.hasHistory() && earlier.subsystemOf(later.site()) == ""
	switch {
	case otherArray, sameTask(earlier, later) && otherJobs(earlier, later):
		return ""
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

// damagedMemory ties to a misused object what any task then finds wrong with its kind or in its
// subsystem. It is for the checks that come too late, or only warn. KASAN keeps freed
// memory out of use, and would have named the object.
func damagedMemory(earlier, later *event) string {
	isWild := earlier.symptom == linux.WildPointer && earlier.fatal && !later.object.hasHistory()
	unchecked := isWild || (earlier.symptom.IsMisuse() && earlier.symptom != linux.FreedObject)
	if !unchecked || !later.isSymptomOfDamage() || !within(soon, earlier, later) || !later.knowsOf(earlier) {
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

// freedTooEarly ties to a wrong count the reports that it causes far away, and that name no culprit of their own.
func freedTooEarly(earlier, later *event) string {
	if earlier.symptom != linux.BadCount || !within(soon, earlier, later) || !later.knowsOf(earlier) {
		return ""
	}
	switch {
	case later.symptom == linux.BadCount && strings.Contains(later.finding.Message, "saturated"):
		return "the first warning saturated the count"
	case later.symptom == linux.BadHeap && len(later.calls) == 0:
		return "a deferred free went wrong, seconds after a count did"
	case later.symptom == linux.WildPointer && later.fatal && within(moment, earlier, later):
		return "a wild pointer, just after an object with a wrong count was freed"
	}
	return ""
}
