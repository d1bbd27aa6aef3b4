package vmcore

import (
	"bytes"
	"cmp"
	"debug/elf"
	"encoding/binary"
	"io"
	"slices"
)

const (
	// maxSegments is far above the count of memory ranges, since "makedumpfile -E" parts them around free pages.
	maxSegments = 1 << 20
	// maxNotesSize leaves room for the registers of thousands of CPUs, and for the dumps that drivers add.
	maxNotesSize = 256 << 20
)

// segment is a program header.
type segment struct {
	kind                              elf.ProgType
	offset, virtual, physical         uint64
	fileSize, memorySize, physicalEnd uint64
}

var elfMachines = map[elf.Machine]string{
	elf.EM_X86_64: "x86_64", elf.EM_386: "i686", elf.EM_AARCH64: "aarch64", elf.EM_ARM: "arm", elf.EM_RISCV: "riscv",
	elf.EM_PPC64: "ppc64", elf.EM_PPC: "ppc", elf.EM_S390: "s390x", elf.EM_MIPS: "mips", elf.EM_LOONGARCH: "loongarch64",
}

// elfDump is /proc/vmcore, or a hypervisor's dump. debug/elf is of no use here: it insists on the section
// headers, which a dump that was cut short has lost.
type elfDump struct {
	dump
	file io.ReaderAt
	// loads are in order of physical address.
	loads []segment
}

func openELF(file io.ReaderAt) (*dump, error) {
	d := &elfDump{file: file}
	segments, err := d.readHeaders()
	if err != nil {
		return nil, err
	}
	for _, s := range segments {
		if s.kind == elf.PT_NOTE && len(d.info) == 0 {
			if err := d.readNotes(s); err != nil {
				return nil, err
			}
		}
		if s.kind == elf.PT_LOAD && s.memorySize > 0 {
			d.addLoad(s)
		}
	}
	if len(d.loads) == 0 {
		return nil, damaged("it holds no memory")
	}
	slices.SortFunc(d.loads, func(a, b segment) int {
		return cmp.Or(cmp.Compare(a.physical, b.physical), cmp.Compare(a.physicalEnd, b.physicalEnd))
	})
	// A 32-bit kernel with more than 4 GiB of memory is dumped as 64-bit ELF.
	if stext, ok := d.info.number("SYMBOL(_stext)"); ok && stext>>32 == 0 && d.machine != "s390x" {
		d.wordSize = 4
	}
	if d.machine == "arm" {
		d.physBase = d.loads[0].physical
	}
	d.readPhysical = d.read
	return &d.dump, nil
}

func (d *elfDump) addLoad(s segment) {
	s.physicalEnd = s.physical + s.memorySize
	d.loads = append(d.loads, s)
	// A hypervisor knows no virtual addresses, and writes 0 or the physical one.
	if s.virtual != 0 && s.virtual != s.physical {
		d.segments = append(d.segments, s)
	}
}

func (d *elfDump) readHeaders() ([]segment, error) {
	var header [64]byte
	if err := readAt(d.file, header[:], 0); err != nil {
		return nil, err
	}
	d.order, d.wordSize = binary.LittleEndian, 8
	if elf.Data(header[elf.EI_DATA]) == elf.ELFDATA2MSB {
		d.order = binary.BigEndian
	}
	entrySize := uint64(binary.Size(elf.Prog64{}))
	if elf.Class(header[elf.EI_CLASS]) == elf.ELFCLASS32 {
		d.wordSize, entrySize = 4, uint64(binary.Size(elf.Prog32{}))
	}
	d.machine = elfMachines[elf.Machine(d.order.Uint16(header[18:]))]
	// After e_version come three words, e_entry, e_phoff and e_shoff, and ten bytes later e_phnum.
	words := header[24:]
	tableOffset, sectionsOffset := d.word(words[d.wordSize:]), d.word(words[2*d.wordSize:])
	count := uint64(d.order.Uint16(words[3*d.wordSize+8:]))
	if count == 0xffff { // PN_XNUM: the count is in sh_info of the first section
		var field [4]byte
		if err := readAt(d.file, field[:], sectionsOffset+12+4*d.wordSize); err != nil {
			return nil, err
		}
		count = uint64(d.order.Uint32(field[:]))
	}
	table, err := readPart(d.file, "program headers", tableOffset, count*entrySize, maxSegments*entrySize)
	if err != nil {
		return nil, err
	}
	segments := make([]segment, 0, count)
	for entry := range slices.Chunk(table, int(entrySize)) {
		// In both classes, the five fields that matter are the words after the first.
		field := func(n uint64) uint64 { return d.word(entry[n*d.wordSize:]) }
		segments = append(segments, segment{
			kind: elf.ProgType(d.order.Uint32(entry)), offset: field(1), virtual: field(2), physical: field(3),
			fileSize: field(4), memorySize: field(5),
		})
	}
	return segments, nil
}

func (d *elfDump) readNotes(s segment) error {
	notes, err := readPart(d.file, "notes", s.offset, s.fileSize, maxNotesSize)
	if err != nil {
		return err
	}
	const headerSize, auxvType = 12, 6
	padded := func(size uint64) uint64 { return (size + 3) &^ 3 }
	for len(notes) >= headerSize {
		nameSize, size := uint64(d.order.Uint32(notes)), uint64(d.order.Uint32(notes[4:]))
		start := headerSize + padded(nameSize)
		if start+size > uint64(len(notes)) {
			return damaged("a note is longer than its segment")
		}
		switch name := string(bytes.TrimRight(notes[headerSize:start], "\x00")); {
		case name == "VMCOREINFO":
			d.info = parseInfo(notes[start : start+min(size, maxInfoSize)])
			return nil
		case name == "CORE" && d.order.Uint32(notes[8:]) == auxvType:
			return ErrUserCore
		}
		notes = notes[min(start+padded(size), uint64(len(notes))):]
	}
	return nil
}

func (d *elfDump) read(p []byte, addr uint64) error {
	after, _ := slices.BinarySearchFunc(d.loads, addr+1, func(s segment, addr uint64) int {
		return cmp.Compare(s.physical, addr)
	})
	// The kernel's image has a segment of its own, inside another. So the one that starts last may end too soon.
	for _, s := range slices.Backward(d.loads[:after]) {
		if addr >= s.physicalEnd {
			continue
		}
		// What lies beyond a segment's size in the file is zero, or was left out.
		start := addr - s.physical
		stored := min(s.fileSize-min(start, s.fileSize), uint64(len(p)))
		clear(p[stored:])
		return readAt(d.file, p[:stored], s.offset+start)
	}
	return missingPage(addr)
}
