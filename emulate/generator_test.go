package emulate

import (
	"math/rand/v2"
	"slices"

	"github.com/ksplat/ksplat/emulate/internal/a64"
)

// encoding is a class of instructions: some fixed bits, and the rest random.
type encoding struct{ fixed, random uint32 }

// The classes are the architecture's own, so they hold unallocated words too.
var encodings = []encoding{
	{0x10000000, 0xe0ffffff}, // adr, adrp
	{0x11000000, 0xe07fffff}, // add immediate
	{0x91800000, 0x403f3fff}, // addg
	{0x12000000, 0xe07fffff}, // logical immediate
	{0x12800000, 0xe07fffff}, // move wide
	{0x13000000, 0xe07fffff}, // bitfield
	{0x13800000, 0x805fffff}, // extract
	{0x0a000000, 0xe0ffffff}, // logical shifted
	{0x2a0003e0, 0x80ff001f}, // mov, mvn
	{0x0b000000, 0xe0dfffff}, // add shifted
	{0x0b200000, 0xe01fffff}, // add extended
	{0x1a000000, 0xe01f03ff}, // add with carry
	{0x3a400000, 0xc01ffbef}, // conditional compare
	{0x1a800000, 0xc01ff7ff}, // conditional select
	{0x5ac00000, 0x80001fff}, // one source
	{0x1ac00000, 0xa01f7fff}, // two sources
	{0x1ac02000, 0x801f0fff}, // variable shifts
	{0x1b000000, 0x80ffffff}, // multiply

	{0x14000002, 0x80000000}, // b, bl: all branches skip one instruction
	{0x54000040, 0x0000000f}, // b.cond
	{0x34000040, 0x8100001f}, // cbz
	{0x36000040, 0x81f8001f}, // tbz
	{0xd61f0000, 0x006003e0}, // br, blr, ret
	{0xd51b4200, 0x0020001f}, // mrs, msr: nzcv
	{0xd51bd040, 0x0020001f}, // tpidr_el0
	{0xd53b42e0, 0x0000001f}, // mrs tco
	{0xd503409f, 0x00000100}, // msr tco
	{0xd5033f1f, 0x000000e0}, // barriers, clrex

	{0x18ffff00, 0xc00000ff}, // literal, from the code just before
	{0x39000000, 0xc0ffffff}, // unsigned offset
	{0x38000000, 0xc0dfffff}, // unscaled, indexed, unprivileged
	{0x38200800, 0xc0dff3ff}, // register offset
	{0x28000000, 0xc1ffffff}, // pair
	{0x19000000, 0xc0dff3ff}, // ldapur, stlur
	{0x081f7c00, 0xc0e083ff}, // exclusive, ordered
	{0x887f0000, 0x4000ffff}, // exclusive pair
	{0x08207c00, 0xc0df83ff}, // compare and swap
	{0x38200000, 0xc0dff3ff}, // atomic
	{0x38bfc000, 0xc00003ff}, // ldapr
	{0xd9200000, 0x00dfffff}, // tags
}

// A random program works on a window of tagged memory that spans two pages.
const (
	dataBase    = 0x10000000
	dataSize    = 2 * PageSize
	windowSize  = 256
	windowStart = dataBase + PageSize - windowSize/2
)

var edgeValues = []uint64{
	0, 1, 2, 31, 32, 63, 64, 0x7f, 0x80, 0xffff, 1<<31 - 1, 1 << 31, 1<<32 - 1, 1 << 32, 1<<63 - 1, 1 << 63,
}

// generator writes random programs that have one right outcome.
type generator struct {
	*rand.Rand
	assembler
}

func (g *generator) value() uint64 {
	switch edge := edgeValues[g.IntN(len(edgeValues))]; g.IntN(4) {
	case 0:
		return edge
	case 1:
		return -edge
	}
	return g.Uint64()
}

// instruction adds one random instruction, after whatever it needs.
func (g *generator) instruction() {
	class := encodings[g.IntN(len(encodings))]
	word := class.fixed | class.random&g.Uint32()
	for a64.Decode(word).Op == a64.Undefined {
		word = class.fixed | class.random&g.Uint32()
	}
	i := a64.Decode(word)
	index := i.M
	if i.Then != 0 {
		i.Op, index = i.Then, i.A
	}
	for _, r := range []a64.Reg{i.D, i.N, index} {
		if r <= a64.LR && g.IntN(2) == 0 {
			g.move(r, g.value())
		}
	}
	switch {
	case i.Op == a64.BranchReg && i.N == a64.Zero, unpredictable(i, index):
		return
	case i.Op == a64.BranchReg:
		g.move(i.N, g.Uint64()<<56|(g.pc()+6*4)) // tagged, to after the skipped instruction
	case i.Op == a64.RandomTag && i.M != a64.Zero:
		g.move(i.M, ^(1 << g.IntN(16))) // leaves chance no part
	case i.Op == a64.RandomTag:
		return
	case accessesMemory(i):
		g.aim(word, i, index)
	}
	g.emit(word)
	switch {
	case i.Op >= a64.Branch && i.Op <= a64.BranchReg:
		g.emit(0x91000400) // add x0, x0, #1
	case i.Op == a64.LoadExclusive:
		g.storeExclusive(word, i)
	}
}

func accessesMemory(i a64.Inst) bool {
	return (i.Flags&a64.Literal == 0 && i.Op >= a64.Load8 && i.Op <= a64.StoreOther) ||
		(i.Op >= a64.LoadExclusive && i.Op <= a64.AtomicSwap && i.Op != a64.ClearExclusive) ||
		(i.Op >= a64.LoadTag && i.Op <= a64.StoreTagPair)
}

// unpredictable reports whether registers overlap in a way that the
// architecture leaves open, or that would spoil the address.
func unpredictable(i a64.Inst, index a64.Reg) bool {
	pair := i.Flags&a64.Pair != 0
	return accessesMemory(i) &&
		(i.N == index || i.N == i.D || (pair && (i.N == i.A || i.D == i.A)) || i.Op == a64.StoreExclusive)
}

// aim sets the base register so that an access lands in the window, mostly
// with the right tag.
func (g *generator) aim(word uint32, i a64.Inst, index a64.Reg) {
	target := windowStart + g.Uint64N(windowSize-32)
	if i.Op >= a64.StoreTag {
		target &^= GranuleSize - 1
	} else if i.Flags&a64.Aligned != 0 {
		target &^= transferSize(&i) - 1
	}
	offset := i.Imm
	if i.Op == a64.CompareSwap {
		offset = 0
	} else if i.Op <= a64.StoreOther && index != a64.Zero {
		value := uint64(int64(g.Int32()) << 1 >> g.IntN(32))
		g.move(index, value)
		offset = [4]uint64{uint64(uint32(value)), value, uint64(int32(value)), value}[word>>14&2|word>>13&1] << i.Shift
	}
	free := g.unused(i.D, i.N, i.A, index)
	g.move(free[0], target)
	g.move(free[1], (target-offset)&(1<<56-1)|g.Uint64()<<56)
	isLDAPUR := word>>21&0x1f9 == 0xc8 // whose tag QEMU 7 does not check
	if g.IntN(8) != 0 || isLDAPUR || i.Op == a64.LoadExclusive {
		g.emit(0xd9600000 | uint32(free[0])<<5 | uint32(free[1])) // ldg
	}
	g.emit(0x91000000 | uint32(free[1])<<5 | uint32(i.N)) // mov, which can write sp
	if i.Op == a64.CompareSwap && g.IntN(2) == 0 {
		// ldp, so that the comparison can succeed
		g.unchecked(0xa9400000 | uint32(free[0])<<10 | uint32(i.N)<<5 | uint32(min(i.D, 31)))
	}
}

// storeExclusive follows an exclusive load with two matching stores, of which the second must fail.
func (g *generator) storeExclusive(load uint32, i a64.Inst) {
	free := g.unused(i.N)
	store := load&^(1<<22|31<<16|31) | uint32(free[0])<<16 | uint32(free[1])
	if g.IntN(4) == 0 {
		g.emit(0xd5033f5f) // clrex
	}
	g.unchecked(store, store) // it is left open whether a failing store checks tags
}

// unchecked adds instructions that run with tag checks off.
func (g *generator) unchecked(words ...uint32) {
	g.emit(0xd503419f) // msr tco, #1
	g.emit(words...)
	g.emit(0xd503409f)
}

// unused returns the general registers but some, shuffled.
func (g *generator) unused(used ...a64.Reg) (free []a64.Reg) {
	for _, r := range g.Perm(31) {
		if !slices.Contains(used, a64.Reg(r)) {
			free = append(free, a64.Reg(r))
		}
	}
	return free
}
