package emulate

import "fmt"

// Reason says why [Machine.Run] returned.
type Reason uint8

// After StopBreak, StopFault and StopUndefined the instruction has had no
// effect and PC still points at it. After the others, Run can simply go on.
const (
	StopBudget    Reason = iota // the budget is spent
	StopHost                    // a host function called Halt
	StopSVC                     // a system call
	StopWait                    // WFI
	StopBreak                   // BRK
	StopFault                   // a memory access or an instruction fetch failed
	StopUndefined               // an unknown instruction, or a privileged one at EL0
)

// Stop describes the event that ended [Machine.Run].
type Stop struct {
	Reason Reason
	PC     uint64 // the instruction or host function that caused it, or else the next to run
	Imm    uint16 // the operand of SVC or BRK
	Word   uint32 // the undefined instruction
	Fault  Fault  // set for StopFault
}

// String describes the stop and its place, with any undefined instruction disassembled.
func (s Stop) String() string {
	var what string
	switch s.Reason {
	case StopBudget:
		what = "budget spent"
	case StopHost:
		what = "halted by the host"
	case StopSVC:
		what = fmt.Sprintf("svc #%#x", s.Imm)
	case StopWait:
		what = "wfi"
	case StopBreak:
		what = fmt.Sprintf("brk #%#x", s.Imm)
	case StopFault:
		what = s.Fault.Error()
	case StopUndefined:
		what = fmt.Sprintf("undefined instruction %08x (%s)", s.Word, Disassemble(s.Word))
	}
	return fmt.Sprintf("%s at pc %#x", what, s.PC)
}
