package member

import (
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/symbolize/internal/ctype"
	"github.com/ksplat/ksplat/symbolize/internal/debuginfo"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// LockMember names the lock that a call passes as its first argument, or returns "". The call
// is the first of calls, and the others led to it. A lock goes by the innermost struct around
// it, so that every path to it gives one name: "struct device.mutex", whatever holds the device.
func (r *Reader) LockMember(calls []Point, lockType string) string {
	var frames []frame
	for _, call := range calls {
		if call.Image == nil || !call.Image.HasTypes() {
			break
		}
		frames = append(frames, frame{program: r.program(call.Image), addr: call.Addr})
	}
	if frames == nil {
		return ""
	}
	at, ok := r.an.site(frames[0])
	if !ok {
		return ""
	}
	lock := pointer{at, at.argument(at.in, 0), frames[1:]}
	// That a struct has a lock of the right type at the very offset confirms even a doubtful view.
	views := r.an.trace(at, lock.value, lock.callers)
	if name := onlyLock(views, lockType); name != "" {
		return name
	}
	if caster, ok := at.Body.(debuginfo.Caster); ok {
		if name := onlyLock(castViews(at.mentionedStructs(caster), lock.value, views), lockType); name != "" {
			return name
		}
		if name := onlyLock(castViews(caster.UnitStructs(), lock.value, views), lockType); name != "" {
			return name
		}
	}
	return r.an.untypedLock(lock)
}

// onlyLock returns the lock that views agree on.
func onlyLock(views []view, lockType string) string {
	var names []string
	for _, v := range views {
		if v.Type == nil || !v.isInside() {
			continue
		}
		if v.IsVariable && v.Type.Kind == ctype.Array && isLock(v.Type.Innermost(), lockType) {
			names = appendNew(names, v.Name+"[]")
		}
		for _, path := range v.Type.Paths(ctype.Span{Offset: v.Offset, Size: 1}) {
			if name := lockOnPath(v, path, lockType); name != "" {
				names = appendNew(names, name)
			}
		}
	}
	if len(names) != 1 {
		return ""
	}
	return names[0]
}

// isLock also knows the spinlock_t around a raw spinlock.
func isLock(t *ctype.Type, lockType string) bool {
	return t.Name == lockType || (lockType == linux.RawSpinlock && t.Name == "struct spinlock")
}

func lockOnPath(v view, path ctype.Path, lockType string) string {
	end := slices.IndexFunc(path, func(step ctype.Step) bool { return isLock(step.Type, lockType) })
	if end < 0 || path[end].Offset != v.Offset || isLock(v.Type.Innermost(), lockType) {
		return ""
	}
	owner, start := v.Type.Name, 0
	if owner == "" && v.IsVariable {
		owner = v.Name
	}
	for i, step := range path[:end] {
		if step.Type.IsRecord() && step.Type.Name != "" {
			owner, start = step.Type.Name, i+1
		}
	}
	if owner == "" {
		return ""
	}
	return owner + path[start:end+1].Shape()
}

// castViews returns the views that a pointer has if it was cast to one of some structs.
// A file system gets at its locks in two such ways, and neither leaves a variable: from a void
// pointer, as in MSDOS_SB(sb)->s_lock, and from an embedded struct, as in EXT4_I(inode)->i_data_sem.
func castViews(structs []*ctype.Type, value flow.Value, views []view) []view {
	isTyped := slices.ContainsFunc(views, view.isRecord)
	var cast []view
	for _, t := range structs {
		if !isTyped && value.Symbol != nil && value.Symbol.Origin == flow.Loaded {
			cast = append(cast, view{Type: t, Offset: value.Offset})
		}
		for _, m := range t.Members {
			for _, v := range views {
				if v.isRecord() && !v.isInside() && m.Type.Same(v.Type) {
					cast = append(cast, view{Type: t, Offset: m.Offset + v.Offset})
				}
			}
		}
	}
	return cast
}

// mentionedStructs returns what the function's variables and the results of its inlined calls point to.
func (f *function) mentionedStructs(caster debuginfo.Caster) []*ctype.Type {
	var structs []*ctype.Type
	types := caster.InlinedResults()
	for variable := range f.Variables() {
		types = append(types, variable.Type())
	}
	for _, t := range types {
		if t.Kind == ctype.Pointer && t.Pointee().IsRecord() && !slices.ContainsFunc(structs, t.Pointee().Same) {
			structs = append(structs, t.Pointee())
		}
	}
	return structs
}

// untypedLock names a lock in an object of unknown type by the member that points to the
// object: "struct super_block.s_fs_info+0x60". That still matches it within one kernel.
func (an *analysis) untypedLock(lock pointer) string {
	loaded := lock.value.Symbol
	if loaded == nil || loaded.Origin != flow.Loaded {
		return ""
	}
	holder := locationOf(an.viewsOf(pointer{site{lock.function, loaded.At}, loaded.Inputs[0], lock.callers}))
	if len(holder.Members) != 1 {
		return ""
	}
	return fmt.Sprintf("%s%+#x", holder.Members[0], lock.value.Offset)
}
