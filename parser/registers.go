package parser

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/intern"
	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// maxRegisters is above what any architecture prints.
const maxRegisters = 96

// s390 prints this many general registers, so many to a row.
const s390Registers, s390Row = 16, 4

// archMarks are starts of lines that only one architecture prints.
var archMarks = [...]struct {
	prefix string
	arch   Arch
}{
	{"RIP", ArchAMD64}, {"RAX:", ArchAMD64}, {"EIP", ArchI386}, {"EAX:", ArchI386},
	{"x29:", ArchARM64}, {"pstate:", ArchARM64}, {"r10:", ArchARM},
	{"epc :", ArchRISCV}, {"epc   :", ArchMIPS}, {"NIP", ArchPowerPC}, {"Krnl PSW", ArchS390}, {"ERA:", ArchLoongArch},
}

func (d *draft) noteArch(text []byte) {
	for _, mark := range archMarks {
		if text[0] == mark.prefix[0] && bytes.HasPrefix(text, []byte(mark.prefix)) {
			d.report.Arch = mark.arch
			return
		}
	}
}

// registerLine walks over a line of registers, such as "x1 : 0000000000000000 x0 : …",
// "GPR04: 0000000000000800 0000000000000000" or LoongArch's "pc 9000… ra 9000…".
type registerLine struct {
	text []byte
	// name and value are those of the register just read. A value that follows
	// another with no name of its own has a higher index.
	name  []byte
	index int
	value uint64
}

func (l *registerLine) next() bool {
	text := pattern.TrimIndent(l.text)
	if value, digits := pattern.Hex(text); l.name != nil && isWord(digits) && (digits == len(text) || text[digits] == ' ') {
		l.text, l.value = text[digits:], value
		l.index++
		return true
	}
	text = bytes.TrimPrefix(text, []byte("Krnl "))
	end := 0
	for end < len(text) && isRegisterName(text[end]) {
		end++
	}
	// MIPS pads its numbers: "$ 0   :".
	if end == 1 && text[0] == '$' && len(text) > 2 {
		end = 3
	}
	if end == 0 || end > len("ORIG_RAX") || text[0] >= '0' && text[0] <= '9' {
		return false
	}
	name := text[:end]
	rest, hasColon := bytes.CutPrefix(pattern.TrimIndent(text[end:]), []byte(":"))
	rest = bytes.TrimPrefix(pattern.TrimIndent(rest), []byte("[<"))
	value, digits := pattern.Hex(rest)
	if digits == 4 && len(rest) > 4 && rest[4] == ':' {
		// x86 puts a segment first: "RSP: 0018:ffffc9000013fe88".
		rest = rest[5:]
		value, digits = pattern.Hex(rest)
	}
	if !isWord(digits) && (digits != 4 || !hasColon || end != 2 || name[1] != 'S') || !hasColon && (end != 2 || digits != 16) {
		return false
	}
	rest = rest[digits:]
	if space := bytes.IndexByte(rest, ' '); space >= 0 {
		rest = rest[space:]
	} else {
		rest = nil
	}
	*l = registerLine{text: rest, name: name, value: value}
	return true
}

func isWord(digits int) bool { return digits == 8 || digits == 16 }

func isRegisterName(c byte) bool {
	return c|0x20 >= 'a' && c|0x20 <= 'z' || c >= '0' && c <= '9' || c == '_' || c == '$'
}

// register returns the name of the register just read, or "" if it has none.
func (l *registerLine) register() string {
	lower := append(make([]byte, 0, len("ORIG_RAX")), l.name...)
	for i, c := range lower {
		if ascii.IsUpper(c) {
			lower[i] += 'a' - 'A'
		}
	}
	name := intern.String(lower)
	for _, bank := range [...]string{"gprs", "gpr", "$"} {
		if first, ok := strings.CutPrefix(name, bank); ok {
			number, _ := strconv.Atoi(strings.TrimSpace(first))
			return "r" + strconv.Itoa(number+l.index)
		}
	}
	if l.index > 0 {
		return ""
	}
	if len(name) == 3 && name[:2] == "r0" {
		return "r" + name[2:]
	}
	return name
}

func isRegisterLine(text []byte) bool {
	line := registerLine{text: text}
	return line.next()
}

// takeRegisters takes a line of registers, and keeps those of the crash.
func (d *draft) takeRegisters(text []byte) bool {
	if d.wantCode = d.wantCode && d.addCode(text); d.wantCode {
		return true
	}
	line := registerLine{text: text}
	if d.gprs > 0 { // s390 names only the first of four rows
		line.name, line.index = []byte("GPRS"), d.gprs-1
	}
	if d.gprs = 0; !line.next() {
		return false
	}
	if string(line.name) == "Code" {
		return true
	}
	if string(line.name) == "GPRS" && line.index < s390Registers-s390Row {
		d.gprs = line.index + s390Row
	}
	r := &d.report
	if r.Arch == "" || r.Arch == ArchARM64 {
		d.noteArch(text)
	}
	if d.tracer.foreignContext || d.tracer.registersDone || !d.kind.hasRegisters() {
		return true
	}
	if r.Registers == nil {
		r.Registers = make([]Register, 0, 36)
	}
	for more := true; more && len(r.Registers) < maxRegisters; more = line.next() {
		name := line.register()
		switch known := slices.IndexFunc(r.Registers, func(known Register) bool { return known.Name == name }); {
		case name != "" && known < 0:
			r.Registers = append(r.Registers, Register{Name: name, Value: Address(line.value)})
		case known >= 0 && d.kind.tool == ToolWarning && !d.tracer.hasFrames() && (r.Arch == ArchAMD64 || r.Arch == ArchARM64):
			// Two dumps are under way, and the next stack may be either's.
			d.mixed = true
		}
	}
	return true
}

// hasRegisters reports whether a trap or an interrupt can have started this kind of report.
func (k *kind) hasRegisters() bool { return k.end == endsAtMarker || k.tool == ToolWatchdog }

// riscvFaults are the causes of a trap that are access faults and page faults.
var riscvFaults = map[Address]AccessKind{
	1: AccessExecute, 5: AccessRead, 7: AccessWrite, 12: AccessExecute, 13: AccessRead, 15: AccessWrite,
}

// readRISCVFault takes the access from the registers, since no words describe it.
func readRISCVFault(r *Report) {
	var fault Access
	for _, register := range r.Registers {
		switch register.Name {
		case "cause", "scause":
			fault.Kind = riscvFaults[register.Value]
		case "badaddr", "sbadaddr":
			fault.Addr = Some(register.Value)
		}
	}
	if fault.Kind != "" && fault.Addr.Known {
		r.Access = &fault
	}
}
