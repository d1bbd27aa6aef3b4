package member

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/symbolize/internal/ctype"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// view is one thing that the code takes a pointer for: Offset bytes into a Type.
type view struct {
	// Type is nil in a view that only says which Symbol the pointer is made from.
	Type   *ctype.Type
	Symbol *flow.Symbol
	Offset int64
	// Indexed is set if a number that is not known comes on top of Offset.
	Indexed bool

	// Name is a C expression that points to the Type, or with IsVariable, that is it.
	Name       string
	IsVariable bool
	// IsInlined is set if Name belongs to an inlined function.
	IsInlined bool
	// IsDoubtful is set for a view that may be of code that did not run: that of a variable
	// out of scope, or one from beyond an indirect call, whose callee may have made a tail call.
	IsDoubtful bool
}

func (v view) isRecord() bool { return v.Type != nil && v.Type.Innermost().IsRecord() }

// isObject reports whether the view is of a struct that is more than a list entry, a count or the like.
func (v view) isObject() bool {
	return v.isRecord() && linux.BlockOf(v.Type.Innermost().Name) == linux.NoBlock
}

// onePerType drops the views that differ from an earlier one only in their names.
func onePerType(views []view) []view {
	var kept []view
	for _, v := range views {
		isSame := func(other view) bool { return v.Offset == other.Offset && v.isLike(other) }
		if !slices.ContainsFunc(kept, isSame) {
			kept = append(kept, v)
		}
	}
	return kept
}

// isInside reports whether the pointer is within the type, and not just counted from it.
func (v view) isInside() bool {
	return v.Offset >= 0 && (v.Offset < v.Type.Size || v.Type.IsOpenEnded())
}

// isLike reports whether two views are of the same thing, at whatever offset.
func (v view) isLike(other view) bool {
	if v.Type == nil || other.Type == nil {
		return v.Type == other.Type && v.Symbol == other.Symbol
	}
	return v.Type.Same(other.Type)
}

// withOffset returns the views of a pointer that is offset further on.
func withOffset(views []view, offset int64, indexed bool) []view {
	views = slices.Clone(views)
	for i := range views {
		views[i].Offset += offset
		views[i].Indexed = views[i].Indexed || indexed
	}
	return views
}

// withoutUnconfirmed keeps a doubtful view only if it is of the type that the object was
// allocated with, or holds a struct that is seen for sure.
func withoutUnconfirmed(views []view, allocated *ctype.Type) []view {
	return slices.DeleteFunc(slices.Clone(views), func(v view) bool {
		if !v.IsDoubtful || !v.isRecord() {
			return v.IsDoubtful
		}
		return (allocated == nil || !allocated.Same(v.Type)) && !slices.ContainsFunc(views, func(sure view) bool {
			return !sure.IsDoubtful && sure.isRecord() && v.Type.Embeds(sure.Type, v.Offset-sure.Offset)
		})
	})
}

// pointee returns the view of the pointer that is loaded from v, if one lies there.
func (v view) pointee() (view, bool) {
	const pointerSize = 8
	if v.Type == nil {
		return view{}, false
	}
	t, name := v.Type, v.Name
	switch {
	case t.Kind != ctype.Pointer:
		paths := t.Paths(ctype.Span{Offset: v.Offset, Size: pointerSize})
		if paths = withoutAliases(paths); len(paths) != 1 {
			return view{}, false
		}
		path := paths[0].String()
		if v.Indexed {
			path = paths[0].Shape()
		}
		if member, ok := strings.CutPrefix(path, "."); ok && !v.IsVariable {
			path = "->" + member
		}
		t, name = paths[0].Last().Type, name+path
	case v.Indexed || v.Offset != 0:
		if v.IsVariable {
			return view{}, false
		}
		name += "[]"
	case !v.IsVariable:
		name = "(*" + name + ")"
	}
	if t.Kind != ctype.Pointer {
		return view{}, false
	}
	if v.Name == "" {
		name = ""
	}
	return view{Type: t.Pointee(), Name: name, IsInlined: v.IsInlined, IsDoubtful: v.IsDoubtful}, true
}

// common returns the views that two pointers share.
func common(a, b []view) []view {
	var shared []view
	for _, v := range a {
		i := slices.IndexFunc(b, func(other view) bool { return v.isLike(other) && v.Offset == other.Offset })
		if i < 0 {
			continue
		}
		v.Indexed, v.IsDoubtful = v.Indexed || b[i].Indexed, v.IsDoubtful && b[i].IsDoubtful
		if v.Name != b[i].Name {
			v.Name = ""
		}
		shared = append(shared, v)
	}
	return shared
}
