package elffile

import (
	"debug/elf"
	"encoding/binary"
	"fmt"
)

// relocates reports whether table holds the relocations of s.
func (f *File) relocates(table, s *Section) bool {
	h := table.header
	return (h.Type == elf.SHT_RELA || h.Type == elf.SHT_REL) &&
		uint64(h.Info) < uint64(len(f.Sections)) && &f.Sections[h.Info] == s
}

// relocation is one entry of a relocation section.
type relocation struct {
	offset, addend uint64
	symbol, kind   uint32
}

// relocate applies a section of relocations to data.
func (f *File) relocate(data []byte, table *Section) error {
	entries, _, err := f.unpack(table)
	if err != nil {
		return err
	}
	word := 4
	if f.Wide {
		word = 8
	}
	hasAddend := table.header.Type == elf.SHT_RELA
	entrySize := 2 * word
	if hasAddend {
		entrySize += word
	}
	symbols := f.Symbols()
	for ; len(entries) >= entrySize; entries = entries[entrySize:] {
		r := f.decodeRelocation(entries[:entrySize])
		fix, known := fixupFor(f.Machine, r.kind)
		if !known {
			return fmt.Errorf("relocation type %d of %v is not supported", r.kind, f.Machine)
		}
		if fix.op == ignore {
			continue
		}
		isInside := r.offset < uint64(len(data)) && uint64(len(data))-r.offset >= uint64(fix.bits+7)/8
		if uint64(r.symbol) >= uint64(symbols.Len()) || !isInside {
			return fmt.Errorf("corrupt relocation at offset %#x", r.offset)
		}
		if !hasAddend && fix.op == set {
			fix.op = add
		}
		fix.apply(data[r.offset:], f.Order, symbols.At(int(r.symbol)).Addr+r.addend)
	}
	return nil
}

func (f *File) decodeRelocation(entry []byte) relocation {
	order := f.Order
	if !f.Wide {
		info := order.Uint32(entry[4:])
		r := relocation{offset: uint64(order.Uint32(entry)), symbol: elf.R_SYM32(info), kind: elf.R_TYPE32(info)}
		if len(entry) > 8 {
			r.addend = uint64(int32(order.Uint32(entry[8:])))
		}
		return r
	}
	info := order.Uint64(entry[8:])
	r := relocation{offset: order.Uint64(entry), symbol: elf.R_SYM64(info), kind: elf.R_TYPE64(info)}
	if f.Machine == elf.EM_MIPS {
		// MIPS64 stores a symbol and four single bytes here, whatever the byte order.
		r.symbol, r.kind = order.Uint32(entry[8:]), uint32(entry[15])
	}
	if len(entry) > 16 {
		r.addend = order.Uint64(entry[16:])
	}
	return r
}

// operation is how a relocation combines its value with what is in place.
type operation uint8

const (
	ignore operation = iota
	set
	add
	subtract
)

// fixup is what one type of relocation does.
type fixup struct {
	op operation
	// bits is the width of the field, or uleb.
	bits uint8
}

// uleb is the width of a variable-length field, which keeps its length.
const uleb = 0

func (x fixup) apply(field []byte, order binary.ByteOrder, value uint64) {
	switch x.bits {
	case 64:
		order.PutUint64(field, x.combine(order.Uint64(field), value))
	case 32:
		order.PutUint32(field, uint32(x.combine(uint64(order.Uint32(field)), value)))
	case 16:
		order.PutUint16(field, uint16(x.combine(uint64(order.Uint16(field)), value)))
	case 8:
		field[0] = byte(x.combine(uint64(field[0]), value))
	case 6:
		field[0] = field[0]&0xc0 | byte(x.combine(uint64(field[0]), value))&0x3f
	case uleb:
		old, length := binary.Uvarint(field)
		value = x.combine(old, value)
		for i := range length {
			field[i] = field[i]&0x80 | byte(value)&0x7f
			value >>= 7
		}
	}
}

func (x fixup) combine(old, value uint64) uint64 {
	switch x.op {
	case add:
		return old + value
	case subtract:
		return old - value
	}
	return value
}
