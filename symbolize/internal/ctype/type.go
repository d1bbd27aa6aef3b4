// Package ctype describes how C types are laid out, and finds the member that
// some bytes of an object belong to.
package ctype

// Kind is the sort of a type, once typedefs and qualifiers are resolved.
type Kind uint8

// The kinds of type.
const (
	// Opaque has no known layout: void, a function, a struct that is only declared.
	Opaque Kind = iota
	Scalar
	Pointer
	Array
	Struct
	Union
)

// Type is a C type. It never holds itself but through a pointer.
type Type struct {
	Kind Kind
	// Name is such as "struct inode". An anonymous struct goes by its typedef, if it has one.
	Name string
	// Size is zero for a flexible array.
	Size    int64
	Members []Member
	// Elem is an array's element.
	Elem *Type
	// Pointee reads what a pointer points to. It is put off because a kernel's
	// types lead to nearly all others.
	Pointee func() *Type
	// Result reads what a function returns. It is nil where that is not needed, since variables tell.
	Result func() *Type
}

// Member is a part of a struct or union.
type Member struct {
	// Name is empty for an anonymous struct or union.
	Name string
	Type *Type
	// Offset is that of the member's first byte.
	Offset int64
	// Bits is the width of a bit field, and FirstBit its start within the byte at Offset.
	FirstBit, Bits int64
}

// IsRecord reports whether t is a struct or a union.
func (t *Type) IsRecord() bool { return t.Kind == Struct || t.Kind == Union }

// Same reports whether two types are one, though different units may describe them.
func (t *Type) Same(other *Type) bool {
	if t.Kind != other.Kind || t.Name != other.Name || t.Size != other.Size || len(t.Members) != len(other.Members) {
		return false
	}
	return t.Kind != Array || t.Elem.Same(other.Elem)
}

// IsOpenEnded reports whether t is, or ends in, a flexible array.
func (t *Type) IsOpenEnded() bool {
	for t.Kind == Struct && len(t.Members) > 0 {
		t = t.Members[len(t.Members)-1].Type
	}
	if t.Kind == Union && len(t.Members) > 0 {
		return t.Members[len(t.Members)-1].Type.IsOpenEnded()
	}
	return t.Kind == Array && t.Size == 0
}

// Innermost returns the element of an array of any number of dimensions, and any other type as it is.
func (t *Type) Innermost() *Type {
	for t.Kind == Array {
		t = t.Elem
	}
	return t
}

// Embeds reports whether an object of type t has an inner at offset. An array of
// bytes may hold anything.
func (t *Type) Embeds(inner *Type, offset int64) bool {
	if offset == 0 && t.Same(inner) {
		return true
	}
	for _, path := range t.Paths(Span{Offset: offset, Size: 1}) {
		if path.Passes(inner, offset) || path.InBytes() {
			return true
		}
	}
	return false
}

// IsPadding reports whether a span is within t, but in none of its members.
func (t *Type) IsPadding(span Span) bool {
	const widestGap = 4096 // nothing is aligned to more than a page
	if span.Offset < 0 || span.Size <= 0 || span.Size > widestGap || span.End() > t.Size {
		return false
	}
	for offset := span.Offset; offset < span.End(); offset++ {
		if t.Paths(Span{Offset: offset, Size: 1}) != nil {
			return false
		}
	}
	return true
}
