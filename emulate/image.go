package emulate

import (
	"fmt"
	"slices"
	"sort"
)

// Image is a program read by [ParseELF]. Its Data fields share the file's bytes.
type Image struct {
	Entry    uint64
	Segments []Segment
	Sections []Section
	Symbols  []Symbol // the defined functions, objects and labels, by address
}

// Segment is a range of memory that a program needs.
type Segment struct {
	Addr, Size uint64
	Data       []byte // its first bytes; the rest are zero
	Perm       Perm
}

// Section is a named part of the file. Addr is zero if it is not loaded.
type Section struct {
	Name       string
	Addr, Size uint64
	Data       []byte // nil if it takes no room in the file
}

// Symbol is a named address.
type Symbol struct {
	Name         string
	Addr, Size   uint64
	Func, Global bool
}

// Section finds a section by name.
func (img *Image) Section(name string) (Section, bool) {
	i := slices.IndexFunc(img.Sections, func(s Section) bool { return s.Name == name })
	if i < 0 {
		return Section{}, false
	}
	return img.Sections[i], true
}

// Symbol finds a symbol by name, preferring a global one.
func (img *Image) Symbol(name string) (found Symbol, ok bool) {
	for _, s := range img.Symbols {
		if s.Name == name && (!ok || s.Global) {
			found, ok = s, true
		}
	}
	return found, ok
}

// SymbolAt finds the function or object that holds addr.
func (img *Image) SymbolAt(addr uint64) (Symbol, bool) {
	after := sort.Search(len(img.Symbols), func(i int) bool { return img.Symbols[i].Addr > addr })
	for _, s := range slices.Backward(img.Symbols[:after]) {
		if s.Size == 0 {
			continue
		}
		if addr-s.Addr < s.Size {
			return s, true
		}
		break
	}
	return Symbol{}, false
}

// Load maps an image's segments and copies in their contents. A page that two
// segments share has the permissions of both.
func (s *Space) Load(img *Image) error {
	for _, segment := range img.Segments {
		if err := s.Allocate(segment.Addr, segment.Size, segment.Perm); err != nil {
			return fmt.Errorf("loading the segment at %#x: %w", segment.Addr, err)
		}
		data := segment.Data[:min(uint64(len(segment.Data)), segment.Size)]
		for addr := segment.Addr; len(data) > 0; {
			page, _ := s.Lookup(addr)
			n := copy(page.bytes(addr, inPage(addr, uint64(len(data))), Write), data)
			addr, data = addr+uint64(n), data[n:]
		}
	}
	return nil
}
