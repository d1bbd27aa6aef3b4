package kernel

import (
	"fmt"

	"github.com/ksplat/ksplat/emulate"
)

// Values of the exception syndrome register.
const (
	syndromeUndefined        = 0x02000000
	syndromeInstructionAbort = 0x86000000
	syndromePCAlignment      = 0x8a000000
	syndromeDataAbort        = 0x96000000
	syndromeBreak            = 0xf2000000
	syndromeWrite            = 1 << 6
)

// syndrome is the ESR of an abort, with the names of its parts.
type syndrome struct {
	value         uint64
	class, status string
}

// newSyndrome describes a fault whose page table walk ended at the given level.
func newSyndrome(fault emulate.Fault, level int) syndrome {
	s := syndrome{value: syndromeDataAbort, class: "DABT (current EL)"}
	switch fault.Access {
	case emulate.Execute:
		s = syndrome{value: syndromeInstructionAbort, class: "IABT (current EL)"}
	case emulate.Write:
		s.value |= syndromeWrite
	}
	code, status := 4+level, fmt.Sprintf("level %d translation fault", level)
	switch {
	case fault.Kind == emulate.FaultPermission:
		code, status = 0x0f, "level 3 permission fault"
	case fault.Kind == emulate.FaultAlignment:
		code, status = 0x21, "alignment fault"
	case fault.Kind == emulate.FaultTag:
		code, status = 0x11, "synchronous tag check fault"
	case level < 0:
		code = 0x2b
	}
	s.value |= uint64(code)
	s.status = status
	return s
}

// Fault prints the oops for a bad access by kernel code. It does not return.
func (k *Kernel) Fault(fault emulate.Fault) {
	addr := Canonical(fault.Addr)
	k.checkMissing(addr)
	base := k.stackBase()
	inFrameBelow := k.M.SP < base && addr >= k.M.SP
	if addr < base && (base-addr <= StackGuard || inFrameBelow) {
		k.stackOverflow(fault)
	}
	if fault.Access == emulate.Execute && fault.Kind == emulate.FaultAlignment {
		k.die("SP/PC alignment exception", syndromePCAlignment)
	}
	level := 0
	switch {
	case addr < UserEnd && fault.Addr < UserEnd:
		level = -1
	case addr >= VmallocStart && addr < VmallocEnd:
		level = 3
	}
	addr &= fault.Addr // Linux strips the tag of a user address only
	s := newSyndrome(fault, level)
	k.Printf("Unable to handle kernel %s at virtual address %016x", faultName(fault, addr), addr)
	k.Sanitizer.ExplainFault(addr)
	k.Printf("Mem abort info:")
	k.Printf("  ESR = 0x%016x", s.value)
	k.Printf("  EC = 0x%02x: %s, IL = 32 bits", s.value>>26, s.class)
	k.Printf("  SET = 0, FnV = 0")
	k.Printf("  EA = 0, S1PTW = 0")
	k.Printf("  FSC = 0x%02x: %s", s.value&0x3f, s.status)
	if fault.Access != emulate.Execute {
		k.Printf("Data abort info:")
		k.Printf("  ISV = 0, ISS = 0x%08x, ISS2 = 0x00000000", s.value&0x1ffffff)
		k.Printf("  CM = 0, WnR = %d, TnD = 0, TagAccess = 0", Bool(fault.Access == emulate.Write))
		k.Printf("  GCS = 0, Overlay = 0, DirtyBit = 0, Xs = 0")
	}
	k.printPageTables(addr)
	k.die("Oops", s.value)
}

func faultName(fault emulate.Fault, addr uint64) string {
	switch {
	case fault.Kind != emulate.FaultPermission && addr < PageSize:
		return "NULL pointer dereference"
	case fault.Kind != emulate.FaultPermission:
		return "paging request"
	case addr < UserEnd && fault.Access == emulate.Execute:
		return "execution of user memory"
	case addr < UserEnd:
		return "access to user memory outside uaccess routines"
	case fault.Access == emulate.Write:
		return "write to read-only memory"
	case fault.Access == emulate.Execute:
		return "execute from non-executable memory"
	}
	return "read from unreadable memory"
}

// printPageTables has no tables to walk, so it shows the top entry as empty.
func (k *Kernel) printPageTables(addr uint64) {
	owner := "swapper"
	switch {
	case addr < UserEnd && k.Current.Space == nil:
		k.Printf("[%016x] user address but active_mm is swapper", addr)
		return
	case addr < UserEnd:
		owner = "user"
	case addr < LinearStart && (Canonical(addr) < VmallocStart || Canonical(addr) >= VmallocEnd):
		k.Printf("[%016x] address between user and kernel address ranges", addr)
		return
	}
	k.Printf("%s pgtable: 4k pages, 52-bit VAs, pgdp=%016x", owner, 0x40001000)
	k.Printf("[%016x] pgd=%016x", addr, 0)
}
