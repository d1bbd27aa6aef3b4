package srcmap

import (
	"errors"
	"fmt"
	"strings"
)

// lineTable is a unit's decoded line table.
type lineTable struct {
	unit *Unit
	// Names are resolved when asked for: most of a unit's files hold no code.
	dirs  []value
	files []fileEntry

	program lineProgram
	// spans are owned by an index into sequences.
	spans       spanList
	sequences   []sequence
	checkpoints []checkpoint
}

type fileEntry struct {
	name value
	dir  uint64
}

// dir returns a folder by number. Number zero is the unit's own, given as "".
func (t *lineTable) dir(number uint64) string {
	if number >= uint64(len(t.dirs)) {
		return ""
	}
	dir := string(t.unit.text(t.dirs[number], t.unit.m.sections.Line))
	if number == 0 && dir == t.unit.Dir() {
		return ""
	}
	return dir
}

// path returns a file by number, or "".
func (t *lineTable) path(number uint32) string {
	if uint64(number) >= uint64(len(t.files)) {
		return ""
	}
	file := t.files[number]
	name := string(t.unit.text(file.name, t.unit.m.sections.Line))
	if dir := t.dir(file.dir); dir != "" && name != "" && !strings.HasPrefix(name, "/") {
		return dir + "/" + name
	}
	return name
}

func (u *Unit) lineTable() (*lineTable, error) {
	if u.lines != nil {
		return u.lines, nil
	}
	t := &lineTable{unit: u}
	if u.stmtList.present() {
		c := u.m.cursor(u.m.sections.Line, u.stmtList.number)
		err := t.readHeader(&c)
		if err == nil {
			err = t.readSequences()
		}
		if err != nil {
			return nil, fmt.Errorf("line table: %w", err)
		}
	}
	u.lines = t
	return t, nil
}

func (t *lineTable) readHeader(c *cursor) error {
	e := encoding{offsetSize: c.enter(), addrSize: t.unit.addrSize}
	e.version = uint16(c.uint(2))
	if !c.failed && (e.version < 2 || e.version > 5) {
		return fmt.Errorf("unknown version %d", e.version)
	}
	if e.version >= 5 {
		c.skip(2) // the sizes of an address and a segment
	}
	headerLength := c.uint(e.offsetSize)
	header := *c
	c.skip(headerLength)
	header.data = header.data[:c.pos]

	p := &t.program
	p.code, p.instructionSize = *c, uint64(header.byte())
	if e.version >= 4 {
		header.skip(1) // operations per instruction, for VLIW machines
	}
	header.skip(1) // whether rows are statements, which lookups ignore
	lineBase, lineRange := int8(header.byte()), header.byte()
	p.opcodeBase = header.byte()
	p.operands = make([]byte, p.opcodeBase)
	for opcode := byte(1); opcode < p.opcodeBase; opcode++ {
		p.operands[opcode] = header.byte()
	}
	if e.version >= 5 {
		for _, dir := range e.readFileEntries(&header) {
			t.dirs = append(t.dirs, dir.name)
		}
		t.files = e.readFileEntries(&header)
	} else {
		t.readOldFileEntries(&header, e)
	}
	if c.failed || header.failed {
		return errTruncated
	}
	if lineRange == 0 || p.opcodeBase == 0 {
		return errors.New("impossible opcode settings")
	}
	p.setSteps(lineBase, lineRange)
	return nil
}

// readFileEntries reads DWARF 5's self-describing list of folders or files.
func (e encoding) readFileEntries(c *cursor) []fileEntry {
	const contentPath, contentDir = 1, 2
	type column struct {
		content uint64
		form    form
	}
	columns := make([]column, c.byte())
	for i := range columns {
		columns[i] = column{c.uleb(), form(c.uleb())}
	}
	count := c.uleb()
	if count > uint64(len(c.data)-c.pos) {
		c.fail()
		return nil
	}
	entries := make([]fileEntry, count)
	for i := range entries {
		for _, col := range columns {
			switch v := e.read(c, col.form); col.content {
			case contentPath:
				entries[i].name = v
			case contentDir:
				entries[i].dir = v.number
			}
		}
	}
	return entries
}

// readOldFileEntries reads the lists from before DWARF 5, which count from one.
func (t *lineTable) readOldFileEntries(c *cursor, e encoding) {
	nextName := func() (value, bool) {
		name := e.read(c, formString)
		return name, uint64(c.pos) > name.number+1 && !c.failed
	}
	t.dirs, t.files = []value{{}}, []fileEntry{{}}
	for name, ok := nextName(); ok; name, ok = nextName() {
		t.dirs = append(t.dirs, name)
	}
	for name, ok := nextName(); ok; name, ok = nextName() {
		t.files = append(t.files, fileEntry{name, c.uleb()})
		c.uleb() // time
		c.uleb() // size
	}
}
