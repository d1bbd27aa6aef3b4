package srcmap

import (
	"cmp"
	"debug/dwarf"
	"fmt"
)

// Unit is a compilation unit.
type Unit struct {
	// Offset is that of the unit's header in .debug_info.
	Offset uint64

	m *Map
	encoding
	// children is where the root's first child starts, and end where the next unit does.
	children, end uint64
	abbrevOffset  uint64

	name, dir, stmtList                    value
	code                                   extent
	base                                   uint64
	strOffsetsBase, addrBase, rnglistsBase uint64

	// A skeleton unit has only lines, and names the .dwo file that has the rest. The two have one id.
	dwoName           value
	dwoID, rangesBase uint64

	// The rest is decoded on first use.
	abbrevs     abbrevTable
	lines       *lineTable
	functions   *functionTable
	splitUnit   *Unit
	soughtSplit bool
}

// Name returns the unit's main source file, as it was given to the compiler.
func (u *Unit) Name() string { return string(u.text(u.name, u.m.sections.Info)) }

// Dir returns the folder that the compiler ran in.
func (u *Unit) Dir() string { return string(u.text(u.dir, u.m.sections.Info)) }

// Includes returns the folders of the unit's source files, in the terms of [Call.File].
func (u *Unit) Includes() []string {
	lines, err := u.lineTable()
	if err != nil {
		return nil
	}
	dirs := make([]string, len(lines.dirs))
	for i := range dirs {
		dirs[i] = lines.dir(uint64(i))
	}
	return dirs
}

// unit returns the unit whose header is at offset.
func (m *Map) unit(offset uint64) (*Unit, error) {
	if u := m.units[offset]; u != nil {
		return u, nil
	}
	u := &Unit{m: m, Offset: offset}
	c := m.cursor(m.sections.Info, offset)
	err := u.readHeader(&c)
	if err == nil {
		err = u.readRoot(&c)
	}
	if err != nil {
		return nil, fmt.Errorf("corrupt DWARF in the unit at %#x: %w", offset, err)
	}
	m.units[offset] = u
	return u, nil
}

func (u *Unit) readHeader(c *cursor) error {
	const typeUnit, skeletonUnit, splitUnit, splitTypeUnit = 2, 4, 5, 6
	const signatureSize = 8
	u.offsetSize = c.enter()
	u.end = uint64(len(c.data))
	u.version = uint16(c.uint(2))
	if u.version < 5 {
		u.abbrevOffset, u.addrSize = c.uint(u.offsetSize), c.byte()
	} else {
		kind := c.byte()
		u.addrSize, u.abbrevOffset = c.byte(), c.uint(u.offsetSize)
		switch kind {
		case typeUnit, splitTypeUnit:
			c.skip(signatureSize + uint64(u.offsetSize))
		case skeletonUnit, splitUnit:
			u.dwoID = c.uint(signatureSize)
		}
	}
	switch {
	case c.failed:
		return c.err()
	case u.version < 2 || u.version > 5:
		return fmt.Errorf("unknown version %d", u.version)
	case u.addrSize != 4 && u.addrSize != 8:
		return fmt.Errorf("addresses of %d bytes", u.addrSize)
	}
	return nil
}

// readRoot reads the unit's first entry, and of the abbreviations no more than it takes.
func (u *Unit) readRoot(c *cursor) error {
	code := c.uleb()
	if code == 0 {
		u.children = u.end
		return c.err()
	}
	abbrevs := u.m.cursor(u.m.sections.Abbrev, u.abbrevOffset)
	var a abbrev
	var arena [16]step
	for a.code != code {
		if a, _ = u.readAbbrev(&abbrevs, arena[:0]); a.code == 0 {
			return errUnknownAbbrev
		}
	}
	var root entry
	u.readEntry(c, &a, &root)
	u.children = uint64(c.pos)
	if !a.hasChildren {
		u.children = u.end
	}
	u.name, u.dir, u.stmtList = root[fieldName], root[fieldCompDir], root[fieldStmtList]
	u.strOffsetsBase = root[fieldStrOffsetsBase].number
	u.addrBase, u.rnglistsBase = root[fieldAddrBase].number, root[fieldRnglistsBase].number
	u.base, _ = u.address(root[fieldLowPC])
	u.dwoName, u.rangesBase = root[fieldDwoName], root[fieldRangesBase].number
	u.dwoID = cmp.Or(u.dwoID, root[fieldDwoID].number)
	if a.tag != dwarf.TagTypeUnit {
		u.code = root.extent()
	}
	return c.err()
}

// cursorAt returns a cursor over the unit's entries from offset on.
func (u *Unit) cursorAt(offset uint64) cursor {
	return u.m.cursor(u.m.sections.Info[:u.end], offset)
}
