package emulate

import "github.com/ksplat/ksplat/emulate/internal/a64"

// blockSize is the number of bytes that DC ZVA and DC GVA cover.
const blockSize = 64

// tagOperation executes the instructions of the memory tagging extension, and DC ZVA.
func (m *Machine) tagOperation(i *a64.Inst) *Fault {
	r, excluded := m.file(), m.half(m.PC).ExcludedTags
	base := r[i.N]
	switch ptr := base + i.Imm; i.Op {
	case a64.RandomTag:
		r[i.D] = withTag(base, m.randomTag(excluded|uint16(r[i.M])))
	case a64.AddTag:
		r[i.D] = withTag(ptr, nextTag(tagOf(base), int(i.Shift), excluded))
	case a64.TagMask:
		r[i.D] = r[i.M] | 1<<tagOf(base)
	case a64.SubPointers:
		r[i.D] = stripTopByte(base) - stripTopByte(r[i.M])
	case a64.SubPointersFlags:
		r[i.D], m.NZCV = add(stripTopByte(base), ^stripTopByte(r[i.M]), 1)
	case a64.LoadTag:
		to, kind := m.translate(ptr, Read, m.privilege())
		if kind != 0 {
			return newFault(kind, Read, ptr, GranuleSize)
		}
		r[i.D] = withTag(r[i.D], to.tag(ptr))
	case a64.StoreTag:
		return m.storeTags(i, ptr, uint64(i.Size), tagOf(r[i.D]))
	case a64.StoreTagPair:
		return m.storeTags(i, ptr, GranuleSize, tagOf(ptr))
	case a64.TagBlock:
		return m.storeTags(i, base&^(blockSize-1), blockSize, tagOf(base))
	default:
		s, fault := m.reach(base&^(blockSize-1), blockSize, Write, 0)
		clear(s.head)
		return fault
	}
	return nil
}

func stripTopByte(ptr uint64) uint64 { return uint64(int64(ptr<<8) >> 8) }

// storeTags tags whole granules, with any data that the instruction stores too.
func (m *Machine) storeTags(i *a64.Inst, ptr, size uint64, tag uint8) *Fault {
	if ptr%GranuleSize != 0 {
		return newFault(FaultAlignment, Write, ptr, size)
	}
	var targets [blockSize / GranuleSize]target
	for n := range size / GranuleSize {
		var kind FaultKind
		if targets[n], kind = m.translate(ptr+n*GranuleSize, Write, m.privilege()); kind != 0 {
			return newFault(kind, Write, ptr+n*GranuleSize, size)
		}
	}
	r := m.file()
	for n, to := range targets[:size/GranuleSize] {
		granule := ptr + uint64(n)*GranuleSize
		to.setTags(granule, GranuleSize, tag)
		if s := (span{head: to.page.bytes(granule, GranuleSize, Write)}); i.Flags&a64.Pair != 0 {
			s.put(i.Size, values{r[i.D], r[i.A]})
		} else if i.Flags&a64.Zeroing != 0 {
			clear(s.head)
		}
	}
	if i.Flags&(a64.Pair|a64.Zeroing) != 0 {
		m.observe(ptr, size, Write, false)
	}
	r[i.N] += uint64(i.Step)
	return nil
}
