package debuginfo

import (
	"bytes"
	"debug/dwarf"
	"encoding/binary"
	"slices"

	"github.com/go-delve/delve/pkg/dwarf/godwarf"
	"github.com/go-delve/delve/pkg/dwarf/op"

	"github.com/ksplat/ksplat/symbolize/internal/ctype"
)

// typeOf returns the type that an entry names.
//
// It builds on godwarf's trees and not on its ReadType, which is made for Go: that
// drops the place of DWARF 4's bit fields, reverses an array's later dimensions,
// and follows every pointer at once.
func (u *dwarfUnit) typeOf(entry godwarf.Entry, depth int) *ctype.Type {
	offset, ok := entry.Val(dwarf.AttrType).(dwarf.Offset)
	if !ok {
		return &ctype.Type{Name: "void"}
	}
	return u.typeFrom(offset, depth)
}

// typeFrom returns the type that the entry at offset describes.
func (u *dwarfUnit) typeFrom(offset dwarf.Offset, depth int) *ctype.Type {
	if depth > maxDepth {
		panic(errTooDeep)
	}
	t := u.types[offset]
	if t == nil {
		t = u.readType(u.tree(offset), depth+1)
		u.types[offset] = t
	}
	return t
}

func (u *dwarfUnit) readType(tree *godwarf.Tree, depth int) *ctype.Type {
	switch tree.Tag {
	case dwarf.TagBaseType, dwarf.TagEnumerationType:
		return &ctype.Type{Kind: ctype.Scalar, Name: nameOf(tree), Size: number(tree, dwarf.AttrByteSize)}
	case dwarf.TagPointerType:
		pointee := func() *ctype.Type { return u.typeOf(tree, 0) }
		return &ctype.Type{Kind: ctype.Pointer, Size: int64(u.addrSize), Pointee: pointee}
	case dwarf.TagConstType, dwarf.TagVolatileType, dwarf.TagRestrictType, dwarf.TagAtomicType:
		return u.typeOf(tree, depth)
	case dwarf.TagTypedef:
		t := *u.typeOf(tree, depth)
		if (t.IsRecord() && t.Name == "") || t.Kind == ctype.Scalar {
			t.Name = nameOf(tree)
		}
		return &t
	case dwarf.TagArrayType:
		return u.readArray(tree, depth)
	case dwarf.TagStructType:
		return u.readRecord(tree, ctype.Struct, "struct ", depth)
	case dwarf.TagUnionType:
		return u.readRecord(tree, ctype.Union, "union ", depth)
	}
	return &ctype.Type{}
}

func (u *dwarfUnit) readArray(tree *godwarf.Tree, depth int) *ctype.Type {
	t := u.typeOf(tree, depth)
	for _, dimension := range slices.Backward(tree.Children) {
		count := number(dimension, dwarf.AttrCount)
		if last, ok := dimension.Val(dwarf.AttrUpperBound).(int64); ok {
			count = last + 1
		}
		t = &ctype.Type{Kind: ctype.Array, Elem: t, Size: max(count*t.Size, 0)}
	}
	return t
}

func (u *dwarfUnit) readRecord(tree *godwarf.Tree, kind ctype.Kind, keyword string, depth int) *ctype.Type {
	t := &ctype.Type{Size: number(tree, dwarf.AttrByteSize)}
	if name := nameOf(tree); name != "" {
		t.Name = keyword + name
	}
	if tree.Val(dwarf.AttrDeclaration) != nil {
		return t
	}
	t.Kind = kind
	for _, child := range tree.Children {
		if child.Tag == dwarf.TagMember {
			t.Members = append(t.Members, u.readMember(child, depth))
		}
	}
	return t
}

func (u *dwarfUnit) readMember(entry godwarf.Entry, depth int) ctype.Member {
	m := ctype.Member{Name: nameOf(entry), Type: u.typeOf(entry, depth), Bits: number(entry, dwarf.AttrBitSize)}
	switch place := entry.Val(dwarf.AttrDataMemberLoc).(type) {
	case int64:
		m.Offset = place
	case []byte:
		if len(place) > 1 && op.Opcode(place[0]) == op.DW_OP_plus_uconst {
			m.Offset = int64(unsigned(bytes.NewBuffer(place[1:])))
		}
	}
	bit := 8*m.Offset + number(entry, dwarf.AttrDataBitOffset)
	// The older attribute counts from the top of the field's word.
	if fromTop, ok := entry.Val(dwarf.AttrBitOffset).(int64); ok {
		if u.file.elf.Order == binary.ByteOrder(binary.BigEndian) {
			bit += fromTop
		} else {
			bit += 8*number(entry, dwarf.AttrByteSize) - fromTop - m.Bits
		}
	}
	m.Offset, m.FirstBit = bit/8, bit%8
	return m
}
