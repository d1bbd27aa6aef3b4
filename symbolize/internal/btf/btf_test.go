package btf

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	peer "github.com/cilium/ebpf/btf"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/symbolize/internal/ctype"
	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/symtab"
)

const toyKernel = "../../testdata/stock/vmlinux"

var le = binary.LittleEndian

func sectionOf(path string) []byte {
	file, err := elf.Open(path)
	if err != nil {
		panic(err)
	}
	defer file.Close()
	data, _ := file.Section(".BTF").Data()
	return data
}

func unitOf(spec *Spec) *unit {
	file := &elffile.File{Machine: elf.EM_X86_64, Wide: true}
	return (&Program{Spec: spec, ELF: file}).newUnit(file)
}

func Example() {
	spec, _ := Parse(sectionOf(toyKernel), le, nil)
	fmt.Println(unitOf(spec).ResultType("dev_mtu").Name)
	// Output: int
}

func layoutOf(t *ctype.Type) string {
	text := fmt.Sprint(t.Size)
	for _, m := range t.Members {
		text += fmt.Sprintf(" %s@%d:%d/%d", m.Name, 8*m.Offset+m.FirstBit, m.Bits, m.Type.Size)
	}
	return text
}

func peerLayoutOf(s *peer.Struct) string {
	text := fmt.Sprint(s.Size)
	for _, m := range s.Members {
		size, _ := peer.Sizeof(m.Type)
		text += fmt.Sprintf(" %s@%d:%d/%d", m.Name, m.Offset, m.BitfieldSize, size)
	}
	return text
}

func checkStructs(t *testing.T, data []byte) {
	spec, err := Parse(data, le, nil)
	must.OK(t, err)
	theirs, err := peer.LoadSpecFromReader(bytes.NewReader(data))
	must.OK(t, err)
	u, checked := unitOf(spec), 0
	for id := spec.firstID; id < spec.endID(); id++ {
		if spec.record(id).kind != kindStruct {
			continue
		}
		want, err := theirs.TypeByID(peer.TypeID(id))
		must.OK(t, err)
		if got, want := layoutOf(u.typeOf(id, 0)), peerLayoutOf(want.(*peer.Struct)); got != want {
			t.Fatalf("struct %s is %s, and in the library %s", spec.record(id).name(), got, want)
		}
		checked++
	}
	if checked == 0 {
		t.Error("there is no struct")
	}
}

func TestStructsAsTheLibraryHasThem(t *testing.T) {
	t.Run("toy", func(t *testing.T) { checkStructs(t, sectionOf(toyKernel)) })
	t.Run("kernel", func(t *testing.T) { checkStructs(t, realBTF(t)) })
}

func realBTF(tb testing.TB) []byte {
	return sectionOf(filepath.Join(testenv.SeededKernel(tb, "stock"), "vmlinux"))
}

// encode makes BTF from its strings and the words of its types.
func encode(names string, words ...uint32) []byte {
	data := []byte{0x9f, 0xeb, 1, 0}
	size := uint32(4 * len(words))
	for _, word := range slices.Concat([]uint32{headerSize, 0, size, size, uint32(len(names))}, words) {
		data = le.AppendUint32(data, word)
	}
	return append(data, names...)
}

func info(k kind, count uint32) uint32 { return uint32(k)<<24 | count }

// moduleOn returns a module with "struct net_device *port_find(void)", where that struct is type 1 of its base.
func moduleOn(t *testing.T, made, given *Spec, kernel *Program) *Program {
	id, name := uint32(made.endID()), uint32(len(made.strings))
	spec, err := Parse(encode("other\x00port_find\x00",
		0, info(kindPointer, 0), 1, 0, info(kindPrototype, 0), id, name+6, info(kindFunc, 0), id+1), le, given)
	must.OK(t, err)
	code, _, err := symtab.ParseSystemMap([]byte("1000 T port_find\n"))
	must.OK(t, err)
	return &Program{Spec: spec, Code: func() *symtab.Table { return code }, Kernel: kernel}
}

func TestDistilledBase(t *testing.T) {
	kernel, err := Parse(sectionOf(toyKernel), le, nil)
	must.OK(t, err)
	for size, members := range map[uint32]int{40: 6, 48: 0} {
		base, err := Parse(encode("\x00net_device\x00", 1, info(kindStruct, 0), size), le, nil)
		must.OK(t, err)
		module := moduleOn(t, base, base, &Program{Spec: kernel})
		got := module.newUnit(&elffile.File{Wide: true}).ResultType("port_find").Pointee()
		if !module.FitsBase() || got.Name != "struct net_device" || len(got.Members) != members {
			t.Errorf("with size %d, got %+v", size, got)
		}
		if moduleOn(t, base, kernel, nil).FitsBase() {
			t.Error("the module fits another base")
		}
	}
}

func TestStaticFunctionsOfOneName(t *testing.T) {
	spec, err := Parse(sectionOf(toyKernel), le, nil)
	must.OK(t, err)
	for symbols, want := range map[string]bool{
		"dev_mtu dev_mtu.cold dev_mtu.part.0": true,
		"dev_mtu.llvm.123":                    true,
		"dev_mtu dev_mtu":                     false,
		"dev_mtu dev_mtu.llvm.123":            false,
		"dev_mtu dev_mtu.isra.0":              false,
	} {
		code, _, err := symtab.ParseSystemMap([]byte("10 t " + strings.ReplaceAll(symbols, " ", "\n20 t ")))
		must.OK(t, err)
		u := unitOf(spec)
		u.Code = func() *symtab.Table { return code }
		if _, ok := u.prototype("dev_mtu"); ok != want {
			t.Errorf("with %s, the prototype is used: %v", symbols, ok)
		}
	}
}

func TestArgumentRegisters(t *testing.T) {
	const pointer, large, rsi = 1, 2, 4
	spec, err := Parse(encode("\x00a\x00",
		0, info(kindPointer, 0), 0, 0, info(kindStruct, 0), 24,
		0, info(kindPrototype, 3), large, 1, pointer, 1, large, 1, pointer), le, nil)
	must.OK(t, err)
	u := unitOf(spec)
	// The result's address comes first, and what follows a struct is not known.
	variables, used := u.parameters(spec.record(3), 0, &body{result: u.typeOf(large, 0)})
	if at, _ := variables[0].LocationAt(0); len(variables) != 1 || at.Register != rsi || used != 0 {
		t.Errorf("got %d variables, the first at %+v, and %d registers", len(variables), at, used)
	}
}

func TestCutBTF(t *testing.T) {
	data := sectionOf(toyKernel)
	_, _, whole, _ := sectionsOf(data, le)
	for size := range whole {
		if _, err := Parse(data[:size], le, nil); err == nil {
			t.Fatalf("the first %d bytes pass", size)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sectionOf(toyKernel))
	f.Add(encode("\x00", 0, info(kindStruct, 1), 8, 0, 1, 0)) // it holds itself
	f.Fuzz(func(t *testing.T, data []byte) {
		spec, err := Parse(data, le, nil)
		if err != nil {
			return
		}
		u := unitOf(spec)
		for id := range spec.endID() + 1 {
			read := u.typeOf(id, 0)
			if read.Size < 0 {
				t.Fatalf("type %d has size %d", id, read.Size)
			}
			read.Paths(ctype.Span{Offset: 8, Size: 1})
			u.ResultType(spec.record(id).name())
		}
	})
}

// BenchmarkPrototype opens a kernel's BTF, and reads the struct that one function takes.
func BenchmarkPrototype(b *testing.B) {
	data := realBTF(b)
	b.Run("ksplat", func(b *testing.B) {
		for b.Loop() {
			spec, _ := Parse(data, le, nil)
			u := unitOf(spec)
			prototype, _ := u.prototype("netif_carrier_on")
			u.typeOf(typeID(prototype.word(1)), 0).Pointee()
		}
	})
	b.Run("cilium", func(b *testing.B) {
		for b.Loop() {
			spec, _ := peer.LoadSpecFromReader(bytes.NewReader(data))
			var function *peer.Func
			must.OK(b, spec.TypeByName("netif_carrier_on", &function))
		}
	})
}
