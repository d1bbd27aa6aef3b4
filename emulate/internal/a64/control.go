package a64

// SysReg names a system register by bits 5 to 20 of MRS: op0, op1, CRn, CRm and op2.
type SysReg uint16

// The system registers that the machine has.
const (
	MIDR      SysReg = 0b11_000_0000_0000_000
	MPIDR     SysReg = 0b11_000_0000_0000_101
	TCR       SysReg = 0b11_000_0010_0000_010
	SPEL0     SysReg = 0b11_000_0100_0001_000
	CurrentEL SysReg = 0b11_000_0100_0010_010
	TFSR      SysReg = 0b11_000_0101_0110_000
	TPIDREL1  SysReg = 0b11_000_1101_0000_100
	CTR       SysReg = 0b11_011_0000_0000_001
	DCZID     SysReg = 0b11_011_0000_0000_111
	NZCV      SysReg = 0b11_011_0100_0010_000
	DAIF      SysReg = 0b11_011_0100_0010_001
	TCO       SysReg = 0b11_011_0100_0010_111
	TPIDREL0  SysReg = 0b11_011_1101_0000_010
	CNTFRQ    SysReg = 0b11_011_1110_0000_000
	CNTVCT    SysReg = 0b11_011_1110_0000_010
)

// Privileged reports whether code at EL0 is denied the register.
func (r SysReg) Privileged() bool { return r>>11&7 != 3 || r == DAIF }

func (w word) control() Inst {
	switch {
	case w.field(29, 2) == 0b00: // b label; bl label
		return Inst{Op: pick(w.bit(31), BranchLink, Branch), Imm: w.signed(0, 26) * 4}
	case w.field(29, 2) == 0b01:
		return w.testAndBranch()
	case w&0xff000010 == 0x54000000: // b.ne label
		return Inst{Op: BranchCond, Cond: w.condition(0), Imm: w.signed(5, 19) * 4}
	case w&0xffbffc1f == 0xd61f0000: // br x0; ret
		return Inst{Op: BranchReg, D: Discard, N: w.source(rn)}
	case w&0xfffffbff == 0xd65f0bff: // retaa; retab: pointers are never signed
		return Inst{Op: BranchReg, D: Discard, N: LR}
	case w&0xfffffc1f == 0xd63f0000: // blr x0
		return Inst{Op: BranchReg, D: LR, N: w.source(rn)}
	case w&0xffe0001f == 0xd4000001: // svc #0
		return Inst{Op: Supervisor, Imm: w.unsigned(5, 16)}
	case w&0xffe0001f == 0xd4200000: // brk #0x800
		return Inst{Op: Break, Imm: w.unsigned(5, 16)}
	case w&0xfff00000 == 0xd5300000: // mrs x0, tpidr_el0
		return Inst{Op: ReadSystem, D: w.dest(rd), Imm: w.unsigned(5, 16)}
	case w&0xfff00000 == 0xd5100000: // msr tpidr_el0, x0
		return Inst{Op: WriteSystem, N: w.source(rd), Imm: w.unsigned(5, 16)}
	case w&0xfffff000 == 0xd50b7000:
		return w.cacheOperation()
	case w&0xffff001f == 0xd503001f:
		return w.hintOrState()
	}
	return undefined()
}

// cbz w0, label; tbnz x0, #63, label
func (w word) testAndBranch() Inst {
	i := Inst{Op: pick(w.bit(24), BranchNonzero, BranchZero), N: w.source(rd), Mask: w.mask(), Imm: w.signed(5, 19) * 4}
	if w.bit(25) {
		i.Mask, i.Imm = 1<<(w.field(31, 1)<<5|w.field(19, 5)), w.signed(5, 14)*4
	}
	return i
}

// dc zva, x0; ic ivau, x0
func (w word) cacheOperation() Inst {
	switch crm, op2 := w.field(8, 4), w.field(5, 3); {
	case crm == 4 && op2 == 1:
		return Inst{Op: ZeroBlock, N: w.source(rd), Flags: Zeroing}
	case crm == 4 && (op2 == 3 || op2 == 4):
		return Inst{Op: TagBlock, N: w.source(rd), Flags: pick(op2 == 4, Zeroing, 0)}
	case (crm == 5 || (crm >= 10 && crm <= 14)) && op2 == 1: // there are no caches to clean
		return Inst{Op: Nop}
	}
	return undefined()
}

// nop; bti c; paciasp; wfi; dmb ish; clrex; msr daifset, #2
func (w word) hintOrState() Inst {
	const hint, barrier, state = 2, 3, 4
	switch crn, crm, op2 := w.field(12, 4), w.unsigned(8, 4), w.field(5, 3); {
	case crn == hint && crm == 0 && op2 == 3:
		return Inst{Op: Wait}
	case crn == hint, crn == barrier && op2 >= 4 && (op2 < 7 || crm == 0):
		return Inst{Op: Nop}
	case crn == barrier && op2 == 2:
		return Inst{Op: ClearExclusive}
	case crn == state && op2 == 4:
		return Inst{Op: WriteSystem, N: Zero, Imm: uint64(TCO), Mask: crm & 1 << 25}
	case crn == state && op2 >= 6:
		return Inst{Op: pick(op2 == 6, MaskInterrupts, UnmaskInterrupts), Imm: crm}
	}
	return undefined()
}
