package parser

import (
	"bytes"
	"encoding/binary"

	"github.com/ksplat/ksplat/parser/internal/pattern"
)

var oopsDetails = [...]detail{
	{pattern: "#PF: %w %w ", sample: "#PF: supervisor read access in kernel mode", read: readFaultKind},
	{pattern: "KASAN: %s in range [%x", sample: "KASAN: null-ptr-deref in range [0x0000000000000020-0x0000000000000027]", read: readMeant},
	{pattern: "Mem abort info:", sample: "Mem abort info:", read: func(d *draft, _ *detailLine) { d.report.Arch = ArchARM64 }},
	{pattern: "CM = %d, WnR = %d", sample: "CM = 0, WnR = 1, TnD = 0, TagAccess = 0", read: readWriteNotRead},
	{pattern: "Failing address: %x", sample: "Failing address: 0000000000000000 TEID: 0000000000000483", read: readFailingAddress},
	{pattern: "Code: %s", sample: "Code: 48 8b 07 <48> 8b 40 08 c3", read: readCode},
	{pattern: "Instruction dump:", sample: "Instruction dump:", read: readInstructionDump},
	{pattern: "Exception stack(", sample: "Exception stack(0xc1c41dd0 to 0xc1c41e18)"},
	{pattern: "%x: %x %x %x ", sample: "9e80: c0412434 c04125ac e0a13eb0 c1b03a88 00000000 00000001 20000000 00000002"},
	{pattern: "--- interrupt: ", sample: "--- interrupt: 200"},
	{pattern: "Last Breaking-Event-Address:", sample: "Last Breaking-Event-Address:"},
}

// readFault reads the address, and the access if it is told, from a fault's header.
func readFault(d *draft, _ *pattern.Fields) {
	header := d.text.lastLine()
	access := d.access()
	for _, marker := range [...]string{"address: ", "virtual address ", "address ", " at "} {
		if _, after, ok := bytes.Cut(header, []byte(marker)); ok {
			if addr, ok := parseAddress(after); ok {
				access.Addr = Some(addr)
				break
			}
		}
	}
	has := func(words ...string) bool { return containsAny(string(header), words) }
	switch {
	case has(" on write ", "when write", "kernel write "):
		access.Kind = AccessWrite
	case has(" on read ", "when read", "kernel read "):
		access.Kind = AccessRead
	case has("execut", "instruction fetch"):
		access.Kind = AccessExecute
	}
}

func readFaultKind(d *draft, l *detailLine) {
	switch l.String(1) {
	case "read":
		d.access().Kind = AccessRead
	case "write":
		d.access().Kind = AccessWrite
	case "instruction":
		d.access().Kind = AccessExecute
	}
}

func readMeant(d *draft, l *detailLine) { d.access().Meant = Some(Address(l.Hex(1))) }

func readWriteNotRead(d *draft, l *detailLine) {
	d.access().Kind = AccessRead
	if l.Int(1) == 1 {
		d.access().Kind = AccessWrite
	}
}

func readFailingAddress(d *draft, l *detailLine) { d.access().Addr = Some(Address(l.Hex(0))) }

func readCode(d *draft, l *detailLine) {
	if d.report.Code == nil && !d.tracer.foreignContext {
		d.addCode(l.Fields[0])
	}
}

// readInstructionDump starts powerpc's code, which fills the lines that follow.
func readInstructionDump(d *draft, _ *detailLine) { d.wantCode = d.report.Code == nil }

// addCode reads bytes or words in hex, with the one that trapped in <> or ().
// It reports whether the text is that and nothing else.
func (d *draft) addCode(text []byte) bool {
	code := Code{Bytes: make(HexBytes, 0, 64)}
	if d.report.Code != nil {
		code = *d.report.Code
	}
	for text = pattern.TrimIndent(text); len(text) > 0; text = pattern.TrimIndent(text) {
		if text[0] == '<' || text[0] == '(' {
			code.Marked, text = Some(len(code.Bytes)), text[1:]
		}
		value, digits := pattern.Hex(text)
		if digits == 0 {
			// Words that could not be read are printed as question marks or Xs.
			if digits = len(text) - len(bytes.TrimLeft(text, "?X")); digits == 0 {
				return false
			}
			if code.Marked.Known {
				break
			}
			code.Bytes, text = code.Bytes[:0], text[digits:]
			continue
		}
		if digits != 2 && digits != 4 && digits != 8 {
			return false
		}
		code.Bytes = binary.LittleEndian.AppendUint32(code.Bytes, uint32(value))[:len(code.Bytes)+digits/2]
		if text = text[digits:]; len(text) > 0 && (text[0] == '>' || text[0] == ')') {
			text = text[1:]
		}
	}
	if len(code.Bytes) > 0 {
		d.report.Code = &code
	}
	return true
}
