package bootimage

import (
	"bytes"
	"cmp"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/ksplat/ksplat/symbolize/internal/btf"
	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/kallsyms"
)

// The fields of an Image's header. See Documentation/arch/arm64/booting.rst, which RISC-V follows.
const (
	textOffsetAt, flagsAt, magicAt = 0x08, 0x18, 0x38
	bigEndianFlag                  = 1
	// imageAlignment is what an Image's address is a multiple of, but for its text offset.
	imageAlignment = 2 << 20
)

// IsFlat reports whether data starts like the Image of arm64 or RISC-V: a kernel's memory, with no ELF headers.
func IsFlat(data []byte) bool { return flatMachine(data) != elf.EM_NONE }

func flatMachine(data []byte) elf.Machine {
	switch {
	case hasAt(data, magicAt, "ARM\x64"):
		return elf.EM_AARCH64
	case hasAt(data, magicAt, "RSC\x05"):
		return elf.EM_RISCV
	}
	return elf.EM_NONE
}

// flatImage is an Image that is being read.
type flatImage struct {
	data       []byte
	machine    elf.Machine
	order      binary.ByteOrder
	textOffset uint64
	// addr is the address that the first byte was linked at.
	addr    uint64
	symbols *kallsyms.Table
}

// ParseFlat reads a 64-bit Image, which it keeps using. It makes the sections that the image's symbols tell of.
func ParseFlat(data []byte) (*elffile.File, *kallsyms.Table, error) {
	f := &flatImage{
		data: data, machine: flatMachine(data), order: binary.LittleEndian,
		textOffset: binary.LittleEndian.Uint64(data[textOffsetAt:]) % imageAlignment,
	}
	if data[flagsAt]&bigEndianFlag != 0 {
		f.order = binary.BigEndian
	}
	if err := f.readSymbols(); err != nil {
		return nil, nil, err
	}
	text, ok := f.between(".text", "_stext", "_etext")
	if !ok {
		return nil, nil, errors.New("its kallsyms table does not fit its code")
	}
	pieces := []elffile.Piece{text}
	if init, ok := f.between(".init.text", "_sinittext", "_einittext"); ok {
		pieces = append(pieces, init)
	} else if _, hasInit := f.symbols.Lookup("_einittext"); hasInit {
		return nil, nil, errCut
	}
	rest := text.Addr - f.addr + uint64(len(text.Bytes))
	pieces = append(pieces,
		elffile.Piece{Name: ".rodata", Addr: f.addr + rest, Bytes: data[rest:]},
		elffile.Piece{Name: ".notes", Bytes: f.buildIDNote(), IsNote: true},
		elffile.Piece{Name: ".BTF", Bytes: btf.Find(data[rest:], f.order)},
	)
	return elffile.Assemble(f.machine, f.order, pieces), f.symbols, nil
}

func (f *flatImage) readSymbols() error {
	// No kernel is linked here, so symbols that come out near it count from their own places.
	const unknownAddr = 1 << 40
	var err error
	f.symbols, err = kallsyms.Find(kallsyms.Memory{
		Bytes: f.data, Addr: unknownAddr, Order: f.order, WordSize: 8, Relocated: f.relocated,
	})
	if errors.Is(err, kallsyms.ErrNotFound) {
		return fmt.Errorf("%w: it is cut short, or was built without CONFIG_KALLSYMS", err)
	} else if err != nil {
		return err
	}
	start, _ := f.symbols.Lookup("_stext")
	if start-unknownAddr < uint64(len(f.data)) {
		f.addr = f.addrByPointers()
		for i := range f.symbols.Symbols {
			f.symbols.Symbols[i].Addr += f.addr - unknownAddr
		}
		return nil
	}
	// "_text" is no guide: RISC-V has it after the image's head.
	f.addr = cmp.Or(f.addr, (start-f.textOffset)&^(imageAlignment-1)+f.textOffset)
	return nil
}

// relocated finds the relocation of the word at an offset, which points to the start of the code.
// That also tells the image's address.
func (f *flatImage) relocated(offset int) (uint64, bool) {
	for place, value := range relativeRelocations(f.data, f.order, f.machine) {
		addr := place - uint64(offset)
		if int64(addr) < 0 && addr%imageAlignment == f.textOffset && value-addr < imageAlignment {
			f.addr = addr
			return value, true
		}
	}
	return 0, false
}

// addrByPointers returns the address that most of the image's pointers agree on.
// Since 6.4, both architectures link their kernels at a multiple of 2 GiB.
func (f *flatImage) addrByPointers() uint64 {
	const alignment, lowestKernel = 2 << 30, 0xffff << 48
	votes := make(map[uint64]int)
	var best uint64
	for data := f.data; len(data) >= 8; data = data[8:] {
		word := f.order.Uint64(data)
		if offset := word % alignment; word >= lowestKernel && offset != 0 && offset < uint64(len(f.data)) {
			if votes[word-offset]++; votes[word-offset] > votes[best] {
				best = word - offset
			}
		}
	}
	return best
}

// between returns the code from one symbol to another.
func (f *flatImage) between(section, first, last string) (elffile.Piece, bool) {
	start, hasStart := f.symbols.Lookup(first)
	end, hasEnd := f.symbols.Lookup(last)
	if !hasStart || !hasEnd || start < f.addr || end < start || end-f.addr > uint64(len(f.data)) {
		return elffile.Piece{}, false
	}
	return elffile.Piece{Name: section, Addr: start, Bytes: f.data[start-f.addr : end-f.addr], IsCode: true}, true
}

// buildIDNote returns the kernel's own note, or nil if that cannot be told from those of the ELF files in it.
func (f *flatImage) buildIDNote() []byte {
	const idSize, gnuBuildID = 20, 3
	header := make([]byte, 12, 16)
	f.order.PutUint32(header, 4)
	f.order.PutUint32(header[4:], idSize)
	f.order.PutUint32(header[8:], gnuBuildID)
	header = append(header, "GNU\x00"...)
	var found []byte
	for at := 0; ; at += len(header) {
		distance := bytes.Index(f.data[at:], header)
		if distance < 0 {
			return found
		}
		at += distance
		// A vDSO starts at a page, and has its notes in that page.
		const pageSize = 4 << 10
		if hasAt(f.data, at&^(pageSize-1), elf.ELFMAG) {
			continue
		}
		if found != nil {
			return nil
		}
		found = f.data[at:min(at+len(header)+idSize, len(f.data))]
	}
}
