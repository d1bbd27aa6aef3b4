package debuginfo

import (
	"bytes"
	"debug/dwarf"
	"math"

	"github.com/go-delve/delve/pkg/dwarf/godwarf"
	"github.com/go-delve/delve/pkg/dwarf/loclist"
	"github.com/go-delve/delve/pkg/dwarf/op"
)

// LocationKind says how a [Location] is to be read.
type LocationKind uint8

// The locations that can be understood without the machine's memory.
const (
	Nowhere LocationKind = iota
	// InRegister is a value: that of Register, plus Offset.
	InRegister
	// AtRegister is in memory, at Register plus Offset.
	AtRegister
	// InFrame is in memory, at the function's frame base plus Offset.
	InFrame
	// AtAddress is in memory, at Offset.
	AtAddress
	// CallFrame is the stack pointer as it was before the call. Only a frame base is this.
	CallFrame
)

// Location is where a variable is kept.
type Location struct {
	Kind LocationKind
	// Register is numbered as DWARF does it.
	Register uint64
	Offset   int64
}

func (v dwarfStorage) LocationAt(pc uint64) (at Location, until uint64) {
	u, field := v.unit, v.tree.AttrField(dwarf.AttrLocation)
	if field == nil {
		return Location{}, math.MaxUint64
	}
	var list uint64
	switch value := field.Val.(type) {
	case []byte:
		return u.decode(value), math.MaxUint64
	case int64:
		list = uint64(value)
	case uint64: // an index into the unit's table of lists
		table := u.file.section(".debug_loclists")[u.loclistsBase:]
		list = u.loclistsBase + readUint(table[value*uint64(u.offsetSize):], u.offsetSize, u.file.elf.Order)
	}
	var lists loclist.Reader
	if u.version < 5 {
		lists = loclist.NewDwarf2Reader(u.file.section(".debug_loc"), u.addrSize)
	} else {
		lists = loclist.NewDwarf5Reader(u.file.section(".debug_loclists"))
	}
	entry := must(lists.Find(int(list), 0, u.base, pc, u.addresses()))
	switch {
	case entry == nil:
		return Location{}, pc + 1
	case u.version < 5: // this reader's addresses lack their base
		return u.decode(entry.Instr), pc + 1
	}
	return u.decode(entry.Instr), entry.HighPC
}

func (u *dwarfUnit) addresses() *godwarf.DebugAddr {
	return godwarf.ParseAddr(u.file.section(".debug_addr")).GetSubsection(u.addrBase)
}

// decode understands the expressions that are one base and a constant.
func (u *dwarfUnit) decode(expr []byte) Location {
	if len(expr) == 0 {
		return Location{}
	}
	in := bytes.NewBuffer(expr[1:])
	var at Location
	switch code := op.Opcode(expr[0]); {
	case code >= op.DW_OP_reg0 && code <= op.DW_OP_reg31:
		at = Location{Kind: InRegister, Register: uint64(code - op.DW_OP_reg0)}
	case code >= op.DW_OP_breg0 && code <= op.DW_OP_breg31:
		at = Location{Kind: AtRegister, Register: uint64(code - op.DW_OP_breg0), Offset: signed(in)}
	case code == op.DW_OP_fbreg:
		at = Location{Kind: InFrame, Offset: signed(in)}
	case code == op.DW_OP_call_frame_cfa:
		at = Location{Kind: CallFrame}
	case code == op.DW_OP_addr:
		at = Location{Kind: AtAddress, Offset: int64(readUint(in.Next(u.addrSize), u.addrSize, u.file.elf.Order))}
	case code == opAddrx:
		at = Location{Kind: AtAddress, Offset: int64(must(u.addresses().Get(unsigned(in))))}
	default:
		return Location{}
	}
	for in.Len() > 0 {
		switch code := op.Opcode(in.Next(1)[0]); {
		case code == op.DW_OP_plus_uconst:
			at.Offset += int64(unsigned(in))
		case code == op.DW_OP_stack_value && at.Kind == AtRegister && in.Len() == 0:
			at.Kind = InRegister
		default:
			return Location{}
		}
	}
	return at
}

// piece is size bytes of a global from offset on, or all of it if size is zero.
type piece struct{ addr, offset, size uint64 }

// pieces returns where a global is kept. Clang splits a static struct into the members that are used.
func (u *dwarfUnit) pieces(expr []byte) []piece {
	if at := u.decode(expr); at.Kind == AtAddress {
		return []piece{{addr: uint64(at.Offset)}}
	}
	var all []piece
	var offset uint64
	for in := bytes.NewBuffer(expr); in.Len() > 0; {
		switch op.Opcode(in.Next(1)[0]) {
		case op.DW_OP_addr:
			in.Next(u.addrSize)
		case opAddrx, op.DW_OP_plus_uconst:
			unsigned(in)
		case op.DW_OP_piece:
			at, size := u.decode(expr[:len(expr)-in.Len()-1]), unsigned(in)
			if at.Kind == AtAddress {
				all = append(all, piece{uint64(at.Offset), offset, size})
			}
			expr, offset = in.Bytes(), offset+size
		default:
			return all
		}
	}
	return all
}

const opAddrx op.Opcode = 0xa1
