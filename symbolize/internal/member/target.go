package member

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/ctype"
)

func (an *analysis) target() Target {
	switch access := an.report.Access; {
	case access == nil:
		return an.argumentTarget()
	case an.report.Uninit != nil:
		return an.uninitTarget()
	case access.Kind == parser.AccessExecute:
		return an.callTarget()
	}
	target := an.accessTarget()
	if target.Type == "" && an.bug().IsWildPointer() && an.mayNameArgument() {
		// Lockdep is the first to touch a lock, and it is too far from its caller to be followed.
		target.Field = an.argumentTarget().Field
	}
	return target
}

func (an *analysis) accessTarget() Target {
	var target Target
	allocated := an.allocatedType()
	if an.report.Access.Kind == parser.AccessFree {
		target.setType(allocated)
		return target
	}
	a := an.access()
	a.views = withoutUnconfirmed(a.views, allocated)
	target.Kind, target.Size = a.kind, a.size
	p := an.place(a, allocated)
	if an.mayBeCast(a, p) {
		p = placement{}
	}
	if p.object != nil {
		target.setType(p.object)
		target.setMember(p, a.paths(p))
	} else if an.isIntoObject(a) {
		target.setType(allocated)
	}
	if target.Field == "" && target.Candidates == nil && !a.isProbe {
		target.Near = a.near()
	}
	target.Pointers = pointerNames(a.views, p)
	target.setArgument(a.pointer, p)
	return target
}

// isIntoObject reports whether no index can have carried the access to a stranger's object.
func (an *analysis) isIntoObject(a access) bool {
	return an.report.Object != nil && (an.bug().IsOutOfBounds() ||
		!slices.ContainsFunc(a.views, func(v view) bool { return v.Indexed }))
}

func (t *Target) setType(object *ctype.Type) {
	if object != nil {
		t.Type, t.TypeSize = object.Innermost().Name, object.Innermost().Size
	}
}

func (t *Target) setMember(p placement, paths []ctype.Path) {
	t.Offset = parser.Some(p.offset)
	for _, path := range paths {
		if name := memberName(p.object, path.String()); name != "" {
			t.Candidates = append(t.Candidates, name)
		}
	}
	if len(paths) == 1 && len(t.Candidates) == 1 {
		t.Field, t.Candidates = t.Candidates[0], nil
	}
}

// memberName joins a type to a path. An array of structs goes by its element.
func memberName(object *ctype.Type, path string) string {
	_, members, ok := strings.Cut(path, ".")
	if !ok || object.Innermost().Name == "" {
		return ""
	}
	return object.Innermost().Name + "." + members
}

// near returns the member that the access starts in or is indexed from, in the outermost view that has one.
func (a access) near() string {
	views := slices.DeleteFunc(slices.Clone(a.views), func(v view) bool { return !v.isRecord() || !v.isInside() })
	slices.SortStableFunc(views, func(a, b view) int { return cmp.Compare(b.Type.Size, a.Type.Size) })
	for _, v := range views {
		// A range that starts with the object is about all of it, and atomic_t's one member says nothing.
		if (v.Offset == 0 && a.size >= v.Type.Size) || len(v.Type.Members) == 1 {
			continue
		}
		paths := a.paths(placement{v.Type, v.Offset})
		if paths == nil {
			paths = withoutAliases(v.Type.Paths(ctype.Span{Offset: v.Offset, Size: 1}))
		}
		if len(paths) == 1 {
			return memberName(v.Type, strings.TrimSuffix(paths[0].Shape(), "[]"))
		}
	}
	return ""
}

// pointerNames returns the name of the pointer that the access was counted from, and that of where it came from.
func pointerNames(views []view, p placement) []string {
	views = slices.DeleteFunc(slices.Clone(views), func(v view) bool {
		// Macros keep their own copies under names that start with an underscore.
		if v.Name == "" || strings.HasPrefix(strings.TrimLeft(v.Name, "(*"), "_") || v.Offset < 0 {
			return true
		}
		return p.object != nil && !v.Type.Same(p.object)
	})
	if slices.ContainsFunc(views, func(v view) bool { return !v.IsInlined }) {
		views = slices.DeleteFunc(views, func(v view) bool { return v.IsInlined })
	}
	var names []string
	for _, v := range views {
		if v.IsVariable && v.Type.Kind != ctype.Array {
			v.Name = "&" + v.Name
		}
		if !slices.Contains(names, v.Name) {
			names = append(names, v.Name)
		}
	}
	if len(names) > 2 {
		return []string{names[0], names[len(names)-1]}
	}
	return names
}

// uninitTarget names the bytes that KMSAN found unset in a copy of a whole object.
func (an *analysis) uninitTarget() Target {
	var target Target
	object, uninit := an.originType(), an.report.Uninit
	if object == nil || !object.IsRecord() || uint64(object.Size) != an.report.Access.Size.Value {
		return target
	}
	target.setType(object)
	p := placement{object, int64(uninit.First)}
	span := ctype.Span{Offset: p.offset, Size: int64(uninit.Last-uninit.First) + 1}
	target.setMember(p, access{size: span.Size}.paths(p))
	target.IsPadding = object.IsPadding(span)
	return target
}

func (an *analysis) originType() *ctype.Type {
	origin := an.report.Origin
	if origin == nil {
		return nil
	}
	if origin.Kind != parser.OriginLocal {
		return outermost(recordsAtStart(an.allocated(parser.RoleOrigin)))
	}
	frames, _ := an.stack(parser.RoleOrigin)
	if len(frames) == 0 {
		return nil
	}
	fn := an.function(frames[0])
	if fn == nil {
		return nil
	}
	// Each inlining adds ".i" to a variable's name.
	name, _, _ := strings.Cut(origin.Variable, ".")
	var found *ctype.Type
	for variable := range fn.Variables() {
		if variable.Name != name {
			continue
		}
		if found != nil && !found.Same(variable.Type()) {
			return nil
		}
		found = variable.Type()
	}
	return found
}
