// Package elffile reads kernels and modules from memory without copying them.
//
// [debug/elf] parses the headers. Its symbol and DWARF accessors copy and
// relocate everything up front, which takes seconds on a distribution's
// vmlinux, so this package hands out slices of the file instead.
package elffile

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// ErrNotELF is returned for data that does not begin like an ELF file.
var ErrNotELF = errors.New("not an ELF file")

var errCut = errors.New("the file is cut short; copy or download it again")

// File is a parsed ELF file. It is safe for concurrent use.
type File struct {
	Type    elf.Type
	Machine elf.Machine
	Order   binary.ByteOrder
	// Wide is set for a 64-bit file.
	Wide     bool
	Sections []Section
}

// Section is one section. In a module, Addr is where [Parse] laid it out.
type Section struct {
	Name       string
	Flags      elf.SectionFlag
	Addr, Size uint64

	header *elf.Section
	// raw is what the file holds: nil for the code of a separate debug file.
	raw []byte
}

// IsCode reports whether the section is loaded and executable.
func (s *Section) IsCode() bool {
	const code = elf.SHF_ALLOC | elf.SHF_EXECINSTR
	return s.Flags&code == code
}

// Holds reports whether the section is loaded and covers addr.
func (s *Section) Holds(addr uint64) bool {
	return s.Flags&elf.SHF_ALLOC != 0 && addr-s.Addr < s.Size
}

// Parse reads the headers of the ELF file in data, which it keeps using.
func Parse(data []byte) (*File, error) {
	if !bytes.HasPrefix(data, []byte(elf.ELFMAG)) {
		return nil, ErrNotELF
	}
	headers, err := parseHeaders(data)
	if err != nil {
		return nil, err
	}
	file := &File{
		Type:     headers.Type,
		Machine:  headers.Machine,
		Order:    headers.ByteOrder,
		Wide:     headers.Class == elf.ELFCLASS64,
		Sections: make([]Section, len(headers.Sections)),
	}
	for i, h := range headers.Sections {
		file.Sections[i] = Section{Name: h.Name, Flags: h.Flags, Addr: h.Addr, Size: h.Size, header: h}
		if h.Type == elf.SHT_NOBITS || h.Type == elf.SHT_NULL {
			continue
		}
		if h.Offset > uint64(len(data)) || h.FileSize > uint64(len(data))-h.Offset {
			return nil, errCut
		}
		end := h.Offset + h.FileSize
		file.Sections[i].raw = data[h.Offset:end:end]
	}
	if file.IsModule() {
		file.layOut()
	}
	return file, nil
}

// CheckStart refuses a file that has ELF's magic number, but not the rest of its identification.
func CheckStart(start []byte) error {
	if len(start) < elf.EI_NIDENT {
		return errCut
	}
	isOneOrTwo := func(field int) bool { return start[field] == 1 || start[field] == 2 }
	if !isOneOrTwo(elf.EI_CLASS) || !isOneOrTwo(elf.EI_DATA) || elf.Version(start[elf.EI_VERSION]) != elf.EV_CURRENT {
		return errors.New("corrupt ELF headers: unknown class, byte order or version")
	}
	return nil
}

func parseHeaders(data []byte) (file *elf.File, err error) {
	// debug/elf does not promise to survive malformed input.
	defer func() {
		if cause := recover(); cause != nil {
			file, err = nil, fmt.Errorf("corrupt ELF headers: %v", cause)
		}
	}()
	file, err = elf.NewFile(bytes.NewReader(data))
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return nil, errCut
	case err != nil:
		return nil, fmt.Errorf("corrupt ELF headers: %w", err)
	}
	return file, nil
}

// IsModule reports whether the file is relocatable, as a module is.
func (f *File) IsModule() bool { return f.Type == elf.ET_REL }

// Section returns the section of that name, or nil. A ".debug_" section is also
// found under the ".zdebug_" name that older tools give it when they compress it.
func (f *File) Section(name string) *Section {
	for i := range f.Sections {
		s := &f.Sections[i]
		if s.Name == name || (strings.HasPrefix(s.Name, ".zdebug_") && "."+s.Name[2:] == name) {
			return s
		}
	}
	return nil
}

// Has reports whether the file holds contents for the named section.
func (f *File) Has(name string) bool {
	s := f.Section(name)
	return s != nil && len(s.raw) > 0
}

// At returns the bytes from addr to the end of their section, or nil if the file lacks them.
func (f *File) At(addr uint64) []byte {
	for i := range f.Sections {
		if s := &f.Sections[i]; s.Holds(addr) && addr-s.Addr < uint64(len(s.raw)) {
			return s.raw[addr-s.Addr:]
		}
	}
	return nil
}

// CodeAt returns the executable section that covers addr, or nil.
func (f *File) CodeAt(addr uint64) *Section {
	for i := range f.Sections {
		if s := &f.Sections[i]; s.IsCode() && s.Holds(addr) {
			return s
		}
	}
	return nil
}

// HasCodeSection reports whether the file tells where its code is, even if it lacks the bytes.
func (f *File) HasCodeSection() bool {
	return slices.ContainsFunc(f.Sections, func(s Section) bool { return s.IsCode() && s.Size > 0 })
}

// LacksCode reports whether the file leaves out the bytes of its code, as a separate debug file does.
func (f *File) LacksCode() bool {
	return !slices.ContainsFunc(f.Sections, func(s Section) bool { return s.IsCode() && len(s.raw) > 0 })
}

// CString returns data up to its first zero byte.
func CString(data []byte) []byte {
	if end := bytes.IndexByte(data, 0); end >= 0 {
		return data[:end]
	}
	return data
}
