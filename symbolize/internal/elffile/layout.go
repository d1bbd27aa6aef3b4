package elffile

import (
	"debug/elf"
	"slices"
	"strings"
)

// Where the parts of a module are laid out. None starts at zero, which DWARF uses for discarded code.
const (
	// ModuleText is the address of a module's first byte of code, leaving out its init code.
	ModuleText     = 0x1000_0000
	moduleInitText = 0x3000_0000
	moduleData     = 0x5000_0000
)

// layOut gives a module's sections addresses. Code is ordered and aligned as the
// kernel's loader does it, so that distances in it are the ones that a log prints.
func (f *File) layOut() {
	text, initText, data := uint64(ModuleText), uint64(moduleInitText), uint64(moduleData)
	for i := range f.Sections {
		s := &f.Sections[i]
		next := &data
		switch {
		case s.Flags&elf.SHF_ALLOC == 0:
			s.Addr = 0
			continue
		case s.IsCode() && strings.HasPrefix(s.Name, ".init"):
			next = &initText
		case s.IsCode():
			next = &text
		}
		align := max(s.header.Addralign, 1)
		s.Addr = (*next + align - 1) / align * align
		*next = s.Addr + s.Size
	}
}

// HasLayoutOf reports whether each section of code is at the same address in another file.
func (f *File) HasLayoutOf(other *File) bool {
	return !slices.ContainsFunc(f.Sections, func(s Section) bool {
		same := other.Section(s.Name)
		return s.IsCode() && s.Size > 0 && (same == nil || same.Addr != s.Addr || same.Size != s.Size)
	})
}

// MappingEnd returns the end of the run of module code, init code or the rest, that holds addr.
func (f *File) MappingEnd(addr uint64) uint64 {
	var end uint64
	for i := range f.Sections {
		if s := &f.Sections[i]; s.IsCode() && (s.Addr < moduleInitText) == (addr < moduleInitText) {
			end = max(end, s.Addr+s.Size)
		}
	}
	return end
}

// LayoutIsSure reports whether the loader puts addr where [Parse] did. It is not
// so behind a section of call stubs, whose size is only chosen at load time.
func (f *File) LayoutIsSure(addr uint64) bool {
	for i := range f.Sections {
		s := &f.Sections[i]
		if s.Flags&elf.SHF_ALLOC != 0 && isStubSection(s.Name) {
			return false
		}
		if s.IsCode() && s.Holds(addr) {
			return true
		}
	}
	return false
}

// GainsStubs reports whether the loader adds call stubs to the module's code, of a size that the file does not tell.
func (f *File) GainsStubs() bool {
	return f.Machine == elf.EM_S390 || f.Machine == elf.EM_PARISC ||
		slices.ContainsFunc(f.Sections, func(s Section) bool { return isStubSection(s.Name) })
}

func isStubSection(name string) bool {
	return strings.HasPrefix(name, ".plt") || name == ".stubs" || name == ".text.ftrace_trampoline"
}
