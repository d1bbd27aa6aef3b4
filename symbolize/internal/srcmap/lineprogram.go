package srcmap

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

// lineProgram is a line table's opcodes, and the settings that they are read with.
type lineProgram struct {
	code            cursor
	instructionSize uint64
	opcodeBase      byte
	// operands counts those of each standard opcode.
	operands []byte
	// addrStep and lineStep hold what each special opcode does, so that its divisions are done once.
	addrStep [256]uint8
	lineStep [256]int16
}

func (p *lineProgram) setSteps(lineBase int8, lineRange byte) {
	for opcode := int(p.opcodeBase); opcode < len(p.addrStep); opcode++ {
		special := byte(opcode) - p.opcodeBase
		p.addrStep[opcode], p.lineStep[opcode] = special/lineRange, int16(lineBase)+int16(special%lineRange)
	}
}

// lineMachine runs a line program.
type lineMachine struct {
	program *lineProgram
	code    cursor
	row     row
	// wentBack is set if the address has decreased. Clang leaves assembly in
	// source order, with the code of a .subsection in between.
	wentBack bool
}

// checkpoint is a row, and where the program goes on after it.
type checkpoint struct {
	row row
	pos int
}

func (p *lineProgram) resume(from checkpoint) lineMachine {
	m := lineMachine{program: p, code: p.code, row: from.row}
	m.code.pos = from.pos
	return m
}

func (m *lineMachine) checkpoint() checkpoint { return checkpoint{m.row, m.code.pos} }

// stop says why a machine has stopped.
type stop uint8

const (
	atRow stop = iota
	atSequenceEnd
	atProgramEnd
)

// advance runs to the first row that is at least minBytes further into the program.
func (m *lineMachine) advance(minBytes int) stop {
	p, c, r := m.program, &m.code, &m.row
	far := c.pos + minBytes
	for c.more() {
		switch opcode := c.byte(); {
		case opcode >= p.opcodeBase:
			r.addr += uint64(p.addrStep[opcode]) * p.instructionSize
			r.line += uint32(p.lineStep[opcode])
			if c.pos >= far {
				return atRow
			}
		case opcode == opSetColumn:
			c.uleb()
		case opcode == opNegateStmt:
		case opcode == opCopy:
			if c.pos >= far {
				return atRow
			}
		case opcode == opAdvanceLine:
			r.line += uint32(c.sleb())
		case opcode == opSetFile:
			r.file = uint32(c.uleb())
		case opcode == opAdvancePC:
			m.moveTo(r.addr + c.uleb()*p.instructionSize)
		case opcode == opConstAddPC:
			r.addr += uint64(p.addrStep[255]) * p.instructionSize
		case opcode == opFixedAdvancePC:
			r.addr += c.uint(2)
		case opcode == opExtended:
			length := c.uleb()
			operands := *c
			c.skip(length)
			switch operands.byte() {
			case extendedSetAddress:
				m.moveTo(operands.uint(uint8(min(length-1, 8))))
			case extendedEndSequence:
				return atSequenceEnd
			}
		default:
			for range p.operands[opcode] {
				c.uleb()
			}
		}
	}
	return atProgramEnd
}

func (m *lineMachine) moveTo(addr uint64) {
	m.wentBack = m.wentBack || addr < m.row.addr
	m.row.addr = addr
}
