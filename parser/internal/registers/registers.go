// Package registers reads the registers and the machine code that each architecture prints at a trap.
package registers

import (
	"bytes"
	"slices"

	"github.com/ksplat/ksplat/parser/splat"
)

// maxRegisters is above what any architecture prints.
const maxRegisters = 96

// s390 prints this many general registers, so many to a row.
const s390Registers, s390Row = 16, 4

// archMarks are starts of lines that only one architecture prints.
var archMarks = [...]struct {
	prefix string
	arch   splat.Arch
}{
	{"RIP", splat.ArchAMD64}, {"RAX:", splat.ArchAMD64}, {"EIP", splat.ArchI386}, {"EAX:", splat.ArchI386},
	{"x29:", splat.ArchARM64}, {"pstate:", splat.ArchARM64}, {"r10:", splat.ArchARM},
	{"epc :", splat.ArchRISCV}, {"epc   :", splat.ArchMIPS}, {"NIP", splat.ArchPowerPC},
	{"Krnl PSW", splat.ArchS390}, {"ERA:", splat.ArchLoongArch},
}

// NoteArch sets the report's architecture if only one prints a line that starts as text does.
func NoteArch(report *splat.Report, text []byte) {
	for _, mark := range archMarks {
		if text[0] == mark.prefix[0] && bytes.HasPrefix(text, []byte(mark.prefix)) {
			report.Arch = mark.arch
			return
		}
	}
}

// IsLine reports whether a line starts with a register.
func IsLine(text []byte) bool {
	l := line{text: text}
	return l.next()
}

// Reader reads the lines of registers in one report.
type Reader struct {
	// Repeats counts the registers that were given a second time.
	Repeats int
	// s390Next is the number of the register that starts s390's next row, or 0. Only its first row has a name.
	s390Next int
}

// Take reports whether text is a line of registers. If keep is set, it adds them to the report.
func (r *Reader) Take(report *splat.Report, text []byte, keep bool) bool {
	l := line{text: text}
	if r.s390Next > 0 {
		l.name, l.index = []byte("GPRS"), r.s390Next-1
	}
	r.s390Next = 0
	if !l.next() {
		return false
	}
	if string(l.name) == "Code" {
		return true
	}
	if string(l.name) == "GPRS" && l.index < s390Registers-s390Row {
		r.s390Next = l.index + s390Row
	}
	// "Call trace:" is only a guess at arm64.
	if report.Arch == "" || report.Arch == splat.ArchARM64 {
		NoteArch(report, text)
	}
	if keep {
		r.keep(report, &l)
	}
	return true
}

func (r *Reader) keep(report *splat.Report, l *line) {
	if report.Registers == nil {
		report.Registers = make([]splat.Register, 0, 36)
	}
	for more := true; more && len(report.Registers) < maxRegisters; more = l.next() {
		name := l.register()
		if slices.ContainsFunc(report.Registers, func(known splat.Register) bool { return known.Name == name }) {
			r.Repeats++
		} else if name != "" {
			report.Registers = append(report.Registers, splat.Register{Name: name, Value: splat.Address(l.value)})
		}
	}
}

// riscvFaults are the causes of a trap that are access faults and page faults.
var riscvFaults = map[splat.Address]splat.AccessKind{
	1: splat.AccessExecute, 5: splat.AccessRead, 7: splat.AccessWrite,
	12: splat.AccessExecute, 13: splat.AccessRead, 15: splat.AccessWrite,
}

// ReadRISCVFault takes the access from the registers, since no words describe it.
func ReadRISCVFault(r *splat.Report) {
	var fault splat.Access
	for _, register := range r.Registers {
		switch register.Name {
		case "cause", "scause":
			fault.Kind = riscvFaults[register.Value]
		case "badaddr", "sbadaddr":
			fault.Addr = splat.Some(register.Value)
		}
	}
	if fault.Kind != "" && fault.Addr.Known {
		r.Access = &fault
	}
}
