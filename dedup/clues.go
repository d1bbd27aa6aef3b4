package dedup

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
)

// The code in this file joins the different reports that one bad object or pointer causes,
// in different functions or on kernels with different checks.

// clues are what a report says that holds on any kernel, whichever check failed.
type clues struct {
	Symptom linux.Symptom `json:"symptom,omitempty"`
	// User is the function that used a bad object: the crash site or, if that only counts references, its caller.
	User string `json:"user,omitempty"`
	// Counts is set if the crash site was taking or dropping a reference.
	Counts bool `json:"counts,omitempty"`
	// Asserted is set for a plain WARN or BUG.
	Asserted bool `json:"asserted,omitempty"`
	// Type, Member and Holder are those of a [parser.Subject].
	Type   string `json:"type,omitempty"`
	Member string `json:"member,omitempty"`
	Holder string `json:"holder,omitempty"`
	// Host is the function into which the crash site of a null dereference was inlined, or else the site.
	Host string `json:"host,omitempty"`

	// Lock is the key of the lock that a task leaked or waits for. Leak is that
	// key with the function that took it, and Deadlock the keys of a cycle.
	Lock     string `json:"lock,omitempty"`
	Leak     string `json:"leak,omitempty"`
	Deadlock string `json:"deadlock,omitempty"`
}

func (r *factReader) readClues() {
	r.readLocks()
	if r.Symptom.IsAboutContext() || r.Symptom.IsHang() {
		return
	}
	if r.symbolized {
		subject := r.report.Subject
		r.Type, r.Member, r.Holder = subject.Type, subject.Member, subject.Holder
	}
	// An assertion in dput, or in a function that is named for a count, finds the count wrong.
	r.Asserted = linux.Bug(r.report.Bug) == linux.Assertion && r.Symptom == linux.OtherSymptom
	if r.Asserted && (r.callsCountingPrimitive() || linux.CountsReferences(r.Crash.Func)) {
		r.Symptom = linux.BadCount
	}
	switch {
	case r.Symptom == linux.NullPointer:
		r.Host = r.crash.at(0).printed
	case r.Symptom.IsMisuse():
		r.readUser()
	}
}

// callsCountingPrimitive reports whether the crash is in one of the kernel's functions that take or drop a reference.
func (r *factReader) callsCountingPrimitive() bool {
	return slices.ContainsFunc(r.stack[:max(r.stack.index(r.Crash.Func), 0)], func(c call) bool {
		operation := linux.OperationOf(c.name)
		return operation == linux.Get || operation == linux.Put
	})
}

func (r *factReader) readUser() {
	inWrapper := linux.MayCountReferences(r.Crash.Func) && !isCallback(r.crash, 0)
	isAccess := r.Symptom == linux.FreedObject && !linux.Bug(r.report.Bug).IsBadFree()
	r.Counts = r.Symptom == linux.BadCount || (isAccess && r.touchesCount(inWrapper))
	r.User = r.Crash.Func
	if r.Counts && inWrapper {
		r.User = r.Crash.Caller
	}
}

// touchesCount reports whether an access to a freed object was made to take or drop a reference.
func (r *factReader) touchesCount(inWrapper bool) bool {
	if inWrapper && r.trace(parser.RoleFree).index(r.Crash.Func) >= 0 && r.hasOwnCache() {
		return true // one put freed it, and another came after
	}
	stack := r.report.Stack(parser.RoleCrash)
	if stack == nil {
		return false
	}
	for _, frame := range stack.Frames {
		if parser.CanonicalName(frame.Func) == r.Crash.Func {
			break
		}
		if !frame.Unreliable && linux.Patterns("refcount_* kref_*").Match(frame.Func) {
			return true
		}
	}
	return false
}

func (r *factReader) hasOwnCache() bool {
	return r.report.Object != nil && !linux.IsSharedCache(r.report.Object.Cache)
}

// isCallback reports whether a function was called through a table of operations, or by no ordinary function.
func isCallback(calls trace, i int) bool {
	callee, caller := calls.at(i), calls.at(i+1)
	isShared := func(c call) bool { return linux.IsSharedFile(linux.SourcePath(c.file)) }
	fromCore := callee.file != "" && caller.file != "" && isShared(caller) && !isShared(callee)
	return caller.name == "" || fromCore || linux.IsDispatcher(caller.name) || (callee.module != "" && caller.module == "")
}

// likenesses each say something of a signature, or "". Signatures of which one says
// the same are one bug wherever they crash, and what it says is the reason.
var likenesses = []func(*facts) string{
	sameNullAccess, sameBadPointer, sameShortObject, sameLowCount, sameBrokenMember, sameTrap, sameLeak, sameDeadlock,
}

// sameNullAccess holds where a compiler has moved the access into a neighbouring inlined function.
func sameNullAccess(s *facts) string {
	if s.Symptom != linux.NullPointer || s.Member == "" {
		return ""
	}
	return "each reaches for " + s.Member + " in " + s.Host
}

// sameBadPointer blames whoever should have set a member, and not its readers.
func sameBadPointer(s *facts) string {
	if !s.Symptom.IsBadPointer() || s.Holder == "" || s.Holder == s.Member || linux.IsOptionalMember(s.Holder) {
		return ""
	}
	if !strings.Contains(s.Holder, ".") {
		// Static variables of different drivers may share a name.
		return findsBad(subsystem(s.Crash.Func) + "'s variable " + s.Holder)
	}
	return findsBad(s.Holder)
}

// findsBad is the same for a pointer and for a check. A list head that was never set up gives either.
func findsBad(member string) string { return "each finds a bad value in " + member }

// sameShortObject holds where an allocation is so short that some accesses land far beyond it.
func sameShortObject(s *facts) string {
	if s.Identity.Kind != kindOverflow || s.Alloc.Func == "" || !isPrivate(s.Member) {
		return ""
	}
	return "each overruns a struct " + linux.StructOf(s.Type) + " from " + s.Alloc.Func
}

// sameLowCount ignores an object's stacks. If its count is too low, whoever drops the last reference frees it.
func sameLowCount(s *facts) string {
	if s.Symptom != linux.FreedObject || !s.Counts {
		return ""
	}
	return "a reference count is too low in " + s.Crash.Func
}

// sameBrokenMember is about a count, a list or a lock that only one subsystem can get wrong.
func sameBrokenMember(s *facts) string {
	// An assertion may test any member, so only its name shows that the member is what broke.
	isBroken := s.Identity.Kind == kindMisuse && !s.Asserted
	isCount := s.Asserted && linux.CountsReferences(linux.LockMember(s.Member))
	if (!isBroken && !isCount) || !isPrivate(s.Member) {
		return ""
	}
	return findsBad(s.Member)
}

// joinMisuses places the report of a wrong count, a broken list or the like with the
// object that a sanitizer has seen used after free in that function, or else freed there.
func (f *forest) joinMisuses() {
	users, typedUsers, freers := index[string]{}, index[pair]{}, index[string]{}
	for g, s := range f.undamaged() {
		if s.Identity.Kind != kindLifetime {
			continue
		}
		for _, user := range []string{s.Crash.Func, s.User} {
			users.add(user, g)
			typedUsers.add(pair{user, s.Type}, g)
		}
		freers.add(s.Free.Func, g)
	}
	f.attach(ruleMisuse, func(s *facts) candidates {
		if s.Identity.Kind != kindMisuse {
			return candidates{}
		}
		return cmp.Or(users[s.User].orNarrower(typedUsers[pair{s.User, s.Type}]), freers[s.User])
	})
}

// isPrivate reports whether a type or a member is that of a struct which one subsystem keeps to itself.
func isPrivate(path string) bool {
	return strings.HasPrefix(path, "struct ") && !linux.IsSharedType(path)
}

// privateType returns the struct of the bad object, unless the whole kernel uses that.
func (s *facts) privateType() string {
	var object string
	switch s.Identity.Kind {
	case kindLifetime, kindOverflow, kindMisuse:
		object = s.Type
	case kindWild, kindNull:
		object = s.Holder // the pointer comes from the bad object, and leads to none
	}
	if !isPrivate(object) {
		return ""
	}
	return linux.StructOf(object)
}

// joinByType places a report that names no object with the one of that type that a sanitizer has traced.
func (f *forest) joinByType() {
	traced, nulls := index[string]{}, index[string]{}
	for g, s := range f.undamaged() {
		if name := s.privateType(); name != "" && !s.isVague() {
			traced.add(name, g)
		}
		if s.Identity.Kind == kindNull {
			nulls.add(s.Identity.Site, g)
		}
	}
	f.attachAcrossBuilds(ruleType, func(s *facts) candidates {
		if !s.isVague() {
			return candidates{}
		}
		return traced[s.privateType()]
	})
	// A pointer that was never set is NULL on one kernel, and poison or garbage on another.
	f.attachAcrossBuilds(ruleWild, func(s *facts) candidates {
		if s.Identity.Kind != kindWild {
			return candidates{}
		}
		return nulls[s.Identity.Site]
	})
}
