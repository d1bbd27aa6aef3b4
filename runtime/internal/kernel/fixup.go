package kernel

import (
	"encoding/binary"

	"github.com/ksplat/ksplat/emulate"
)

// What asm/asm-extable.h emits for an instruction that may fault.
const (
	fixupSection   = "__ex_table"
	fixupEntrySize = 12

	fixupUserAccess   = 2
	fixupKernelAccess = 3
	fixupZeroPad      = 4
)

// relative returns the address that a table gives by its distance from the place where it stands.
func relative(table emulate.Section, at int) uint64 {
	return table.Addr + uint64(at) + uint64(int32(binary.LittleEndian.Uint32(table.Data[at:])))
}

// fixUp lets an instruction that is allowed to fault go on, as get_user's does.
func (k *Kernel) fixUp(pc uint64) bool {
	table, _ := k.Image.Section(fixupSection)
	k.Charge(uint64(len(table.Data) / fixupEntrySize))
	for at := 0; at+fixupEntrySize <= len(table.Data); at += fixupEntrySize {
		if relative(table, at) != pc {
			continue
		}
		kind, registers := binary.LittleEndian.Uint16(table.Data[at+8:]), binary.LittleEndian.Uint16(table.Data[at+10:])
		first, second := int(registers&31), int(registers>>5&31)
		switch {
		case kind == fixupUserAccess || kind == fixupKernelAccess:
			k.setRegister(first, EFAULT.Result())
			k.setRegister(second, 0)
		case kind == fixupZeroPad && second < len(k.M.X):
			addr := k.M.X[second]
			k.setRegister(first, k.Peek(addr&^7, 8)>>(8*(addr%8)))
		default:
			return false
		}
		k.M.PC = relative(table, at+4)
		return true
	}
	return false
}

// setRegister ignores a write to the zero register.
func (k *Kernel) setRegister(n int, value uint64) {
	if n < len(k.M.X) {
		k.M.X[n] = value
	}
}
