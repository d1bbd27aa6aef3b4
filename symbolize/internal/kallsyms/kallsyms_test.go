package kallsyms_test

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/symbolize/internal/kallsyms"
)

func ExampleFind() {
	kernel, _ := elf.Open("../../testdata/stock/vmlinux")
	defer kernel.Close()
	section := kernel.Section(".rodata")
	data, _ := section.Data()
	table, _ := kallsyms.Find(kallsyms.Memory{Bytes: data, Addr: section.Addr, Order: kernel.ByteOrder, WordSize: 8})
	addr, _ := table.Lookup("dev_mtu")
	fmt.Printf("%#x\n", addr)
	// Output: 0xffffffff81000060
}

type addressForm int

const (
	absolute addressForm = iota
	fromBase
	// fromBaseDown has absolute per-CPU symbols.
	fromBaseDown
	fromItself
)

// layout is how one version of scripts/kallsyms.c writes the table.
type layout struct {
	version string
	forms   []addressForm
	// wordCounts is set if the count and the markers are words.
	wordCounts bool
	// orderWidth is the size of an entry of the order by name, if there is one.
	orderWidth    int
	addressesLast bool
}

var layouts = []layout{
	{"3.10", []addressForm{absolute}, true, 0, false},
	{"4.18", []addressForm{absolute, fromBase, fromBaseDown}, true, 0, false},
	{"5.10", []addressForm{absolute, fromBase, fromBaseDown}, false, 0, false},
	{"6.2-rc1", []addressForm{fromBase, fromBaseDown}, false, 4, false},
	{"6.2", []addressForm{absolute, fromBase, fromBaseDown}, false, 3, false},
	{"6.4", []addressForm{absolute, fromBase, fromBaseDown}, false, 3, true},
	{"7.0", []addressForm{fromItself}, false, 3, true},
}

type symbol struct {
	addr uint64
	// name starts with the kind.
	name string
}

type byteOrder interface {
	binary.ByteOrder
	binary.AppendByteOrder
}

// writer writes a table after some other data.
type writer struct {
	layout
	form      addressForm
	order     byteOrder
	word      int
	codeStart uint64
	data      []byte
}

const tableDistance = 16 << 20

func (w *writer) label() {
	alignment := w.word
	if w.form == fromItself {
		alignment = 4
	}
	w.data = append(w.data, make([]byte, -len(w.data)&(alignment-1))...)
}

func (w *writer) number(value uint64, isWord bool) {
	if isWord && w.word == 8 {
		w.data = w.order.AppendUint64(w.data, value)
	} else {
		w.data = w.order.AppendUint32(w.data, uint32(value))
	}
}

func (w *writer) addresses(symbols []symbol) {
	w.label()
	for _, s := range symbols {
		switch {
		case w.form == absolute:
			w.number(s.addr, true)
		case w.form == fromItself:
			w.number(s.addr-(w.codeStart+tableDistance+uint64(len(w.data))), false)
		case w.form == fromBase:
			w.number(s.addr-w.codeStart, false)
		case s.addr < w.codeStart:
			w.number(s.addr, false)
		default:
			w.number(w.codeStart-s.addr-1, false)
		}
	}
	if w.form == fromBase || w.form == fromBaseDown {
		w.label()
		w.number(w.codeStart, true)
	}
}

func (w *writer) orderByName(count int) {
	w.label()
	for i := range count {
		w.data = append(w.data, binary.BigEndian.AppendUint32(nil, uint32(i*7%count))[4-w.orderWidth:]...)
	}
}

// longToken is the one token of several characters, and has the code 1.
const longToken = "_a_token_of_many_characters"

func (w *writer) write(symbols []symbol) kallsyms.Memory {
	if !w.addressesLast {
		w.addresses(symbols)
	}
	w.label()
	w.number(uint64(len(symbols)), w.wordCounts)
	w.label()
	start, markers := len(w.data), []int(nil)
	for i, s := range symbols {
		if i%256 == 0 {
			markers = append(markers, len(w.data)-start)
		}
		packed := strings.ReplaceAll(s.name, longToken, "\x01")
		w.data = append(binary.AppendUvarint(w.data, uint64(len(packed))), packed...)
	}
	w.label()
	for _, marker := range markers {
		w.number(uint64(marker), w.wordCounts)
	}
	if !w.addressesLast {
		w.orderByName(len(symbols))
	}
	w.tokens()
	if w.addressesLast {
		w.addresses(symbols)
		w.orderByName(len(symbols))
	}
	w.data = append(w.data, "and other data"...)
	return kallsyms.Memory{Bytes: w.data, Addr: w.codeStart + tableDistance, Order: w.order, WordSize: w.word}
}

func (w *writer) tokens() {
	w.label()
	start, index := len(w.data), []byte(nil)
	for code := range 256 {
		index = w.order.AppendUint16(index, uint16(len(w.data)-start))
		if code == 1 {
			w.data = append(w.data, longToken...)
		} else if code > ' ' && code < 0x7f {
			w.data = append(w.data, byte(code))
		}
		w.data = append(w.data, 0)
	}
	w.label()
	w.data = append(w.data, index...)
}

// symbols starts as a kernel's do, with two names for the start of its code.
func (w *writer) symbols(count int) []symbol {
	var symbols []symbol
	if w.form == fromBaseDown {
		symbols = []symbol{{0, "A__per_cpu_start"}, {0x1000, "Acpu_number"}}
	}
	symbols = append(symbols, symbol{w.codeStart, "T_stext"}, symbol{w.codeStart, "Tstartup"})
	for i := range count {
		symbols = append(symbols, symbol{w.codeStart + uint64(i+1)*0x30, fmt.Sprintf("tf%d%s", i, longToken[:i%2*27])})
	}
	return append(symbols, symbol{w.codeStart + 1<<20, "T_RNv" + strings.Repeat("rust", 70)})
}

func decoded(table *kallsyms.Table) []symbol {
	var symbols []symbol
	for _, s := range table.Symbols {
		symbols = append(symbols, symbol{s.Addr, string(s.Kind) + string(table.Name(s))})
	}
	return symbols
}

func TestEveryLayout(t *testing.T) {
	for _, l := range layouts {
		t.Run(l.version, func(t *testing.T) {
			testenv.Property(t, func(t *rapid.T) {
				w := &writer{
					layout: l, form: rapid.SampledFrom(l.forms).Draw(t, "form"),
					order: rapid.SampledFrom([]byteOrder{binary.LittleEndian, binary.BigEndian}).Draw(t, "order"),
					data:  rapid.SliceOfN(rapid.Byte(), 0, 40).Draw(t, "other data"),
					word:  8, codeStart: 0xffffffff81000000,
				}
				if (w.form == absolute || w.form == fromBase) && rapid.Bool().Draw(t, "is narrow") {
					w.word, w.codeStart = 4, 0xc1000000
				}
				want := w.symbols(rapid.IntRange(20, 800).Draw(t, "count"))
				table, err := kallsyms.Find(w.write(want))
				if err != nil {
					t.Fatal(err)
				}
				if got := decoded(table); !slices.Equal(got, want) {
					t.Fatalf("got %x, want %x", got[:5], want[:5])
				}
			})
		})
	}
}

func sample(l layout) kallsyms.Memory {
	w := &writer{layout: l, form: l.forms[len(l.forms)-1], order: binary.LittleEndian, word: 8, codeStart: 1 << 63}
	return w.write(w.symbols(20))
}

func TestCutTable(t *testing.T) {
	for _, l := range layouts {
		m := sample(l)
		whole, _ := kallsyms.Find(m)
		for data := m.Bytes; len(data) > 0; data = data[:len(data)-1] {
			m.Bytes = data
			table, err := kallsyms.Find(m)
			if err == nil && !slices.Equal(decoded(table), decoded(whole)) {
				t.Fatalf("%s: the first %d bytes give other symbols", l.version, len(data))
			}
		}
		m.Bytes = sample(l).Bytes[16:]
		if _, err := kallsyms.Find(m); err == nil || errors.Is(err, kallsyms.ErrNotFound) {
			t.Errorf("%s: without its start, got %v", l.version, err)
		}
	}
}

func FuzzFind(f *testing.F) {
	for _, l := range layouts {
		f.Add(sample(l).Bytes, true)
	}
	f.Fuzz(func(t *testing.T, data []byte, isWide bool) {
		m := kallsyms.Memory{Bytes: bytes.Clone(data), Order: binary.LittleEndian, WordSize: 4}
		if isWide {
			m.WordSize = 8
		}
		table, err := kallsyms.Find(m)
		if err != nil {
			return
		}
		for i, s := range table.Symbols {
			if len(table.Name(s)) == 0 || (i > 0 && s.Addr < table.Symbols[i-1].Addr) {
				t.Fatalf("symbol %d is %+v", i, s)
			}
		}
	})
}
