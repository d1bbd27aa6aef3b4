package emulate

import "github.com/ksplat/ksplat/emulate/internal/a64"

// monitor remembers the last exclusive load. Its size is zero when it is clear.
type monitor struct{ ptr, size uint64 }

// atomic executes the exclusive and the LSE instructions. With one CPU, they
// are atomic by nature.
func (m *Machine) atomic(i *a64.Inst) *Fault {
	r := m.file()
	here, access := monitor{r[i.N], transferSize(i)}, Write
	switch {
	case i.Op == a64.ClearExclusive:
		m.monitor = monitor{}
		return nil
	case i.Op == a64.StoreExclusive && m.monitor != here:
		m.monitor, r[i.M] = monitor{}, 1
		return nil
	case i.Op == a64.LoadExclusive:
		access = Read
	}
	s, fault := m.reach(here.ptr, here.size, access, i.Flags)
	if fault != nil {
		return fault
	}
	switch old := s.get(i.Size); i.Op {
	case a64.LoadExclusive:
		m.monitor = here
		r.receive(i, old)
	case a64.StoreExclusive:
		s.put(i.Size, values{r[i.D], r[i.A]})
		m.monitor, r[i.M] = monitor{}, 0
	case a64.CompareSwap:
		r.compareSwap(i, s, old)
	default:
		s.put(i.Size, values{combine(i, old[0], r[i.M])})
		r[i.D] = old[0]
	}
	return nil
}

func (r *registerFile) compareSwap(i *a64.Inst, s span, old values) {
	mask, pair := sizeMask(i.Size), i.Flags&a64.Pair != 0
	if old[0] == r[i.D]&mask && (!pair || old[1] == r[i.A]&mask) {
		s.put(i.Size, values{r[i.M], r[a64.Reg(i.Imm)]})
	}
	r.receive(i, old)
	r[a64.Zero] = 0 // D and A are both sources and destinations, so either may name it
}

// combine returns what an atomic operation leaves in memory.
func combine(i *a64.Inst, old, operand uint64) uint64 {
	operand &= sizeMask(i.Size)
	switch i.Op {
	case a64.AtomicAdd:
		return old + operand
	case a64.AtomicClear:
		return old &^ operand
	case a64.AtomicXor:
		return old ^ operand
	case a64.AtomicSet:
		return old | operand
	case a64.AtomicMaxSigned:
		return uint64(max(signExtend(old, i.Size), signExtend(operand, i.Size)))
	case a64.AtomicMinSigned:
		return uint64(min(signExtend(old, i.Size), signExtend(operand, i.Size)))
	case a64.AtomicMaxUnsigned:
		return max(old, operand)
	case a64.AtomicMinUnsigned:
		return min(old, operand)
	default:
		return operand
	}
}

func signExtend(value uint64, size uint8) int64 {
	unused := 64 - 8*size
	return int64(value<<unused) >> unused
}
