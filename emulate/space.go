package emulate

import (
	"fmt"
	"iter"
)

// Perm is a set of attributes of a mapping.
type Perm uint8

// The attributes of a mapping.
const (
	PermRead Perm = 1 << iota
	PermWrite
	PermExec
	PermTagged // accesses are checked against the page's memory tags

	PermReadWrite = PermRead | PermWrite
)

// Space is one half of the address space: the kernel's, where bits 55 to 63 are
// set, or a user's, where they are clear. Code at EL0 reaches only the user
// half. Code at EL1 reaches only the kernel half, except by LDTR and STTR.
//
// Its methods take addresses, which have no tag.
type Space struct {
	// OnFault, if set, is called when the guest or the host finds no page at
	// addr, or one that forbids the access. If it puts that right, the access
	// goes on.
	OnFault func(addr uint64, access Access)

	// TagCheck says what a tag mismatch in this half does.
	TagCheck TagCheck
	// MatchAll exempts pointers whose tag is that of an untagged address:
	// 0xf in the kernel half, 0 in the user half.
	MatchAll bool
	// ExcludedTags has a bit set for each tag that IRG, ADDG and SUBG must not
	// produce while running in this half.
	ExcludedTags uint16

	machine *Machine
	upper   bool
	masking Masking
	ignored uint64             // masking.Bits()
	table   map[uint64]mapping // by page number
}

type mapping struct {
	page *Page
	perm Perm
}

// Kernel returns the upper half of the address space.
func (m *Machine) Kernel() *Space { return m.kernel }

// User returns the current lower half of the address space.
func (m *Machine) User() *Space { return m.user }

// NewSpace returns an empty lower half, for [Machine.SetUser].
func (m *Machine) NewSpace() *Space {
	return &Space{machine: m, table: map[uint64]mapping{}}
}

// SetUser switches to a lower half that came from [Machine.NewSpace].
func (m *Machine) SetUser(s *Space) {
	if m.user != s {
		m.user = s
		m.tlb.flush()
	}
}

func (m *Machine) half(addr uint64) *Space {
	if int64(addr) < 0 {
		return m.kernel
	}
	return m.user
}

// Map puts a page at addr, in place of any that is there.
func (s *Space) Map(addr uint64, page *Page, perm Perm) error {
	if addr%PageSize != 0 || !s.contains(addr) {
		return fmt.Errorf("cannot map %#x: it is not the start of a page in this half of the address space", addr)
	}
	if _, mapped := s.table[addr>>pageShift]; !mapped {
		usage := &s.machine.usage
		if usage.mappings/mappingsPerPage >= usage.maxPages {
			return ErrOutOfMemory
		}
		usage.mappings++
	}
	s.table[addr>>pageShift] = mapping{page, perm}
	s.machine.tlb.evict(addr)
	return nil
}

// Allocate maps new pages over a range. A page that is already there stays,
// and gains perm.
func (s *Space) Allocate(addr, size uint64, perm Perm) error {
	if size == 0 {
		return nil
	}
	last := addr + size - 1
	if last < addr || !s.contains(addr) || !s.contains(last) {
		return fmt.Errorf("cannot map %#x bytes at %#x: they are not in this half of the address space", size, addr)
	}
	if size/PageSize > uint64(s.machine.usage.maxPages) {
		return ErrOutOfMemory
	}
	for number := addr >> pageShift; number <= last>>pageShift; number++ {
		if err := s.allocatePage(number<<pageShift, perm); err != nil {
			return err
		}
	}
	return nil
}

func (s *Space) allocatePage(addr uint64, perm Perm) error {
	if page, old := s.Lookup(addr); page != nil {
		return s.Map(addr, page, old|perm)
	}
	page, err := s.machine.NewPage()
	if err != nil {
		return err
	}
	if err = s.Map(addr, page, perm); err != nil {
		s.machine.FreePage(page)
	}
	return err
}

// Unmap removes every mapping that a range touches. It does not free the pages.
func (s *Space) Unmap(addr, size uint64) {
	for number := range s.mappedIn(addr, size) {
		delete(s.table, number)
		s.machine.usage.mappings--
		s.machine.tlb.evict(number << pageShift)
	}
}

// Protect sets the attributes of every mapping that a range touches.
func (s *Space) Protect(addr, size uint64, perm Perm) {
	for number := range s.mappedIn(addr, size) {
		s.table[number] = mapping{s.table[number].page, perm}
		s.machine.tlb.evict(number << pageShift)
	}
}

// Lookup returns the page that holds addr, or nil. It does not call OnFault.
func (s *Space) Lookup(addr uint64) (*Page, Perm) {
	found := s.table[addr>>pageShift]
	return found.page, found.perm
}

func (s *Space) contains(addr uint64) bool {
	return int64(addr)>>halfBit == -int64(bit(s.upper))
}

// mappedIn yields the numbers of the mapped pages in a range. It walks the
// range or the table, whichever is shorter, so a huge range costs nothing.
func (s *Space) mappedIn(addr, size uint64) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		if size == 0 {
			return
		}
		first, last := addr>>pageShift, (addr+min(size-1, ^addr))>>pageShift
		if last-first >= uint64(len(s.table)) {
			for number := range s.table {
				if first <= number && number <= last && !yield(number) {
					return
				}
			}
			return
		}
		for number := first; number <= last; number++ {
			if _, mapped := s.table[number]; mapped && !yield(number) {
				return
			}
		}
	}
}
