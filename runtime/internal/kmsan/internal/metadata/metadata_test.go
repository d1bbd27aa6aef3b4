package metadata

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ksplat/ksplat/emulate"
)

// layout maps pages out of order, and with a hole. The last is also the first.
var layout = [...]int{2, 0, 3, hole, 1, 2}

const (
	hole     = -1
	ramPages = 4
	// span leaves out the alias, with which a move could overlap itself unawares.
	span = uint64(len(layout)-1) * pageSize
)

type scattered struct{ pagesMade int }

func (*scattered) PageNumber(addr uint64) (int, bool) {
	return layout[addr/pageSize], layout[addr/pageSize] != hole
}

func (m *scattered) NewPage() *emulate.Page {
	m.pagesMade++
	return new(emulate.Page)
}

func chain(origin Origin) Origin { return origin + 1000 }

// model is the metadata by address, one bit at a time.
type model struct {
	poisoned [span * 8]bool
	origins  [span / OriginSize]Origin
}

func (m *model) shadow(addr uint64) (bits byte) {
	for bit := range uint64(8) {
		if m.poisoned[addr*8+bit] {
			bits |= 1 << bit
		}
	}
	return bits
}

func (m *model) store(addr uint64, bits byte, origin Origin) {
	if layout[addr/pageSize] == hole {
		return
	}
	for bit := range uint64(8) {
		m.poisoned[addr*8+bit] = bits>>bit&1 != 0
	}
	if bits != 0 {
		m.origins[addr/OriginSize] = origin
	}
}

func (m *model) fill(addr, size uint64, origin Origin) {
	var bits byte
	if origin != 0 {
		bits = 0xff
	}
	for i := range size {
		m.store(addr+i, bits, origin)
	}
}

func (m *model) move(dst, src, size uint64) {
	before := *m
	for i := range size {
		if dst > src {
			i = size - 1 - i
		}
		m.store(dst+i, before.shadow(src+i), chain(before.origins[(src+i)/OriginSize]))
	}
}

func (m *model) runs(addr, size uint64) (runs []Run) {
	for i := range size {
		if m.shadow(addr+i) == 0 {
			continue
		}
		origin := m.origins[(addr+i)/OriginSize]
		if n := len(runs) - 1; n >= 0 && runs[n].Last == i-1 && runs[n].Origin == origin {
			runs[n].Last = i
		} else {
			runs = append(runs, Run{i, i, origin})
		}
	}
	return runs
}

// storeBits writes metadata as instrumented code does.
func storeBits(s *Store, addr uint64, bits byte, origin Origin) {
	if shadow, origins := s.Pages(addr); shadow != nil {
		if shadow.Bytes()[addr%pageSize] = bits; bits != 0 {
			binary.LittleEndian.PutUint32(word(origins.Bytes(), addr%pageSize), uint32(origin))
		}
	}
}

// randomRange favours short ranges about the edges of pages, and whole pages.
func randomRange(r *rand.Rand) (addr, size uint64) {
	edge := pageSize * (1 + r.Uint64N(span/pageSize-1))
	switch r.IntN(6) {
	case 0:
		return edge - pageSize, pageSize * (1 + r.Uint64N(2))
	case 1:
		size = r.Uint64N(2 * pageSize)
		return r.Uint64N(span - size), size
	default:
		return edge - 24 + r.Uint64N(32), r.Uint64N(32)
	}
}

func randomStep(r *rand.Rand, s *Store, m *model, origin Origin) {
	addr, size := randomRange(r)
	switch kind := r.IntN(6); kind {
	case 0, 1:
		origin *= Origin(kind)
		s.Fill(addr, size, origin)
		m.fill(addr, size, origin)
	case 2:
		for i := range min(size, 8) {
			bits := byte(r.Uint32() & r.Uint32() & r.Uint32())
			storeBits(s, addr+i, bits, origin)
			m.store(addr+i, bits, origin)
		}
	default:
		dst, _ := randomRange(r)
		if kind == 3 {
			dst = max(addr+r.Uint64N(19), 9) - 9 // overlapping
		}
		dst = min(dst, span-size)
		s.Move(dst, addr, size, chain)
		m.move(dst, addr, size)
	}
}

func TestAgreesWithABitByBitModel(t *testing.T) {
	for seed := range uint64(120) {
		r := rand.New(rand.NewPCG(seed, 0))
		s, m := NewStore(&scattered{}, ramPages), new(model)
		for step := range 40 {
			randomStep(r, s, m, Origin(step+1))
			addr, size := randomRange(r)
			want := m.runs(addr, size)
			if got := slices.Collect(s.Runs(addr, size)); !slices.Equal(got, want) {
				t.Fatalf("seed %d, step %d: %d bytes at %#x have runs %v, want %v", seed, step, size, addr, got, want)
			}
			if got := s.Clean(addr, size); got != (want == nil) {
				t.Fatalf("seed %d, step %d: Clean(%#x, %d) = %v with runs %v", seed, step, addr, size, got, want)
			}
		}
		if got, want := slices.Collect(s.Runs(0, span)), m.runs(0, span); !slices.Equal(got, want) {
			t.Fatalf("seed %d: the runs are %v, want %v", seed, got, want)
		}
		for addr := range span {
			if shadow, _ := s.Pages(addr); shadow != nil && shadow.Bytes()[addr%pageSize] != m.shadow(addr) {
				t.Fatalf("seed %d: the shadow of %#x is %08b, want %08b", seed, addr, shadow.Bytes()[addr%pageSize], m.shadow(addr))
			}
		}
	}
}

func TestMappingsOfOnePageAgree(t *testing.T) {
	s := NewStore(&scattered{}, ramPages)
	s.Fill(span+5, 2, 7)
	if got, want := slices.Collect(s.Runs(0, pageSize)), []Run{{5, 6, 7}}; !slices.Equal(got, want) {
		t.Errorf("the other mapping has runs %v, want %v", got, want)
	}
}

func TestWholePagesTakeNoRoom(t *testing.T) {
	memory := &scattered{}
	s := NewStore(memory, ramPages)
	s.Fill(0, 2*pageSize, 7)
	s.Move(2*pageSize, 0, pageSize, chain)
	s.Fill(0, pageSize, 0)
	want := []Run{{pageSize, 2*pageSize - 1, 7}, {2 * pageSize, 3*pageSize - 1, chain(7)}}
	if got := slices.Collect(s.Runs(0, span)); !slices.Equal(got, want) || memory.pagesMade != 0 {
		t.Errorf("runs are %v in %d pages, want %v in none", got, memory.pagesMade, want)
	}
}
