package emulate

import "github.com/ksplat/ksplat/emulate/internal/a64"

// The values of the registers that describe the CPU.
const (
	mainID       = 0x000f0000 // no implementer; features are described elsewhere
	affinity     = 0xc0000000 // the only core
	cacheType    = 0xb444c004 // 64-byte lines that need no maintenance
	addressSizes = 0x000c000c // 52 bits in each half
	zeroBlockID  = 4          // log2 of blockSize in words
	frequency    = 1e9        // an instruction takes a nanosecond
)

// system executes the instructions that trap or touch system registers.
func (m *Machine) system(i *a64.Inst) *Stop {
	r, register := m.file(), a64.SysReg(i.Imm)
	allowed := !m.Registers.User || !register.Privileged()
	switch {
	case i.Op == a64.Break:
		return &Stop{Reason: StopBreak, PC: m.PC, Imm: uint16(i.Imm)}
	case i.Op == a64.Supervisor:
		m.retire()
		return &Stop{Reason: StopSVC, PC: m.PC - 4, Imm: uint16(i.Imm)}
	case i.Op == a64.Wait:
		m.retire()
		return &Stop{Reason: StopWait, PC: m.PC - 4}
	case i.Op == a64.MaskInterrupts && !m.Registers.User:
		m.DAIF |= uint8(i.Imm)
	case i.Op == a64.UnmaskInterrupts && !m.Registers.User:
		m.DAIF &^= uint8(i.Imm)
	case i.Op == a64.ReadSystem && allowed && m.readSystem(register, &r[i.D]):
	case i.Op == a64.WriteSystem && allowed && m.writeSystem(register, r[i.N]|i.Mask):
	default:
		return &Stop{Reason: StopUndefined, PC: m.PC, Word: m.word()}
	}
	m.retire()
	return nil
}

// readSystem reports whether there is such a register.
func (m *Machine) readSystem(register a64.SysReg, to *uint64) bool {
	switch register {
	case a64.NZCV:
		*to = uint64(m.NZCV&15) << 28
	case a64.DAIF:
		*to = uint64(m.DAIF&15) << 6
	case a64.TCO:
		*to = bit(m.TCO) << 25
	case a64.TFSR:
		*to = bit(m.AsyncTagFault) << 1
	case a64.SPEL0:
		*to = m.SPEL0
	case a64.TPIDREL0:
		*to = m.TPIDREL0
	case a64.TPIDREL1:
		*to = m.TPIDREL1
	case a64.CurrentEL:
		*to = 1 << 2
	case a64.CNTVCT:
		*to = m.Steps
	case a64.CNTFRQ:
		*to = frequency
	case a64.MIDR:
		*to = mainID
	case a64.MPIDR:
		*to = affinity
	case a64.TCR:
		*to = addressSizes
	case a64.CTR:
		*to = cacheType
	case a64.DCZID:
		*to = zeroBlockID
	default:
		return false
	}
	return true
}

// writeSystem reports whether there is such a register, and it can be written.
func (m *Machine) writeSystem(register a64.SysReg, value uint64) bool {
	switch register {
	case a64.NZCV:
		m.NZCV = uint8(value >> 28 & 15)
	case a64.DAIF:
		m.DAIF = uint8(value >> 6 & 15)
	case a64.TCO:
		m.TCO = value>>25&1 != 0
	case a64.TFSR:
		m.AsyncTagFault = value&3 != 0
	case a64.SPEL0:
		m.SPEL0 = value
	case a64.TPIDREL0:
		m.TPIDREL0 = value
	case a64.TPIDREL1:
		m.TPIDREL1 = value
	default:
		return false
	}
	return true
}
