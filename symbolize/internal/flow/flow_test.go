package flow

import (
	"debug/elf"
	"testing"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
)

const entry = 0x1000

var machines = []elf.Machine{elf.EM_X86_64, elf.EM_AARCH64}

func follow(machine elf.Machine, code []byte) *Function {
	return Follow(Code{
		Machine: MachineFor(machine), Entry: entry, Parts: []Part{{Addr: entry, Bytes: code}},
		Preserves: func(uint64) bool { return false },
	})
}

// Both load a pointer from 8 bytes into the first argument, keep it over a call, and read 4 bytes at 0x14 from it.
func TestPointerSurvivesACall(t *testing.T) {
	for machine, code := range map[elf.Machine]string{
		// mov 0x8(%rdi),%rbx; call; add $0x10,%rbx; mov 0x4(%rbx),%eax
		elf.EM_X86_64: "\x48\x8b\x5f\x08\xe8\x00\x01\x00\x00\x48\x83\xc3\x10\x8b\x43\x04",
		// ldr x19, [x0, #8]; bl; add x19, x19, #0x10; ldr w0, [x19, #4]
		elf.EM_AARCH64: "\x13\x04\x40\xf9\x40\x00\x00\x94\x73\x42\x00\x91\x60\x06\x40\xb9",
	} {
		f := follow(machine, []byte(code))
		access := f.Instructions[3].Access
		pointer := access.Address.Symbol
		if access.Size != 4 || access.Address.Offset != 0x14 || pointer.Origin != Loaded {
			t.Fatalf("%v: got %+v", machine, access)
		}
		from := pointer.Inputs[0]
		if from.Offset != 8 || from.Symbol.Origin != Entry || from.Symbol.Register != f.Machine.Arguments[0] {
			t.Errorf("%v: loaded from %+v", machine, from)
		}
	}
}

func TestPointerInMemoryAddedToAnOffset(t *testing.T) {
	// mov $0x88,%edi; add 0x360(%rbx),%rdi; ret
	f := follow(elf.EM_X86_64, []byte("\xbf\x88\x00\x00\x00\x48\x03\xbb\x60\x03\x00\x00\xc3"))
	sum := f.Instructions[2].Register(rdi)
	if sum.Offset != 0x88 || sum.Symbol.Origin != Loaded || sum.Symbol.Inputs[0].Offset != 0x360 {
		t.Errorf("got %+v of %+v", sum, sum.Symbol)
	}
}

// checkFollow wants any bytes to be cut into instructions that are all reached.
func checkFollow(t rapid.TB, machine elf.Machine, code []byte) {
	f := follow(machine, code)
	if f == nil {
		return
	}
	end := uint64(entry)
	for _, in := range f.Instructions {
		if in.Addr != end || in.End <= end || !in.reached || f.At(in.End-1) != in {
			t.Fatalf("%#x to %#x follows %#x", in.Addr, in.End, end)
		}
		end = in.End
	}
	if end < entry+uint64(len(code)) {
		t.Fatalf("the instructions end at %#x", end)
	}
}

func TestFollowAnyBytes(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		machine := rapid.SampledFrom(machines).Draw(t, "machine")
		checkFollow(t, machine, rapid.SliceOfN(rapid.Byte(), 1, 200).Draw(t, "code"))
	})
}

func FuzzFollow(f *testing.F) {
	f.Add([]byte("\x48\x8b\x5f\x08\x48\x83\xc3\x10\x75\xfa\x8b\x43\x04\xc3"))
	f.Add([]byte("\x13\x04\x40\xf9\x73\x42\x00\x91\xe1\xff\xff\x54\x60\x06\x40\xb9"))
	f.Fuzz(func(t *testing.T, code []byte) {
		for _, machine := range machines {
			checkFollow(t, machine, code)
		}
	})
}

func TestAlwaysRunsWith(t *testing.T) {
	// 0: nop; 1: je 3; 2: nop; 3: nop; 4: ret
	code := follow(elf.EM_X86_64, []byte("\x90\x74\x01\x90\x90\xc3"))
	for _, c := range []struct {
		other, in int
		want      bool
	}{{0, 2, true}, {3, 2, true}, {3, 0, true}, {2, 0, false}, {2, 3, false}} {
		if got := code.AlwaysRunsWith(code.Instructions[c.other], code.Instructions[c.in]); got != c.want {
			t.Errorf("instruction %d with %d: got %v", c.other, c.in, got)
		}
	}
}
