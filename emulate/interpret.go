package emulate

import (
	"encoding/binary"
	"math/bits"

	"github.com/ksplat/ksplat/emulate/internal/a64"
)

// interpret is the inner loop. It runs until Steps reaches end or it meets an
// instruction that needs more than registers and a TLB hit, and returns that
// instruction unexecuted. It returns nil if PC's page is not in the TLB.
//
// It is one function that calls nothing, because Go saves no registers across
// a call. Its helpers must stay small enough to be inlined, and shift counts
// are masked so that they compile to bare shifts.
func (m *Machine) interpret(end uint64) (i *a64.Inst) {
	r, le := m.file(), binary.LittleEndian
	pc, left := m.PC, end-m.Steps
	var code *pageCode
	var op a64.Op

jump:
	if entry := &m.tlb.fetches[slot(pc)]; entry.key == pc&^(PageSize-4) {
		code = entry.code
	} else {
		i = nil
		goto leave
	}
	if i = code.at(pc); left == 0 {
		goto leave
	}
	for op = i.Op; ; {
		switch op {
		case a64.Nop:

		case a64.PrepareUnsigned:
			r[a64.Operand], op = r[i.A]<<(i.Left&63)>>(i.Right&63), i.Then
			continue
		case a64.PrepareSigned:
			r[a64.Operand], op = uint64(int64(r[i.A]<<(i.Left&63))>>(i.Right&63)), i.Then
			continue
		case a64.PrepareRotate32:
			r[a64.Operand], op = uint64(bits.RotateLeft32(uint32(r[i.A]), -int(i.Right))), i.Then
			continue
		case a64.PrepareRotate64:
			r[a64.Operand], op = bits.RotateLeft64(r[i.A], -int(i.Right)), i.Then
			continue

		case a64.MoveImm:
			r[i.D] = i.Imm
		case a64.MoveKeep:
			r[i.D] = r[i.D]&i.Mask | i.Imm
		case a64.Move:
			r[i.D] = r[i.M] & i.Mask
		case a64.Address:
			r[i.D] = pc&i.Mask + i.Imm

		case a64.AddImm:
			r[i.D] = (r[i.N] + i.Imm) & i.Mask
		case a64.AndImm:
			r[i.D] = r[i.N] & i.Imm
		case a64.OrImm:
			r[i.D] = (r[i.N] | i.Imm) & i.Mask
		case a64.XorImm:
			r[i.D] = (r[i.N] ^ i.Imm) & i.Mask
		case a64.Add:
			r[i.D] = (r[i.N] + r.shifted(i)) & i.Mask
		case a64.Sub:
			r[i.D] = (r[i.N] - r.shifted(i)) & i.Mask
		case a64.And:
			r[i.D] = r[i.N] & (r.shifted(i) ^ i.Imm) & i.Mask
		case a64.Or:
			r[i.D] = (r[i.N] | (r.shifted(i) ^ i.Imm)) & i.Mask
		case a64.Xor:
			r[i.D] = (r[i.N] ^ r.shifted(i) ^ i.Imm) & i.Mask

		case a64.AddFlags:
			sum, nzcv := add(raise(r[i.N], i), raise(r.shifted(i)+i.Imm, i), 0)
			r[i.D], m.NZCV = lower(sum, i), nzcv
		case a64.SubFlags:
			sum, nzcv := add(raise(r[i.N], i), ^raise(r.shifted(i), i), 1)
			r[i.D], m.NZCV = lower(sum, i), nzcv
		case a64.SubImmFlags:
			sum, nzcv := add(raise(r[i.N], i), ^raise(i.Imm, i), 1)
			r[i.D], m.NZCV = lower(sum, i), nzcv
		case a64.AndFlags:
			result := r[i.N] & (r.shifted(i) ^ i.Imm) & i.Mask
			r[i.D], m.NZCV = result, uint8(bit(result > i.Mask>>1)<<3|bit(result == 0)<<2)
		case a64.CondAdd:
			if i.Holds(m.NZCV) {
				_, m.NZCV = add(raise(r[i.N], i), raise(r[i.M]+i.Imm, i), 0)
			} else {
				m.NZCV = i.Shift
			}
		case a64.CondSub:
			if i.Holds(m.NZCV) {
				_, m.NZCV = add(raise(r[i.N], i), ^raise(r[i.M]+i.Imm, i), 1)
			} else {
				m.NZCV = i.Shift
			}

		case a64.Select:
			result, first := r[i.M]^i.Imm+uint64(i.Shift), r[i.N]
			if i.Holds(m.NZCV) {
				result = first
			}
			r[i.D] = result & i.Mask
		case a64.UnsignedField:
			r[i.D] = r[i.N] << (i.Left & 63) >> (i.Right & 63) << (i.Shift & 63)
		case a64.SignedField:
			r[i.D] = uint64(int64(r[i.N]<<(i.Left&63))>>(i.Right&63)) << (i.Shift & 63) & i.Mask
		case a64.InsertField:
			r[i.D] = r[i.D]&i.Imm | bits.RotateLeft64(r[i.N], -int(i.Right))&i.Mask
		case a64.Extract:
			r[i.D] = (r[i.N]<<(i.Left&63) | r[i.M]&i.Mask>>(i.Right&63)) & i.Mask
		case a64.ShiftLeft:
			r[i.D] = r[i.N] << r.count(i) & i.Mask
		case a64.ShiftRight:
			r[i.D] = r[i.N] & i.Mask >> r.count(i)
		case a64.ShiftSigned:
			r[i.D] = uint64(signed(r[i.N], i)>>r.count(i)) & i.Mask
		case a64.MulAdd:
			r[i.D] = (r[i.A] + r[i.N]*r[i.M]) & i.Mask
		case a64.MulSub:
			r[i.D] = (r[i.A] - r[i.N]*r[i.M]) & i.Mask

		case a64.Branch:
			goto branch
		case a64.BranchLink:
			r[LR] = pc + 4
			goto branch
		case a64.BranchCond:
			if i.Holds(m.NZCV) {
				goto branch
			}
		case a64.BranchZero:
			if r[i.N]&i.Mask == 0 {
				goto branch
			}
		case a64.BranchNonzero:
			if r[i.N]&i.Mask != 0 {
				goto branch
			}
		case a64.BranchReg:
			pc, r[i.D] = r[i.N], pc+4
			left--
			goto jump

		case a64.Load8:
			ptr := r.address(i)
			e := &m.tlb.loads[slot(ptr)]
			if !e.holds(ptr, 1) {
				goto otherLoad
			}
			r[i.D] = uint64(e.data[ptr%PageSize])
			goto writeBack
		case a64.Load16:
			ptr := r.address(i)
			e := &m.tlb.loads[slot(ptr)]
			if !e.holds(ptr, 2) {
				goto otherLoad
			}
			r[i.D] = uint64(le.Uint16(e.at(ptr)[:]))
			goto writeBack
		case a64.Load32:
			ptr := r.address(i)
			e := &m.tlb.loads[slot(ptr)]
			if !e.holds(ptr, 4) {
				goto otherLoad
			}
			r[i.D] = uint64(le.Uint32(e.at(ptr)[:]))
			goto writeBack
		case a64.Load64:
			ptr := r.address(i)
			e := &m.tlb.loads[slot(ptr)]
			if !e.holds(ptr, 8) {
				goto otherLoad
			}
			r[i.D] = le.Uint64(e.at(ptr)[:])
			goto writeBack
		case a64.LoadSigned8:
			ptr := r.address(i)
			e := &m.tlb.loads[slot(ptr)]
			if !e.holds(ptr, 1) {
				goto otherLoad
			}
			r[i.D] = uint64(int8(e.data[ptr%PageSize])) & i.Mask
			goto writeBack
		case a64.LoadSigned16:
			ptr := r.address(i)
			e := &m.tlb.loads[slot(ptr)]
			if !e.holds(ptr, 2) {
				goto otherLoad
			}
			r[i.D] = uint64(int16(le.Uint16(e.at(ptr)[:]))) & i.Mask
			goto writeBack
		case a64.LoadSigned32:
			ptr := r.address(i)
			e := &m.tlb.loads[slot(ptr)]
			if !e.holds(ptr, 4) {
				goto otherLoad
			}
			r[i.D] = uint64(int32(le.Uint32(e.at(ptr)[:])))
			goto writeBack
		case a64.LoadPair32:
			ptr := r.address(i)
			e := &m.tlb.loads[slot(ptr)]
			if !e.holds(ptr, 8) {
				goto otherLoad
			}
			r[i.D], r[i.A] = uint64(le.Uint32(e.at(ptr)[:])), uint64(le.Uint32(e.at(ptr)[4:]))
			goto writeBack
		case a64.LoadPair64:
			ptr := r.address(i)
			e := &m.tlb.loads[slot(ptr)]
			if !e.holds(ptr, 16) {
				goto otherLoad
			}
			r[i.D], r[i.A] = le.Uint64(e.at(ptr)[:]), le.Uint64(e.at(ptr)[8:])
			goto writeBack
		case a64.Store8:
			ptr := r.address(i)
			e := &m.tlb.stores[slot(ptr)]
			if !e.holds(ptr, 1) {
				goto otherStore
			}
			e.data[ptr%PageSize] = uint8(r[i.D])
			goto writeBack
		case a64.Store16:
			ptr := r.address(i)
			e := &m.tlb.stores[slot(ptr)]
			if !e.holds(ptr, 2) {
				goto otherStore
			}
			le.PutUint16(e.at(ptr)[:], uint16(r[i.D]))
			goto writeBack
		case a64.Store32:
			ptr := r.address(i)
			e := &m.tlb.stores[slot(ptr)]
			if !e.holds(ptr, 4) {
				goto otherStore
			}
			le.PutUint32(e.at(ptr)[:], uint32(r[i.D]))
			goto writeBack
		case a64.Store64:
			ptr := r.address(i)
			e := &m.tlb.stores[slot(ptr)]
			if !e.holds(ptr, 8) {
				goto otherStore
			}
			le.PutUint64(e.at(ptr)[:], r[i.D])
			goto writeBack
		case a64.StorePair32:
			ptr := r.address(i)
			e := &m.tlb.stores[slot(ptr)]
			if !e.holds(ptr, 8) {
				goto otherStore
			}
			le.PutUint64(e.at(ptr)[:], r[i.D]&0xffffffff|r[i.A]<<32)
			goto writeBack
		case a64.StorePair64:
			ptr := r.address(i)
			e := &m.tlb.stores[slot(ptr)]
			if !e.holds(ptr, 16) {
				goto otherStore
			}
			to := e.at(ptr)
			le.PutUint64(to[:], r[i.D])
			le.PutUint64(to[8:], r[i.A])
			goto writeBack

		default:
			goto leave
		}
	next:
		left--
		if pc += 4; pc%PageSize == 0 {
			goto jump
		}
	fetch:
		if i = code.at(pc); left == 0 {
			goto leave
		}
		op = i.Op
		continue

		// Tagged memory and the spare entries are served apart, so that other
		// accesses pay nothing for them.
	otherLoad:
		{
			ptr, size := r.address(i), transferSize(i)
			e := &m.tlb.loads[slot(ptr)]
			if !e.holdsTagged(ptr, size) {
				if e = &m.tlb.spareLoads[slot(ptr)]; !e.holds(ptr, size) && !e.holdsTagged(ptr, size) {
					goto leave
				}
			}
			r.receive(i, unpack(e.at(ptr), i.Size))
			goto writeBack
		}
	otherStore:
		{
			ptr, size := r.address(i), transferSize(i)
			e := &m.tlb.stores[slot(ptr)]
			if !e.holdsTagged(ptr, size) {
				if e = &m.tlb.spareStores[slot(ptr)]; !e.holds(ptr, size) && !e.holdsTagged(ptr, size) {
					goto leave
				}
			}
			to := e.at(ptr)
			if overwrite(to[:8], i.Size, r[i.D]); i.Flags&a64.Pair != 0 {
				overwrite(to[i.Size:], i.Size, r[i.A])
			}
		}

	writeBack:
		if i.Step != 0 {
			r[i.N] += uint64(i.Step)
		}
		goto next

	branch:
		left--
		from := pc
		if pc += i.Imm; pc^from >= PageSize {
			goto jump
		}
		goto fetch
	}

leave:
	m.PC, m.Steps = pc, end-left
	return i
}
