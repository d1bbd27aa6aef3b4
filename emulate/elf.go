package emulate

import (
	"bytes"
	"cmp"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Limits on an ELF file, far above what a linker writes.
const (
	maxSegments   = 64
	maxNameLength = 4096
)

// ParseELF reads a statically linked, little-endian AArch64 executable.
//
// It takes time and memory in proportion to the file, whatever that holds.
// That is why it does not use [elf.NewFile], which inflates compressed tables
// and copies each name.
func ParseELF(data []byte) (*Image, error) {
	file := elfFile(data)
	header, err := file.header()
	if err != nil {
		return nil, err
	}
	img := &Image{Entry: header.Entry}
	if img.Segments, err = file.segments(header); err != nil {
		return nil, fmt.Errorf("bad ELF program headers: %w", err)
	}
	headers, err := readTable[elf.Section64](file, header.Shoff, uint64(header.Shnum), uint64(header.Shentsize))
	if err == nil {
		img.Sections, err = file.sections(headers, uint32(header.Shstrndx))
	}
	if err != nil {
		return nil, fmt.Errorf("bad ELF section headers: %w", err)
	}
	if img.Symbols, err = file.symbols(headers); err != nil {
		return nil, fmt.Errorf("bad ELF symbol table: %w", err)
	}
	return img, nil
}

type elfFile []byte

func (f elfFile) header() (h elf.Header64, err error) {
	if !bytes.HasPrefix(f, []byte(elf.ELFMAG)) {
		return h, errors.New("not an ELF file")
	}
	if _, err := binary.Decode(f, binary.LittleEndian, &h); err != nil {
		return h, errors.New("the ELF header is cut short")
	}
	switch {
	case elf.Class(h.Ident[elf.EI_CLASS]) != elf.ELFCLASS64 || elf.Data(h.Ident[elf.EI_DATA]) != elf.ELFDATA2LSB:
		return h, errors.New("not a 64-bit little-endian ELF file")
	case elf.Machine(h.Machine) != elf.EM_AARCH64:
		return h, fmt.Errorf("the ELF file is for %v, not AArch64", elf.Machine(h.Machine))
	case elf.Type(h.Type) != elf.ET_EXEC:
		return h, fmt.Errorf("the ELF file is %v: link it as a static executable", elf.Type(h.Type))
	}
	return h, nil
}

func (f elfFile) slice(offset, size uint64) ([]byte, error) {
	if size == 0 {
		return nil, nil
	}
	if length := uint64(len(f)); offset > length || size > length-offset {
		return nil, fmt.Errorf("%d bytes at offset %d run past the end of the file", size, offset)
	}
	return f[offset : offset+size : offset+size], nil
}

func readTable[Entry elf.Prog64 | elf.Section64 | elf.Sym64](
	f elfFile, offset, count, entrySize uint64,
) ([]Entry, error) {
	if count == 0 {
		return nil, nil
	}
	if want := uint64(binary.Size(new(Entry))); entrySize != want {
		return nil, fmt.Errorf("entries have %d bytes, not %d", entrySize, want)
	}
	data, err := f.slice(offset, count*entrySize)
	if err != nil {
		return nil, err
	}
	table := make([]Entry, count)
	_, err = binary.Decode(data, binary.LittleEndian, table)
	return table, err
}

func (f elfFile) segments(h elf.Header64) ([]Segment, error) {
	if h.Phnum > maxSegments {
		return nil, fmt.Errorf("there are %d, and the limit is %d", h.Phnum, maxSegments)
	}
	headers, err := readTable[elf.Prog64](f, h.Phoff, uint64(h.Phnum), uint64(h.Phentsize))
	if err != nil {
		return nil, err
	}
	var segments []Segment
	for _, p := range headers {
		if elf.ProgType(p.Type) == elf.PT_INTERP {
			return nil, errors.New("the program needs a dynamic linker: link it statically")
		}
		if elf.ProgType(p.Type) != elf.PT_LOAD || p.Memsz == 0 {
			continue
		}
		if p.Filesz > p.Memsz || p.Vaddr+p.Memsz-1 < p.Vaddr {
			return nil, fmt.Errorf("the segment at %#x has an impossible size", p.Vaddr)
		}
		if slices.ContainsFunc(segments, func(s Segment) bool {
			return p.Vaddr-s.Addr < s.Size || s.Addr-p.Vaddr < p.Memsz
		}) {
			return nil, fmt.Errorf("the segment at %#x overlaps another", p.Vaddr)
		}
		data, err := f.slice(p.Off, p.Filesz)
		if err != nil {
			return nil, err
		}
		segments = append(segments, Segment{p.Vaddr, p.Memsz, data, segmentPerm(elf.ProgFlag(p.Flags))})
	}
	if len(segments) == 0 {
		return nil, errors.New("there is nothing to load")
	}
	return segments, nil
}

func segmentPerm(flags elf.ProgFlag) (perm Perm) {
	if flags&elf.PF_R != 0 {
		perm |= PermRead
	}
	if flags&elf.PF_W != 0 {
		perm |= PermWrite
	}
	if flags&elf.PF_X != 0 {
		perm |= PermExec
	}
	return perm
}

func (f elfFile) sections(headers []elf.Section64, namesIndex uint32) ([]Section, error) {
	if len(headers) == 0 {
		return nil, nil
	}
	names, err := f.stringTable(headers, namesIndex)
	if err != nil {
		return nil, err
	}
	sections := make([]Section, 0, len(headers))
	for _, h := range headers[1:] {
		section := Section{Addr: h.Addr, Size: h.Size}
		if section.Name, err = names.at(h.Name); err != nil {
			return nil, err
		}
		if elf.SectionType(h.Type) != elf.SHT_NOBITS {
			if section.Data, err = f.slice(h.Off, h.Size); err != nil {
				return nil, err
			}
		}
		sections = append(sections, section)
	}
	return sections, nil
}

func (f elfFile) symbols(headers []elf.Section64) ([]Symbol, error) {
	i := slices.IndexFunc(headers, func(h elf.Section64) bool { return elf.SectionType(h.Type) == elf.SHT_SYMTAB })
	if i < 0 {
		return nil, nil
	}
	entries, err := readTable[elf.Sym64](f, headers[i].Off, headers[i].Size/elf.Sym64Size, headers[i].Entsize)
	if err != nil {
		return nil, err
	}
	names, err := f.stringTable(headers, headers[i].Link)
	if err != nil {
		return nil, err
	}
	symbols := make([]Symbol, 0, len(entries))
	for _, entry := range entries {
		name, err := names.at(entry.Name)
		if err != nil {
			return nil, err
		}
		kind := elf.ST_TYPE(entry.Info)
		marksCodeOrData := strings.HasPrefix(name, "$") // $x and $d
		if name == "" || marksCodeOrData || kind > elf.STT_FUNC || elf.SectionIndex(entry.Shndx) == elf.SHN_UNDEF {
			continue
		}
		symbols = append(symbols, Symbol{name, entry.Value, entry.Size, kind == elf.STT_FUNC,
			elf.ST_BIND(entry.Info) != elf.STB_LOCAL})
	}
	slices.SortStableFunc(symbols, func(a, b Symbol) int { return cmp.Compare(a.Addr, b.Addr) })
	return symbols, nil
}

type stringTable string

func (f elfFile) stringTable(headers []elf.Section64, index uint32) (stringTable, error) {
	if uint64(index) >= uint64(len(headers)) || elf.SectionType(headers[index].Type) != elf.SHT_STRTAB {
		return "", fmt.Errorf("section %d is not a string table", index)
	}
	data, err := f.slice(headers[index].Off, headers[index].Size)
	return stringTable(data), err
}

func (t stringTable) at(offset uint32) (string, error) {
	if uint64(offset) < uint64(len(t)) {
		rest := string(t[offset:])
		if name, _, ok := strings.Cut(rest[:min(len(rest), maxNameLength+1)], "\x00"); ok {
			return name, nil
		}
	}
	return "", fmt.Errorf("no name of up to %d bytes is at offset %d of the string table", maxNameLength, offset)
}
