package emulate

import (
	"bytes"
	"debug/elf"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

func smallELF() []byte {
	return (&assembler{words: []uint32{0, addX0, svc}}).executable(textBase + 4)
}

func TestParseELFAgreesWithTheStandardLibrary(t *testing.T) {
	data, err := os.ReadFile(compileWorkload(t, "-DROUNDS=1 -g"))
	must.OK(t, err)
	img, err := ParseELF(data)
	must.OK(t, err)
	file, err := elf.NewFile(bytes.NewReader(data))
	must.OK(t, err)
	for _, want := range file.Sections[1:] {
		got, _ := img.Section(want.Name)
		equal(t, want.Name, [2]uint64{got.Addr, got.Size}, [2]uint64{want.Addr, want.Size})
	}
	symbols, err := file.Symbols()
	must.OK(t, err)
	for _, want := range symbols {
		if want.Size > 0 {
			got, _ := img.SymbolAt(want.Value + want.Size - 1)
			equal(t, want.Name, got, Symbol{want.Name, want.Value, want.Size, elf.ST_TYPE(want.Info) == elf.STT_FUNC,
				elf.ST_BIND(want.Info) == elf.STB_GLOBAL})
		}
	}
}

func TestSymbolLookup(t *testing.T) {
	img, err := ParseELF(smallELF())
	must.OK(t, err)
	start, _ := img.Symbol("_start")
	equal(t, "_start", start, Symbol{"_start", img.Entry, 8, true, true})
	for offset, want := range map[uint64]bool{3: false, 4: true, 11: true, 12: false} {
		_, found := img.SymbolAt(textBase + offset)
		equal(t, "finding it", found, want)
	}
}

func TestMalformedELF(t *testing.T) {
	for _, test := range []struct {
		offset int
		value  any
		want   string
	}{
		{0, uint8(0), "not an ELF file"},
		{4, uint8(elf.ELFCLASS32), "not a 64-bit little-endian"},
		{16, uint16(elf.ET_REL), "ET_REL: link it"},
		{18, uint16(elf.EM_X86_64), "for EM_X86_64, not AArch64"},
		{32, uint64(1 << 63), "past the end of the file"},
		{54, uint16(1), "entries have 1 bytes, not 56"},
		{56, uint16(0), "nothing to load"},
		{56, uint16(999), "the limit is 64"},
		{62, uint16(9), "section 9 is not a string table"},
		{64, uint32(elf.PT_INTERP), "link it statically"},
		{80, ^uint64(0), "impossible size"},
		{96, uint64(13), "impossible size"},
		{336, uint32(999), "bad ELF symbol table: no name"},
	} {
		data := smallELF()
		copy(data[test.offset:], encode(nil, test.value))
		if _, err := ParseELF(data); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("with %#x at offset %d the error is %v, want %q", test.value, test.offset, err, test.want)
		}
	}
}

// loadAnything checks that whatever parses either loads faithfully or is refused.
func loadAnything(t *testing.T, data []byte) {
	img, err := ParseELF(data)
	if err != nil {
		return
	}
	img.SymbolAt(img.Entry)
	m := New(Config{MaxPages: 16})
	if m.User().Load(img) != nil {
		return
	}
	for _, segment := range img.Segments {
		got := make([]byte, len(segment.Data))
		if segment.Perm&PermRead != 0 && (m.Read(segment.Addr, got) != nil || !bytes.Equal(got, segment.Data)) {
			t.Fatalf("the segment at %#x was not loaded", segment.Addr)
		}
	}
}

func TestDamagedELFIsSafeToLoad(t *testing.T) {
	random, whole := rand.New(rand.NewPCG(1, 1)), smallELF()
	for length := range 400 {
		loadAnything(t, whole[:length])
	}
	for range 5000 {
		data := bytes.Clone(whole)
		for range 1 + random.IntN(4) {
			data[random.IntN(400)] = byte(random.Uint32()) | -byte(random.IntN(2))
		}
		loadAnything(t, data)
	}
}

func FuzzParseELF(f *testing.F) {
	f.Add(smallELF())
	f.Fuzz(loadAnything)
}
