package srcmap

import "errors"

// ErrSplit comes with an answer that lacks its inlined calls, because they are in a .dwo file that was not found.
var ErrSplit = errors.New("its DWARF is split into .dwo files, and one is missing or from another build, " +
	"so inlined calls are not shown; keep the file in its build tree")

// ErrNoSupplement comes with an answer that lacks its inlined calls, because they need the file that dwz made.
var ErrNoSupplement = errors.New("a part of its DWARF is in a file made by dwz, which was not found, " +
	"so inlined calls are not shown; unpack the whole debug package")

// inSupplement marks an offset into the supplementary file's .debug_info.
const inSupplement = 1 << 63

// entries returns the unit that describes u's functions: u itself, or the one in its .dwo file.
// It is nil if that is missing.
func (u *Unit) entries() *Unit {
	if !u.dwoName.present() {
		return u
	}
	if !u.soughtSplit && u.m.sections.SplitUnits != nil {
		u.soughtSplit = true
		for sections := range u.m.sections.SplitUnits(u.Dir(), string(u.text(u.dwoName, u.m.sections.Info))) {
			if u.splitUnit = u.splitUnitIn(sections); u.splitUnit != nil {
				break
			}
		}
	}
	return u.splitUnit
}

// splitUnitIn returns the unit of a .dwo file that belongs to the skeleton u, or nil.
func (u *Unit) splitUnitIn(sections Sections) *Unit {
	// Addresses stay in the main file, since the linker has to change them. So do ranges, before DWARF 5.
	main := &u.m.sections
	sections.Order, sections.CodeAtZero, sections.Addr = main.Order, main.CodeAtZero, main.Addr
	sections.Ranges = main.Ranges[min(u.rangesBase, uint64(len(main.Ranges))):]
	for split := range New(sections).Units() {
		if split.dwoID != u.dwoID {
			continue
		}
		split.base, split.addrBase, split.dwoName = u.base, u.addrBase, value{}
		if split.version >= 5 {
			// The tables start right after their headers.
			length := uint64(4)
			if split.offsetSize == 8 {
				length = 12
			}
			split.strOffsetsBase, split.rnglistsBase = length+4, length+8
		}
		return split
	}
	return nil
}
