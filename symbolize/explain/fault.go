package explain

import (
	"encoding/binary"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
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
	bug, access := linux.Bug(report.Bug), report.Access
	isBadAddress := report.Tool == parser.ToolOops || bug.IsWildPointer()
	if !isBadAddress || bug.IsStackExhausted() {
		return fault{}
	}
	var f fault
	switch operand := refusedOperand(report); {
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

// refusedOperand returns the address that an x86 protection fault's instruction computed, or zero.
func refusedOperand(report *parser.Report) uint64 {
	code := report.Code
	hasInstruction := code != nil && code.Marked.Known && code.Marked.Value < len(code.Bytes)
	if report.Arch != parser.ArchAMD64 || !hasInstruction || !linux.Bug(report.Bug).IsProtectionFault() {
		return 0
	}
	operand, _ := disasm.OperandAddress(code.Bytes[code.Marked.Value:], report.Registers)
	return operand
}

func isCanonical(addr uint64) bool { return int64(addr)>>47 == int64(addr)>>63 }

// unshadow turns an address in KASAN's shadow back into the one that it stands for.
// Inline checks keep the shadow's offset in a register, which shows that they were at work.
func unshadow(addr uint64, registers []parser.Register) (uint64, bool) {
	const x86Offset, x86Start, x86End = linux.X86ShadowOffset, 0xffffec0000000000, 0xfffffc0000000000
	if addr-x86Offset < linux.NullLimit { // the shadow of a constant is a constant, and needs no register
		return (addr - x86Offset) << 3, true
	}
	for _, register := range registers {
		offset := uint64(register.Value)
		scale, ok := linux.ShadowScale(offset)
		if !ok {
			continue
		}
		// Old arm64 kernels print the address with its sign over the top byte.
		const belowTag = 1<<56 - 1
		index := (addr - offset) & belowTag
		holdsIndex := func(r parser.Register) bool { return uint64(r.Value) == index }
		if index < linux.NullLimit && slices.ContainsFunc(registers, holdsIndex) {
			return index << scale, true
		}
		inShadow := addr>>48 != 0xffff || (offset == x86Offset && addr >= x86Start && addr < x86End)
		if inShadow && addr-offset < 1<<(64-scale) {
			return (addr - offset) << scale, true
		}
	}
	return 0, false
}

// nullOffset returns how far the address is from NULL. A tag check may have set its top byte.
func (f fault) nullOffset() (uint64, bool) {
	offset := f.addr
	if offset>>56 == linux.KernelTag {
		offset &^= linux.KernelTag << 56
	}
	return offset, offset < linux.NullLimit
}

func (s *subject) faultSummary() []doc.Text {
	f := s.fault
	offset, isNull := f.nullOffset()
	var lines []doc.Text
	switch {
	case s.accessKind() == parser.AccessExecute && isNull:
		lines = append(lines, doc.Say("Call through a NULL function pointer."))
	case s.accessKind() == parser.AccessExecute:
		lines = append(lines, doc.Say("Jump to %s, where there is no code to run.", doc.Hex(f.addr)), meaningOf(f.addr))
	case isNull && f.inShadow && offset > 0 && s.Field == "":
		const words = "%s through a NULL pointer, at offset %s or just above."
		lines = append(lines, doc.Say(words, s.access(nowhere), doc.Number(offset)))
	case isNull:
		at := parser.Optional[int64]{Value: int64(offset), Known: offset > 0}
		lines = append(lines, doc.Say("%s through a NULL pointer.", s.access(at)))
	default:
		lines = append(lines, doc.Say("%s at %s, %s.", s.access(nowhere), doc.Hex(f.addr), s.whyFaulted()))
		lines = append(lines, meaningOf(f.addr))
	}
	if f.inShadow && f.shadow != 0 {
		const words = "The fault itself was at %s, where KASAN's check looked for the shadow of that address."
		lines = append(lines, doc.Say(words, doc.Hex(f.shadow)))
	}
	return lines
}

func (s *subject) whyFaulted() doc.Text {
	addr := s.fault.addr
	hasAddressHole := s.Arch == parser.ArchAMD64 || s.Arch == parser.ArchARM64
	is64Bit := hasAddressHole || addr>>32 != 0
	switch top := addr >> 52; {
	case s.bug == linux.UserAccess, is64Bit && addr>>47 == 0:
		return doc.Say("which is in user space")
	case s.bug == linux.WildAccess, hasAddressHole && top != 0xfff:
		return doc.Say("which is no valid address")
	case s.mentions("permissions violation", "read-only memory", "permission fault"):
		return doc.Say("which is mapped, but not for this kind of access")
	case s.mentions("not-present page", "translation fault"), s.fault.inShadow:
		return doc.Say("which is not mapped")
	}
	return doc.Say("which is not mapped, or not for this kind of access")
}

// meaningOf tells what a bad address looks like, or is nil.
func meaningOf(addr uint64) doc.Text {
	if p, offset, ok := linux.PoisonIn(addr); ok {
		name := doc.Code(p.Name)
		if offset > 0 {
			name = doc.Say("%s + %s", name, doc.Number(offset))
		} else if offset < 0 {
			name = doc.Say("%s - %s", name, doc.Number(-offset))
		}
		return doc.Say("That is %s: "+p.Meaning+".", name)
	}
	if -addr <= linux.MaxErrno {
		return doc.Say("That is %s: an error code that was used as a pointer, or %s of NULL.",
			doc.Number(int64(addr)), doc.Code("container_of"))
	}
	// A member's offset has changed the lowest bytes.
	text := binary.LittleEndian.AppendUint64(nil, addr)[2:]
	if !slices.ContainsFunc(text, func(b byte) bool { return b < ' ' || b > '~' }) {
		return doc.Say("Its upper bytes spell %s, so text may have been written over the pointer.",
			doc.Code(string(text)))
	}
	return nil
}
