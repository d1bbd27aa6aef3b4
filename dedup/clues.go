package dedup

import (
	"cmp"
	"slices"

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

// mayCount are the names of functions that may take or drop a reference for their callers.
const mayCount linux.Patterns = "*get* *put* *hold* *ref* *unref* *refcount* *refcnt*"

func (r *factReader) readClues() {
	r.readLocks()
	if r.Symptom == linux.OtherSymptom || r.Symptom.IsAboutContext() || r.Symptom.IsHang() {
		return
	}
	if r.symbolized {
		subject := r.report.Subject
		r.Type, r.Member, r.Holder = subject.Type, subject.Member, subject.Holder
	}
	if r.Symptom == linux.NullPointer {
		r.Host = r.crash.at(0).printed
	}
	if !r.Symptom.IsMisuse() {
		return
	}
	r.User = r.Crash.Func
	inWrapper := mayCount.Match(r.User) && !linux.Bug(r.report.Bug).IsBadFree() && !isCallback(r.crash, 0)
	r.Counts = r.Symptom == linux.BadCount || (r.Symptom == linux.FreedObject && r.touchesCount(inWrapper))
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

// joinByClues joins the reports that blame one member or one count, wherever they crash.
func (f *forest) joinByClues() {
	f.joinAlike(func(s *facts) string {
		if s.Symptom != linux.NullPointer || s.Member == "" {
			return ""
		}
		return "each reaches for " + s.Member + " in " + s.Host
	})
	f.joinAlike(func(s *facts) string {
		if !s.Symptom.IsBadPointer() || s.Holder == "" || s.Holder == s.Member || linux.IsOptionalMember(s.Holder) {
			return ""
		}
		return "each read its bad pointer from " + s.Holder
	})
	// Whoever holds the last reference frees an object whose count is too low, so its stacks show only victims.
	f.joinAlike(func(s *facts) string {
		if s.Symptom != linux.FreedObject || !s.Counts {
			return ""
		}
		return "the reference count is too low in " + s.Crash.Func
	})
	f.joinAlike(func(s *facts) string {
		if s.Identity.Kind != kindMisuse || s.Member == "" || linux.IsSharedType(s.Member) {
			return ""
		}
		return "each finds " + s.Member + " broken"
	})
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

// joinByType places a report that names no object with the one that a sanitizer
// in another kernel has traced, if they are of a type that few can get at.
func (f *forest) joinByType() {
	traced, nulls := index[string]{}, index[string]{}
	for g, s := range f.undamaged() {
		if s.Identity.Kind == kindLifetime || s.Identity.Kind == kindOverflow {
			traced.add(linux.StructOf(s.Type), g)
		}
		if s.Identity.Kind == kindNull {
			nulls.add(s.Identity.Site, g)
		}
	}
	f.attachAcrossBuilds(ruleType, func(s *facts) candidates {
		// A wild pointer comes from the bad object, and leads to none.
		object := s.Type
		if s.Identity.Kind == kindWild {
			object = s.Holder
		}
		if !slices.Contains([]kind{kindWild, kindMisuse}, s.Identity.Kind) || object == "" || linux.IsSharedType(object) {
			return candidates{}
		}
		return traced[linux.StructOf(object)]
	})
	// A pointer that was never set is NULL on one kernel, and poison or garbage on another.
	f.attachAcrossBuilds(ruleWild, func(s *facts) candidates {
		if s.Identity.Kind != kindWild {
			return candidates{}
		}
		return nulls[s.Identity.Site]
	})
}
