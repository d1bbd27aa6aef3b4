package emulate

import (
	"encoding/binary"

	"github.com/ksplat/ksplat/emulate/internal/a64"
)

// address returns the pointer that a load or store uses.
func (r *registerFile) address(i *a64.Inst) uint64 { return r[i.N] + r.shifted(i) + i.Imm }

// values is what an instruction moves: one register, or a pair.
type values [2]uint64

// span is the memory of one access that has passed its checks. The tail is
// whatever lies in the next page.
type span struct{ head, tail []byte }

func transferSize(i *a64.Inst) uint64 { return uint64(i.Size) << bit(i.Flags&a64.Pair != 0) }

// reach makes every check of an instruction's access before any byte moves, so
// that a fault leaves memory as it was.
func (m *Machine) reach(ptr, size uint64, access Access, flags a64.Flags) (span, *Fault) {
	if flags&a64.Aligned != 0 && ptr&(size-1) != 0 {
		return span{}, newFault(FaultAlignment, access, ptr, size)
	}
	var s span
	first := inPage(ptr, size)
	head, kind := m.reachInPage(ptr, first, access, flags)
	if s.head = head; kind == 0 && first < size {
		s.tail, kind = m.reachInPage(ptr+first, size-first, access, flags)
	}
	if kind != 0 {
		return span{}, newFault(kind, access, ptr+uint64(len(s.head)+len(s.tail)), size)
	}
	m.observe(ptr, size, access, false)
	return s, nil
}

// reachInPage returns the bytes that come before any fault.
func (m *Machine) reachInPage(ptr, size uint64, access Access, flags a64.Flags) ([]byte, FaultKind) {
	as := m.privilege()
	if flags&a64.Unprivileged != 0 {
		as = asUser
	}
	to, kind := m.translate(ptr, access, as)
	if kind != 0 {
		return nil, kind
	}
	if as == m.privilege() {
		m.remember(ptr, access, to)
	}
	if flags&a64.Unchecked == 0 {
		size, kind = m.checkTags(to, ptr, size, access)
	}
	return to.page.bytes(ptr, size, access), kind
}

// get reads registers of size bytes each.
func (s span) get(size uint8) values {
	var buf [16]byte
	copy(buf[copy(buf[:], s.head):], s.tail)
	return unpack(&buf, size)
}

func unpack(from *[16]byte, size uint8) values {
	return values{
		binary.LittleEndian.Uint64(from[:]) & sizeMask(size), binary.LittleEndian.Uint64(from[size:]) & sizeMask(size),
	}
}

// overwrite replaces the first size of eight bytes.
func overwrite(to []byte, size uint8, value uint64) {
	binary.LittleEndian.PutUint64(to, binary.LittleEndian.Uint64(to)&^sizeMask(size)|value&sizeMask(size))
}

func sizeMask(size uint8) uint64 { return 1<<(8*size) - 1 }

// put writes registers of size bytes each.
func (s span) put(size uint8, v values) {
	var buf [16]byte
	binary.LittleEndian.PutUint64(buf[:], v[0])
	binary.LittleEndian.PutUint64(buf[size:], v[1])
	copy(s.tail, buf[copy(s.head, buf[:]):])
}

// loadOrStore executes any ordinary load or store, and fills the TLB.
func (m *Machine) loadOrStore(i *a64.Inst) *Fault {
	r := m.file()
	ptr := r.address(i)
	if i.Flags&a64.Literal != 0 {
		ptr += m.PC
	}
	access := Write
	if i.Op <= a64.LoadPair64 || i.Op == a64.LoadOther {
		access = Read
	}
	s, fault := m.reach(ptr, transferSize(i), access, i.Flags)
	if fault != nil {
		return fault
	}
	if access == Read {
		r.receive(i, s.get(i.Size))
	} else {
		s.put(i.Size, values{r[i.D], r[i.A]})
	}
	r[i.N] += uint64(i.Step)
	return nil
}

// receive puts loaded values in an instruction's registers.
func (r *registerFile) receive(i *a64.Inst, v values) {
	sign := bit(i.Flags&a64.Signed != 0) << (8*i.Size - 1)
	r[i.D] = (v[0] ^ sign - sign) & i.Mask
	if i.Flags&a64.Pair != 0 {
		r[i.A] = v[1] ^ sign - sign
	}
}
