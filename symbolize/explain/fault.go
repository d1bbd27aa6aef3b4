package explain

import (
	"slices"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/disasm"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

// fault is an access to an address that belongs to no object.
type fault struct {
	known bool
	// addr is what the code meant. If inShadow, the fault itself was at shadow, and addr is rounded down.
	addr, shadow uint64
	inShadow     bool
}

func faultOf(report *parser.Report) fault {
	access := report.Access
	isWild := slices.Contains([]string{"null-ptr-deref", "user-memory-access", "wild-memory-access"}, report.Bug)
	if report.Tool != parser.ToolOops && !isWild || report.Bug == "stack-overflow" || report.Bug == "double-fault" {
		return fault{}
	}
	var f fault
	var operand uint64
	if code := report.Code; report.Arch == parser.ArchAMD64 && code != nil && code.Marked.Known && code.Marked.Value < len(code.Bytes) &&
		(report.Bug == "general-protection-fault" || report.Bug == "stack-segment-fault") {
		operand, _ = disasm.OperandAddress(code.Bytes[code.Marked.Value:], report.Registers)
	}
	switch {
	case access != nil && access.Meant.Known:
		return fault{known: true, addr: uint64(access.Meant.Value), shadow: uint64(access.Addr.Value), inShadow: true}
	case !isCanonical(operand): // it comes first, since the kernel only guesses at the address of such a fault
		f.addr, f.known = operand, true
	case access != nil && access.Addr.Known:
		f.addr, f.known = uint64(access.Addr.Value), true
	}
	if meant, ok := unshadow(f.addr, report.Registers); ok && f.known {
		return fault{known: true, addr: meant, shadow: f.addr, inShadow: true}
	}
	return f
}

func isCanonical(addr uint64) bool { return int64(addr)>>47 == int64(addr)>>63 }

// unshadow turns an address in KASAN's shadow back into the one that it stands for.
// Inline checks keep the shadow's offset in a register, which shows that they were at work.
func unshadow(addr uint64, registers []parser.Register) (uint64, bool) {
	const x86Offset, x86Start, x86End = 0xdffffc0000000000, 0xffffec0000000000, 0xfffffc0000000000
	if addr-x86Offset < nullReach { // the shadow of a constant is a constant, and needs no register
		return (addr - x86Offset) << 3, true
	}
	for _, register := range registers {
		offset, scale := uint64(register.Value), 3
		switch offset {
		case x86Offset, 0xdfff800000000000, 0xdfffa00000000000, 0xdfff200000000000, 0xdfffffc000000000: // the others are arm64's
		case 0xefff800000000000, 0xefffffc000000000: // software tags
			scale = 4
		default:
			continue
		}
		// Old arm64 kernels print the address with its sign over the top byte.
		const belowTag = 1<<56 - 1
		index := (addr - offset) & belowTag
		if index < nullReach && slices.ContainsFunc(registers, func(r parser.Register) bool { return uint64(r.Value) == index }) {
			return index << scale, true
		}
		inShadow := addr>>48 != 0xffff || offset == x86Offset && addr >= x86Start && addr < x86End
		if inShadow && addr-offset < 1<<(64-scale) {
			return (addr - offset) << scale, true
		}
	}
	return 0, false
}

const (
	// nullReach is the size of the largest struct that a NULL pointer is suspected of.
	nullReach = 1 << 16
	maxErrno  = 4095
)

// nullOffset returns how far the address is from NULL. A tag check may have set its top byte.
func (f fault) nullOffset() (uint64, bool) {
	offset := f.addr
	if offset>>56 == kernelTag {
		offset &^= kernelTag << 56
	}
	return offset, offset < nullReach
}

func (s *subject) faultSummary() []doc.Text {
	var nowhere parser.Optional[int64]
	f := s.fault
	offset, isNull := f.nullOffset()
	var lines []doc.Text
	switch {
	case s.accessKind() == parser.AccessExecute && isNull:
		lines = append(lines, doc.Say("Call through a NULL function pointer."))
	case s.accessKind() == parser.AccessExecute:
		lines = append(lines, doc.Say("Jump to %s, where there is no code to run.", doc.Hex(f.addr)), meaningOf(f.addr))
	case isNull && f.inShadow && offset > 0 && s.Field == "":
		lines = append(lines, doc.Say("%s through a NULL pointer, at offset %s or just above.", s.access(nowhere), doc.Number(offset)))
	case isNull:
		at := parser.Optional[int64]{Value: int64(offset), Known: offset > 0}
		lines = append(lines, doc.Say("%s through a NULL pointer.", s.access(at)))
	default:
		lines = append(lines, doc.Say("%s at %s, %s.", s.access(nowhere), doc.Hex(f.addr), s.whyFaulted()), meaningOf(f.addr))
	}
	if f.inShadow && f.shadow != 0 {
		lines = append(lines, doc.Say("The fault itself was at %s, where KASAN's check looked for the shadow of that address.", doc.Hex(f.shadow)))
	}
	return lines
}

func (s *subject) whyFaulted() doc.Text {
	addr := s.fault.addr
	isWide := s.Arch == parser.ArchAMD64 || s.Arch == parser.ArchARM64 || addr>>32 != 0
	switch top := addr >> 52; {
	case s.Bug == "user-memory-access", isWide && addr>>47 == 0:
		return doc.Say("which is in user space")
	case s.Bug == "wild-memory-access", isWide && top != 0xfff && (s.Arch == parser.ArchAMD64 || s.Arch == parser.ArchARM64):
		return doc.Say("which is no valid address")
	case s.mentions("permissions violation", "read-only memory", "permission fault"):
		return doc.Say("which is mapped, but not for this kind of access")
	case s.mentions("not-present page", "translation fault"), s.fault.inShadow:
		return doc.Say("which is not mapped")
	}
	return doc.Say("which is not mapped, or not for this kind of access")
}
