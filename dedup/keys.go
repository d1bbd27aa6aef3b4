package dedup

import "slices"

// Keys returns what a signature can be looked up by. Two signatures can affect each other's
// bucket, its id or its reason only if a chain of shared keys connects them. So a
// store that gains a signature needs to cluster only those that are connected to it.
func (s Signature) Keys() []string {
	f := &s.facts
	undamaged := f.Identity
	undamaged.Damaged = ""
	keys := []string{"id " + undamaged.bucketID(0), "title " + f.Title}
	add := func(kind, value string) {
		if value != "" {
			keys = append(keys, kind+" "+value)
		}
	}
	if f.Printed != (identity{}) {
		add("id", f.Printed.bucketID(0))
	}
	add("title", f.SameAs)
	add("crash", f.Crash.Func)
	add("alloc", f.Alloc.Func)
	add("free", f.Free.Func)
	add("free", f.Free.Inner)
	if f.Identity.Kind == kindLocal {
		add("crash", f.Alloc.Func)
	}
	if f.Identity.Kind == kindAssertion && f.Crash.Func == "" {
		add("file", f.Identity.File)
	}
	// In another build a function may be inlined into its caller.
	for _, at := range []callSite{f.Crash, f.Alloc, f.Free} {
		if at.Caller != "" {
			add("call", at.Func+" "+at.Caller)
		}
		if at.Outer != "" {
			add("call", at.Caller+" "+at.Outer)
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}
