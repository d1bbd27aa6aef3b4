package srcmap

import (
	"cmp"
	"slices"
	"sync"
)

// Opcodes of a line program (DWARF 5, section 6.2.5). The rest are rare, and do not affect a lookup.
const (
	opExtended       = 0
	opCopy           = 1
	opAdvancePC      = 2
	opAdvanceLine    = 3
	opSetFile        = 4
	opSetColumn      = 5
	opNegateStmt     = 6
	opConstAddPC     = 8
	opFixedAdvancePC = 9

	extendedEndSequence = 1
	extendedSetAddress  = 2
)

// lineProgram holds the settings that a line table's opcodes are read with.
type lineProgram struct {
	instructionSize       uint64
	lineBase              int8
	lineRange, opcodeBase byte
	// operands counts those of each standard opcode.
	operands [256]byte
}

// scratchRows lets a table grow in reused memory, and be copied once at its final size.
var scratchRows = sync.Pool{New: func() any { return new([]row) }}

// run executes the program at c and keeps its rows.
func (t *lineTable) run(p *lineProgram, c cursor) error {
	m := t.unit.m
	// Most opcodes are special ones, whose divisions are done once here.
	var addrStep [256]uint8
	var lineStep [256]int16
	for opcode := int(p.opcodeBase); opcode < len(addrStep); opcode++ {
		special := byte(opcode) - p.opcodeBase
		addrStep[opcode], lineStep[opcode] = special/p.lineRange, int16(p.lineBase)+int16(special%p.lineRange)
	}

	initial := row{file: 1, line: 1}
	scratch := scratchRows.Get().(*[]row)
	defer scratchRows.Put(scratch)
	state, rows, start := initial, (*scratch)[:0], 0
	for c.more() {
		switch opcode := c.byte(); {
		case opcode >= p.opcodeBase:
			state.addr += uint64(addrStep[opcode]) * p.instructionSize
			state.line += uint32(lineStep[opcode])
			rows = append(rows, state)
		case opcode == opSetColumn:
			c.uleb()
		case opcode == opNegateStmt:
		case opcode == opCopy:
			rows = append(rows, state)
		case opcode == opAdvanceLine:
			state.line += uint32(c.sleb())
		case opcode == opSetFile:
			state.file = uint32(c.uleb())
		case opcode == opAdvancePC:
			state.addr += c.uleb() * p.instructionSize
		case opcode == opConstAddPC:
			state.addr += uint64(addrStep[255]) * p.instructionSize
		case opcode == opFixedAdvancePC:
			state.addr += c.uint(2)
		case opcode == opExtended:
			length := c.uleb()
			operands := c
			c.skip(length)
			switch operands.byte() {
			case extendedSetAddress:
				state.addr = operands.uint(uint8(min(length-1, 8)))
			case extendedEndSequence:
				rows = rows[:start+len(condense(rows[start:]))]
				if len(rows) > start && m.live(rows[start].addr, state.addr) {
					t.sequences = append(t.sequences, span{rows[start].addr, state.addr, uint64(len(t.starts))})
					t.starts = append(t.starts, start)
					start = len(rows)
				}
				state, rows = initial, rows[:start]
			}
		default:
			for range p.operands[opcode] {
				c.uleb()
			}
		}
	}
	*scratch = rows
	t.rows, t.starts = slices.Clone(rows[:start]), append(t.starts, start)
	t.sequences.sort()
	return c.err()
}

// condense orders a sequence's rows in place, and keeps those that change the
// place. Of several rows for one address, the last counts.
func condense(rows []row) []row {
	// Clang leaves assembly in source order, with the code of a .subsection in between.
	for i := 1; i < len(rows); i++ {
		if rows[i].addr < rows[i-1].addr {
			slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(a.addr, b.addr) })
			break
		}
	}
	kept := rows[:0]
	for i, r := range rows {
		if i+1 < len(rows) && rows[i+1].addr == r.addr {
			continue
		}
		if n := len(kept); n == 0 || kept[n-1].file != r.file || kept[n-1].line != r.line {
			kept = append(kept, r)
		}
	}
	return kept
}
