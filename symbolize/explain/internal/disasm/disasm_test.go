package disasm

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

var architectures = []parser.Arch{
	parser.ArchAMD64, parser.ArchI386, parser.ArchARM64, parser.ArchARM,
	parser.ArchRISCV, parser.ArchPowerPC, parser.ArchS390, parser.ArchLoongArch,
}

// checkAround wants the marked instruction in a list that is in order and within the code, whatever the bytes.
func checkAround(t rapid.TB, arch parser.Arch, code []byte, marked int) {
	const before, after = 4, 1
	list, err := Around(arch, code, marked, before, after)
	if isInside := marked >= 0 && marked < len(code); isInside != (err == nil) {
		t.Fatalf("mark %d in %d bytes: %v", marked, len(code), err)
	} else if !isInside {
		return
	}
	hasMark := false
	for i, in := range list {
		at := marked + in.Offset
		if at < 0 || at >= len(code) || in.Text == "" || (i > 0 && in.Offset <= list[i-1].Offset) {
			t.Fatalf("%v", list)
		}
		hasMark = hasMark || in.Offset == 0
		Registers(in.Text, nil)
	}
	if !hasMark || len(list) > before+1+after {
		t.Fatalf("%v", list)
	}
	OperandAddress(code[marked:], nil)
}

func TestAroundAnyBytes(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		code := rapid.SliceOfN(rapid.Byte(), 0, 80).Draw(t, "code")
		arch := rapid.SampledFrom(architectures).Draw(t, "arch")
		checkAround(t, arch, code, rapid.IntRange(-1, len(code)).Draw(t, "marked"))
	})
}

func FuzzAround(f *testing.F) {
	for arch := range architectures {
		f.Add(uint8(arch), []byte("\x48\x8b\x07\x48\x8b\x40\x08\xc3"), 4)
	}
	f.Fuzz(func(t *testing.T, arch uint8, code []byte, marked int) {
		checkAround(t, architectures[int(arch)%len(architectures)], code, marked)
	})
}

func TestOperandAddress(t *testing.T) {
	dump := []parser.Register{{Name: "rax", Value: 0x1000}, {Name: "r08", Value: 3}}
	for code, want := range map[string]uint64{
		"\x8b\x40\xf8":                         0xff8,              // mov -0x8(%rax),%eax
		"\x42\x8b\x44\x80\x04":                 0x1010,             // mov 0x4(%rax,%r8,4),%eax
		"\xa0\x00\x00\x00\x00\x00\xfc\xff\xdf": 0xdffffc0000000000, // movabs
		"\x65\x8b\x00":                         0,                  // mov %gs:(%rax),%eax
		"\x8b\x03":                             0,                  // mov (%rbx),%eax
		"\xa4":                                 0,                  // movsb
	} {
		if got, ok := OperandAddress([]byte(code), dump); got != want || ok != (want != 0) {
			t.Errorf("% x: got %#x, %t; want %#x", code, got, ok, want)
		}
	}
}
