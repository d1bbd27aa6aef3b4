package a64

// aligned returns a transfer that has no offset and must be aligned.
func (w word) aligned(op Op, load bool, size uint8) Inst {
	i := w.transfer(load, size).indexed(offsetOnly, 0)
	i.Op = op
	i.Flags |= Aligned
	return i
}

// ldxr x0, [x1]; stlxp w0, x1, x2, [x3]; ldar x0, [x1]; cas x0, x1, [x2]
func (w word) exclusiveOrOrdered() Inst {
	load, ordered, two := w.bit(22), w.bit(23), w.bit(21)
	switch {
	case two && (ordered || !w.bit(31)):
		return w.compareSwap()
	case ordered:
		return w.aligned(pick(load, LoadOther, StoreOther), load, w.size())
	}
	i := w.aligned(pick(load, LoadExclusive, StoreExclusive), load, w.size())
	if !load {
		i.M = w.dest(rm)
	}
	return pick(two, w.paired(i, load), i)
}

// cas x0, x1, [x2]; casp x0, x1, x2, x3, [x4]
func (w word) compareSwap() Inst {
	i := w.aligned(CompareSwap, false, w.size())
	i.D, i.M = w.source(rm), w.source(rd)
	switch {
	case w.field(ra, 5) != 31:
		return undefined()
	case w.bit(23):
		return i
	case w.bit(rm) || w.bit(rd): // a pair starts at an even register
		return undefined()
	}
	i.Size, i.A, i.Imm = 4*i.Size, (i.D + 1).or31(Zero), uint64((i.M + 1).or31(Zero))
	i.Flags |= Pair
	return i
}

// ldaddal x0, x1, [x2]; swp x0, x1, [x2]; ldapr x0, [x1]
func (w word) atomic() Inst {
	opcode := Op(w.field(12, 4))
	switch {
	case opcode <= AtomicSwap-AtomicAdd:
		i := w.aligned(AtomicAdd+opcode, true, w.size())
		i.M = w.source(rm)
		return i
	case opcode == 0b1100 && w.field(22, 2) == 0b10 && w.field(rm, 5) == 31:
		return w.aligned(LoadOther, true, w.size())
	}
	return undefined()
}

// ldapur x0, [x1, #-8]; stlur x0, [x1, #8]
func (w word) orderedUnscaled() Inst {
	if w.bit(21) || w.field(10, 2) != 0 {
		return undefined()
	}
	i := w.single(false).indexed(offsetOnly, w.signed(12, 9))
	i.Flags |= Aligned
	return i
}
