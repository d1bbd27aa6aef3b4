package kernel

import (
	"encoding/binary"

	"github.com/ksplat/ksplat/emulate"
)

// What asm/bug.h emits: a brk instruction, and an entry in a table.
const (
	bugImmediate = 0x800
	bugSection   = "__bug_table"
	bugEntrySize = 12

	bugWarning   = 1 << 0
	bugOnce      = 1 << 1
	bugNoCutHere = 1 << 3
)

// trap handles whatever stopped the guest's kernel code.
func (k *Kernel) trap(stop emulate.Stop) {
	switch stop.Reason {
	case emulate.StopBudget, emulate.StopWait:
		k.Poll()
	case emulate.StopFault:
		if !k.Sanitizer.Trap(stop) && !k.fixUp(stop.PC) {
			k.Fault(stop.Fault)
		}
	case emulate.StopBreak:
		if !k.Sanitizer.Trap(stop) && !k.bugTrap(stop) {
			k.Printf("Unexpected kernel BRK exception at EL1")
			k.die("BRK handler", syndromeBreak|uint64(stop.Imm))
		}
	case emulate.StopSVC:
		k.Panic("Unhandled exception: system call from the kernel at %s", k.Symbolize(stop.PC))
	default:
		if stubs, _ := k.Image.Section(StubSection); stop.PC-stubs.Addr < stubs.Size {
			k.Printf("ksplat: this kernel has no function %s: build the guest again", k.SymbolName(stop.PC))
		} else {
			k.Printf("ksplat: %s", stop)
		}
		k.die("Oops - Undefined instruction", syndromeUndefined)
	}
}

// bugTrap handles WARN and BUG, and returns false for any other brk.
func (k *Kernel) bugTrap(stop emulate.Stop) bool {
	table, _ := k.Image.Section(bugSection)
	for at := 0; stop.Imm == bugImmediate && at+bugEntrySize <= len(table.Data); at += bugEntrySize {
		if relative(table, at) != stop.PC {
			continue
		}
		k.Charge(switchCost + uint64(at/bugEntrySize))
		line, flags := binary.LittleEndian.Uint16(table.Data[at+8:]), binary.LittleEndian.Uint16(table.Data[at+10:])
		if flags&bugOnce == 0 || !k.warned[stop.PC] {
			k.warned[stop.PC] = true
			file := k.PeekString(relative(table, at+4), PageSize)
			if flags&bugWarning == 0 {
				k.Bug(file, int(line))
			}
			if flags&bugNoCutHere == 0 {
				k.Printf(CutHere)
			}
			k.warn(file, int(line))
		}
		k.M.PC += 4
		return true
	}
	return false
}
