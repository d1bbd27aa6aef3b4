package btf

import (
	"github.com/ksplat/ksplat/symbolize/internal/ctype"
)

// maxDepth bounds how far types nest without a pointer between them. The kernel allows 32.
const maxDepth = 100

// typeReader turns a file's BTF into C types, each once.
type typeReader struct {
	spec        *Spec
	pointerSize int64
	types       map[typeID]*ctype.Type
	// complete returns the kernel's own type for one of a distilled base, which has only a name and a size.
	complete func(record) *ctype.Type
}

// typeOf returns an opaque type for what is missing or nests without end.
func (t *typeReader) typeOf(id typeID, depth int) *ctype.Type {
	if known := t.types[id]; known != nil {
		return known
	}
	// A type that holds itself meets this one, so that what is returned has no loop.
	t.types[id] = &ctype.Type{}
	if depth < maxDepth {
		t.types[id] = t.read(t.spec.record(id), depth+1)
	}
	return t.types[id]
}

func (t *typeReader) read(r record, depth int) *ctype.Type {
	switch r.kind {
	case kindVoid:
		return &ctype.Type{Name: "void"}
	case kindInt, kindEnum, kindEnum64, kindFloat:
		return &ctype.Type{Kind: ctype.Scalar, Name: r.name(), Size: int64(r.sizeOrType)}
	case kindPointer:
		pointee := func() *ctype.Type { return t.typeOf(r.target(), 0) }
		return &ctype.Type{Kind: ctype.Pointer, Size: t.pointerSize, Pointee: pointee}
	case kindConst, kindVolatile, kindRestrict, kindTypeTag:
		return t.typeOf(r.target(), depth)
	case kindTypedef:
		named := *t.typeOf(r.target(), depth)
		if (named.IsRecord() && named.Name == "") || named.Kind == ctype.Scalar {
			named.Name = r.name()
		}
		return &named
	case kindArray:
		const maxArray = 1 << 40
		element, count := t.typeOf(typeID(r.word(0)), depth), int64(r.word(2))
		if element.Size > maxArray/max(count, 1) {
			break
		}
		return &ctype.Type{Kind: ctype.Array, Elem: element, Size: count * element.Size}
	case kindStruct, kindUnion:
		if t.complete != nil && r.spec != t.spec {
			return t.complete(r)
		}
		return t.readRecord(r, depth)
	case kindPrototype:
		return &ctype.Type{Result: func() *ctype.Type { return t.typeOf(r.target(), 0) }}
	case kindForward:
		return &ctype.Type{Name: r.taggedName()}
	}
	return &ctype.Type{}
}

// taggedName returns a name such as "struct inode", or "".
func (r record) taggedName() string {
	switch name := r.name(); {
	case name == "":
		return ""
	case r.kind == kindUnion, r.kind == kindForward && r.flag:
		return "union " + name
	default:
		return "struct " + name
	}
}

func (t *typeReader) readRecord(r record, depth int) *ctype.Type {
	result := &ctype.Type{Kind: ctype.Struct, Name: r.taggedName(), Size: int64(r.sizeOrType)}
	if r.kind == kindUnion {
		result.Kind = ctype.Union
	}
	result.Members = make([]ctype.Member, r.count)
	for i := range result.Members {
		id, bit := typeID(r.word(3*i+1)), int64(r.word(3*i+2))
		m := ctype.Member{Name: r.spec.text(r.word(3 * i)), Type: t.typeOf(id, depth)}
		if r.flag {
			m.Bits, bit = bit>>24, bit&0xffffff
		} else if integer := t.spec.record(id); integer.kind == kindInt {
			// The older form gives a bit field an integer type of its own width.
			if width := int64(integer.word(0) & 0xff); width != 8*m.Type.Size {
				m.Bits, bit = width, bit+int64(integer.word(0)>>16&0xff)
			}
		}
		m.Offset, m.FirstBit = bit/8, bit%8
		result.Members[i] = m
	}
	return result
}

// sameAs returns the one struct or union that has the name and the size of r, or else an opaque one.
func (t *typeReader) sameAs(r record) *ctype.Type {
	var found typeID
	opaque, name := &ctype.Type{Name: r.taggedName(), Size: int64(r.sizeOrType)}, r.name()
	for id := t.spec.firstID; id < t.spec.endID(); id++ {
		if own := t.spec.record(id); own.kind == r.kind && own.sizeOrType == r.sizeOrType && own.name() == name {
			if found != 0 {
				return opaque
			}
			found = id
		}
	}
	if found == 0 {
		return opaque
	}
	return t.typeOf(found, 0)
}
