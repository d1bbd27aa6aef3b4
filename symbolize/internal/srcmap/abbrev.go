package srcmap

import (
	"debug/dwarf"
	"errors"
	"slices"
)

// field is one of the few attributes that lookups use.
type field uint8

const (
	fieldUnused field = iota
	fieldName
	fieldLinkageName
	fieldLowPC
	fieldHighPC
	fieldRanges
	fieldOrigin
	fieldCallFile
	fieldCallLine
	fieldSibling
	fieldCompDir
	fieldStmtList
	fieldStrOffsetsBase
	fieldAddrBase
	fieldRnglistsBase
	fieldDwoName
	fieldDwoID
	fieldRangesBase
	fieldCount
)

func fieldOf(attr dwarf.Attr) field {
	const mipsLinkageName, gnuDwoName, gnuDwoID, gnuRangesBase, gnuAddrBase = 0x2007, 0x2130, 0x2131, 0x2132, 0x2133
	switch attr {
	case dwarf.AttrName:
		return fieldName
	case dwarf.AttrLinkageName, mipsLinkageName:
		return fieldLinkageName
	case dwarf.AttrLowpc:
		return fieldLowPC
	case dwarf.AttrHighpc:
		return fieldHighPC
	case dwarf.AttrRanges:
		return fieldRanges
	case dwarf.AttrAbstractOrigin, dwarf.AttrSpecification:
		return fieldOrigin
	case dwarf.AttrCallFile:
		return fieldCallFile
	case dwarf.AttrCallLine:
		return fieldCallLine
	case dwarf.AttrSibling:
		return fieldSibling
	case dwarf.AttrCompDir:
		return fieldCompDir
	case dwarf.AttrStmtList:
		return fieldStmtList
	case dwarf.AttrStrOffsetsBase:
		return fieldStrOffsetsBase
	case dwarf.AttrAddrBase, gnuAddrBase:
		return fieldAddrBase
	case dwarf.AttrRnglistsBase:
		return fieldRnglistsBase
	case dwarf.AttrDwoName, gnuDwoName:
		return fieldDwoName
	case gnuDwoID:
		return fieldDwoID
	case gnuRangesBase:
		return fieldRangesBase
	}
	return fieldUnused
}

// step reads one attribute, after skipping the unused ones of fixed size before it.
type step struct {
	// constant is the value of an implicit constant.
	constant int64
	skip     uint32
	form     form
	field    field
}

// abbrev is the layout shared by a kind of entry.
type abbrev struct {
	code  uint64
	steps []step
	// tail is the size of the unused attributes after the last step.
	tail uint32
	// size is that of the whole entry after its code, or variableSize.
	size        int32
	tag         dwarf.Tag
	hasChildren bool
	hasCode     bool
	hasSibling  bool
}

// entry holds the used attributes of one debugging entry.
type entry [fieldCount]value

var errUnknownAbbrev = errors.New("an entry has an unknown abbreviation")

// readAbbrev reads the next abbreviation, and appends its steps to arena. At the
// end of the table the code is zero.
func (e encoding) readAbbrev(c *cursor, arena []step) (abbrev, []step) {
	a := abbrev{code: c.uleb()}
	if a.code == 0 {
		return a, arena
	}
	a.tag, a.hasChildren = dwarf.Tag(c.uleb()), c.byte() != 0
	start, fixed := len(arena), true
	for {
		attr, f := dwarf.Attr(c.uleb()), form(c.uleb())
		if f == 0 {
			break
		}
		s := step{skip: a.tail, form: f, field: fieldOf(attr)}
		if f == formImplicitConst {
			s.constant = c.sleb()
		}
		size := e.sizeOf(f)
		fixed = fixed && size != variableSize
		a.size += int32(size)
		a.hasCode = a.hasCode || s.field == fieldLowPC || s.field == fieldRanges
		a.hasSibling = a.hasSibling || s.field == fieldSibling
		if s.field == fieldUnused && size != variableSize {
			a.tail += uint32(size)
		} else {
			arena, a.tail = append(arena, s), 0
		}
	}
	if !fixed {
		a.size = variableSize
	}
	a.steps = arena[start:]
	return a, arena
}

// abbrevTable is a unit's abbreviations.
type abbrevTable []abbrev

func (u *Unit) abbrevTable() (abbrevTable, error) {
	if u.abbrevs != nil {
		return u.abbrevs, nil
	}
	const usualAbbrevs, usualSteps = 160, 320
	c := u.m.cursor(u.m.sections.Abbrev, u.abbrevOffset)
	table, arena := make(abbrevTable, 0, usualAbbrevs), make([]step, 0, usualSteps)
	for {
		var a abbrev
		if a, arena = u.readAbbrev(&c, arena); a.code == 0 {
			break
		}
		table = append(table, a)
	}
	if c.failed {
		return nil, c.err()
	}
	u.abbrevs = table
	return table, nil
}

func (t abbrevTable) find(code uint64) *abbrev {
	// Compilers number their abbreviations from one.
	if code-1 < uint64(len(t)) && t[code-1].code == code {
		return &t[code-1]
	}
	if i := slices.IndexFunc(t, func(a abbrev) bool { return a.code == code }); i >= 0 {
		return &t[i]
	}
	return nil
}

// readEntry reads an entry's attributes into e, leaving those that it lacks alone.
func (u *Unit) readEntry(c *cursor, a *abbrev, e *entry) {
	for i := range a.steps {
		s := &a.steps[i]
		c.skip(uint64(s.skip))
		if s.form == formImplicitConst {
			e[s.field] = value{s.form, uint64(s.constant)}
		} else {
			e[s.field] = u.read(c, s.form)
		}
	}
	c.skip(uint64(a.tail))
}
