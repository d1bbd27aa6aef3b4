// Package debuginfo reads types, variables and their locations from DWARF, one
// compilation unit at a time.
//
// The libraries under it trust their input, so calls must run under [Guard].
// Nothing here is safe for concurrent use.
package debuginfo

import (
	"bytes"
	"debug/dwarf"
	"encoding/binary"
	"errors"
	"fmt"
	"runtime"

	"github.com/go-delve/delve/pkg/dwarf/leb128"

	"github.com/ksplat/ksplat/symbolize/internal/elffile"
)

// maxUnits bounds the units that a file remembers, so that memory does not grow with a log. One takes up to 3 MB.
const maxUnits = 32

// Guard runs work, and returns the damage that stopped it, if any.
func Guard(work func()) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case interface{ Addr() uintptr }:
			panic(cause) // the mapping is gone, which is not the DWARF's fault
		case runtime.Error:
			err = errors.New("corrupt DWARF: an entry points outside its section")
		default:
			err = fmt.Errorf("corrupt DWARF: %v", cause)
		}
	}()
	work()
	return nil
}

// must hands an error to [Guard]. The libraries panic on most damage, so all of it takes that way.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// dwarfFile is the DWARF of a kernel or a module.
type dwarfFile struct {
	unitOffset UnitOffset
	elf        *elffile.File
	sections   map[string][]byte
	units      map[uint64]*dwarfUnit
	// whole is only read for units that refer to other units, as after link-time optimization.
	whole *dwarf.Data
}

// UnitOffset returns where in .debug_info the unit of the code at addr starts.
type UnitOffset func(addr uint64) (offset uint64, ok bool)

// New returns a file's DWARF, without reading it yet.
func New(elf *elffile.File, unitOffset UnitOffset) Types {
	return &dwarfFile{
		elf: elf, unitOffset: unitOffset,
		sections: make(map[string][]byte), units: make(map[uint64]*dwarfUnit),
	}
}

func (f *dwarfFile) UnitAt(addr uint64) Unit {
	if offset, ok := f.unitOffset(addr); ok {
		return f.unit(offset)
	}
	return nil
}

func (f *dwarfFile) section(name string) []byte {
	data, ok := f.sections[name]
	if !ok {
		data = must(f.elf.Contents(name))
		f.sections[name] = data
	}
	return data
}

// unit returns the unit whose header is at offset in .debug_info.
func (f *dwarfFile) unit(offset uint64) *dwarfUnit {
	if u := f.units[offset]; u != nil {
		return u
	}
	if len(f.units) >= maxUnits {
		clear(f.units)
	}
	info := f.section(".debug_info")
	h := readHeader(info[offset:], f.elf.Order)
	u := &dwarfUnit{file: f, header: h}
	root := h.size
	if refersAcrossUnits(f.section(".debug_abbrev")[h.abbrevOffset:]) {
		if f.whole == nil {
			f.whole = f.open(info)
		}
		u.data, root = f.whole, root+offset
	} else {
		u.data = f.open(info[offset:][:h.length])
	}
	u.index(dwarf.Offset(root))
	f.units[offset] = u
	return u
}

// open parses every unit header and abbreviation table of info.
func (f *dwarfFile) open(info []byte) *dwarf.Data {
	abbrev, ranges, str := f.section(".debug_abbrev"), f.section(".debug_ranges"), f.section(".debug_str")
	data := must(dwarf.New(abbrev, nil, nil, info, nil, nil, ranges, str))
	for _, name := range [...]string{".debug_addr", ".debug_line_str", ".debug_str_offsets", ".debug_rnglists"} {
		if contents := f.section(name); contents != nil {
			must(0, data.AddSection(name, contents))
		}
	}
	return data
}

// header is the start of a unit.
type header struct {
	// size is the header's own, and length that of the whole unit.
	size, length         uint64
	abbrevOffset         uint64
	version              uint16
	addrSize, offsetSize int
}

func readHeader(unit []byte, order binary.ByteOrder) header {
	const dwarf64, skeletonUnit = 0xffffffff, 4
	var h header
	next := func(size int) uint64 {
		value := readUint(unit[h.size:], size, order)
		h.size += uint64(size)
		return value
	}
	if h.offsetSize, h.length = 4, next(4); h.length == dwarf64 {
		h.offsetSize, h.length = 8, next(8)
	}
	h.length += h.size
	if h.version = uint16(next(2)); h.version < 5 {
		h.abbrevOffset, h.addrSize = next(h.offsetSize), int(next(1))
		return h
	}
	kind := next(1)
	h.addrSize, h.abbrevOffset = int(next(1)), next(h.offsetSize)
	if kind == skeletonUnit {
		next(8)
	}
	return h
}

func readUint(data []byte, size int, order binary.ByteOrder) uint64 {
	switch size {
	case 1:
		return uint64(data[0])
	case 2:
		return uint64(order.Uint16(data))
	case 4:
		return uint64(order.Uint32(data))
	}
	return order.Uint64(data)
}

// refersAcrossUnits reports whether an abbreviation table uses DW_FORM_ref_addr.
func refersAcrossUnits(table []byte) bool {
	const formRefAddr, formImplicitConst = 0x10, 0x21
	in := bytes.NewBuffer(table)
	for unsigned(in) != 0 {
		unsigned(in) // the tag
		in.Next(1)   // whether it has children
		for attr, form := unsigned(in), unsigned(in); attr != 0 || form != 0; attr, form = unsigned(in), unsigned(in) {
			switch form {
			case formRefAddr:
				return true
			case formImplicitConst:
				signed(in)
			}
		}
	}
	return false
}

func unsigned(in *bytes.Buffer) uint64 {
	value, _ := leb128.DecodeUnsigned(in)
	return value
}

func signed(in *bytes.Buffer) int64 {
	value, _ := leb128.DecodeSigned(in)
	return value
}
