package emulate

import (
	"encoding/binary"
	"math"

	"github.com/ksplat/ksplat/emulate/internal/a64"
)

// Run executes from PC until something needs the caller, or for budget
// instructions. Like a return from an exception, it clears the exclusive monitor.
func (m *Machine) Run(budget uint64) Stop {
	m.monitor = monitor{}
	return m.resume(budget)
}

func (m *Machine) resume(budget uint64) Stop {
	end := m.Steps + min(budget, math.MaxUint64-m.Steps)
	for m.Steps < end {
		m.checkMode()
		inst := m.interpret(end)
		switch {
		case m.Steps >= end:
		case inst == nil:
			if kind := m.fetchPage(); kind != 0 {
				return Stop{Reason: StopFault, PC: m.PC, Fault: Fault{kind, Execute, m.PC, 4}}
			}
		case inst.Op == a64.Host:
			pc := m.PC
			if m.callHost(inst); m.halted {
				m.halted = false
				return Stop{Reason: StopHost, PC: pc}
			}
		case inst.Op == a64.Undecoded:
			*inst = a64.Decode(m.word())
		default:
			if stop := m.step(*inst); stop != nil {
				return *stop
			}
		}
	}
	return Stop{Reason: StopBudget, PC: m.PC}
}

func (m *Machine) callHost(inst *a64.Inst) {
	m.PC = m.X[LR]
	m.Steps++
	m.hosts[inst.Imm](m)
}

// fetchPage puts PC's page in the TLB. A branch drops the tag from its target,
// and this is where that happens.
func (m *Machine) fetchPage() FaultKind {
	if addr, ok := m.Untag(m.PC); ok && m.half(addr).masking == MaskTopByte {
		m.PC = addr
	} else if addr != m.PC {
		return FaultUnmapped
	}
	if m.PC%4 != 0 {
		return FaultAlignment
	}
	to, kind := m.translate(m.PC, Execute, m.privilege())
	if kind == 0 {
		code := m.codeOf(to.page)
		m.tlb.fetches[slot(m.PC)] = codeEntry{m.PC &^ (PageSize - 1), code}
	}
	return kind
}

// word returns the instruction at PC, which has just been fetched.
func (m *Machine) word() uint32 {
	page, _ := m.half(m.PC).Lookup(m.PC)
	return binary.LittleEndian.Uint32(page.data[m.PC%PageSize:])
}

// step executes an instruction that interpret left alone. It takes a copy,
// since the instruction may overwrite itself.
func (m *Machine) step(inst a64.Inst) *Stop {
	i := &inst
	if i.Then != 0 {
		i.Op = i.Then // interpret has prepared the operand
	}
	var fault *Fault
	switch {
	case i.Op <= a64.StoreOther:
		fault = m.loadOrStore(i)
	case i.Op <= a64.CRC32:
		m.file()[i.D] = m.compute(i) & i.Mask
	case i.Op <= a64.AtomicSwap:
		fault = m.atomic(i)
	case i.Op <= a64.TagBlock:
		fault = m.tagOperation(i)
	default:
		return m.system(i)
	}
	if fault != nil {
		return &Stop{Reason: StopFault, PC: m.PC, Fault: *fault}
	}
	m.retire()
	return nil
}

func (m *Machine) retire() {
	m.PC += 4
	m.Steps++
}
