package symtab_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/symbolize/internal/symtab"
)

func Example() {
	code, _, _ := symtab.ParseSystemMap([]byte("c0001000 T _stext\nc0001000 T start\nc0001010 t $d\n" +
		"c0001040 t probe\n"))
	sym, _ := code.Covering(0xc0001020)
	end, _ := code.End(sym)
	fmt.Printf("%s/%#x\n", code.Name(sym), end-code.Addr(sym))
	// Output: start/0x40
}

func parse(t *testing.T, text string) *symtab.Table {
	code, _, err := symtab.ParseSystemMap([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return code
}

func TestNamesAsKernelsPrintThem(t *testing.T) {
	code := parse(t, "10 t open.llvm.123\r\n20 t open.cold\r\n30 t open.7\r\n40 t .close\r\n50 t opener\r\n")
	for printed, want := range map[string][]string{
		"open":      {"open.llvm.123", "open.7"},
		"open.cold": {"open.cold"},
		"close":     {".close"},
		".opener":   {"opener"},
		"ope":       nil,
	} {
		var got []string
		for sym := range code.Named(printed) {
			got = append(got, code.Name(sym))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", printed, got, want)
		}
	}
}

func TestLinkerStubsMayOrMayNotEndAFunction(t *testing.T) {
	code := parse(t, "100 T f\n120 t __g_veneer\n140 T g\n160 T h\n")
	f, _ := code.Covering(0x130)
	for addr, want := range map[uint64]bool{0x110: false, 0x120: true, 0x140: true, 0x160: false} {
		if got := code.MayEndAt(f, addr); got != want {
			t.Errorf("%s may end at %#x: got %v, want %v", code.Name(f), addr, got, want)
		}
	}
}

func TestAnyMapIsSortedAndIndexed(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		addrs := rapid.SliceOfN(rapid.Uint64(), 1, 50).Draw(t, "addresses")
		var text strings.Builder
		for i, addr := range addrs {
			fmt.Fprintf(&text, "%x T f%d\n", addr, i)
		}
		code, _, err := symtab.ParseSystemMap([]byte(text.String()))
		if err != nil {
			t.Fatal(err)
		}
		for i, addr := range addrs {
			named := slices.Collect(code.Named(fmt.Sprint("f", i)))
			covering, ok := code.Covering(addr)
			if len(named) != 1 || code.Addr(named[0]) != addr || !ok || code.Addr(covering) != addr {
				t.Fatalf("f%d at %#x: named %v, covered by %v", i, addr, named, covering)
			}
		}
	})
}

func FuzzParseSystemMap(f *testing.F) {
	f.Add([]byte("ffffffff81000000 T _text\n         U x\nffffffff82000000 d data\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		code, _, err := symtab.ParseSystemMap(text)
		for i := 0; err == nil && i < code.Len(); i++ {
			if name := code.Name(symtab.Symbol(i)); !code.Has(name) {
				t.Fatalf("%q is not found by its name", name)
			}
		}
	})
}
