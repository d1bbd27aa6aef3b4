package explain

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/disasm"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

// code lists the instructions around that of an oops. A WARN's or a BUG's is only a trap.
func (s *subject) code() doc.Section {
	const before, after = 4, 1
	code := s.Code
	if code == nil && s.Arch == parser.ArchS390 {
		code = listedCode(s.Text)
	}
	heading := doc.Say("Faulting instruction")
	if code == nil && s.fileCode != nil && s.fileCode.Bytes != nil {
		code = &parser.Code{Bytes: s.fileCode.Bytes, Marked: parser.Some(s.fileCode.Marked)}
		heading = doc.Say("Faulting instruction, as the kernel's file has it")
	}
	if code == nil || s.Tool != parser.ToolOops {
		return doc.Section{}
	}
	undecoded := func(reason string) doc.Section {
		return doc.Section{Lines: []doc.Text{doc.Say("The code is not disassembled: %s.", doc.Quote(reason))}}
	}
	if !code.Marked.Known {
		return undecoded("no instruction is marked")
	}
	if s.isThumb() {
		return undecoded("there is no disassembler for Thumb")
	}
	list, err := disasm.Around(s.Arch, code.Bytes, code.Marked.Value, before, after)
	if err != nil {
		return undecoded(err.Error())
	}
	section := doc.Section{Heading: heading}
	for _, in := range list {
		gutter := fmt.Sprintf("pc%+d", in.Offset)
		if in.Offset == 0 {
			gutter, section.Lines = "pc", s.operands(in)
		}
		section.Listing = append(section.Listing, doc.Row{Gutter: gutter, Text: s.withTarget(in), Marked: in.Offset == 0})
	}
	return section
}

// withTarget returns an instruction's text, with the name of what it calls or jumps to.
func (s *subject) withTarget(in disasm.Instruction) string {
	to, ok := in.Target(s.Arch)
	if !ok || s.fileCode == nil {
		return in.Text
	}
	if name := s.fileCode.Target(in.Offset, in.Offset+in.Length, to); name != "" {
		return in.Text + " <" + name + ">"
	}
	return in.Text
}

// listedCode reads the bytes of s390's listing, or returns nil. The PSW's line is marked:
//
//	>000000000015f4aa: e31020080004	lg	%r1,8(%r2)
func listedCode(text string) *parser.Code {
	_, listing, _ := strings.Cut(text, "Krnl Code:")
	var code parser.Code
	for line := range strings.Lines(listing) {
		fields := strings.Fields(line)
		at := slices.IndexFunc(fields, func(field string) bool { return strings.HasSuffix(field, ":") })
		if at < 0 || at+1 == len(fields) {
			break
		}
		instruction, err := hex.DecodeString(fields[at+1])
		if err != nil {
			break
		}
		if fields[at][0] == '>' {
			code.Marked = parser.Some(len(code.Bytes))
		}
		code.Bytes = append(code.Bytes, instruction...)
	}
	if code.Bytes == nil {
		return nil
	}
	return &code
}

func (s *subject) isThumb() bool {
	const thumbBit = 1 << 5
	saysThumb := func(r parser.Register) bool { return r.Name == "psr" && r.Value&thumbBit != 0 }
	return s.Arch == parser.ArchARM && slices.ContainsFunc(s.Registers, saysThumb)
}

// operands gives the values of an instruction's registers.
func (s *subject) operands(in disasm.Instruction) []doc.Text {
	var values []doc.Text
	for _, register := range disasm.Registers(in.Text, s.Registers) {
		value := doc.Say("%s = %s", doc.Code(register.Name), doc.Hex(uint64(register.Value)))
		if p, offset, ok := linux.PoisonIn(uint64(register.Value)); ok && offset == 0 {
			value = doc.Say("%s (%s)", value, doc.Code(p.Name))
		}
		values = append(values, value)
	}
	if values == nil {
		return nil
	}
	return []doc.Text{doc.Say("with %s", doc.Join(values, ", ", " and "))}
}
