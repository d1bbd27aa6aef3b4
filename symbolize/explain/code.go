package explain

import (
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/disasm"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

// code lists the instructions around that of an oops. A WARN's or a BUG's is only a trap.
func (s *subject) code() doc.Section {
	const before, after = 4, 1
	if s.Code == nil || s.Tool != parser.ToolOops {
		return doc.Section{}
	}
	undecoded := func(reason string) doc.Section {
		return doc.Section{Lines: []doc.Text{doc.Say("The code is not disassembled: %s.", doc.Quote(reason))}}
	}
	if !s.Code.Marked.Known {
		return undecoded("no instruction is marked")
	} else if s.isThumb() {
		return undecoded("there is no disassembler for Thumb")
	}
	list, err := disasm.Around(s.Arch, s.Code.Bytes, s.Code.Marked.Value, before, after)
	if err != nil {
		return undecoded(err.Error())
	}
	section := doc.Section{Heading: doc.Say("Faulting instruction")}
	for _, in := range list {
		gutter := fmt.Sprintf("pc%+d", in.Offset)
		if in.Offset == 0 {
			gutter, section.Lines = "pc", s.operands(in)
		}
		section.Listing = append(section.Listing, doc.Row{Gutter: gutter, Text: in.Text, Marked: in.Offset == 0})
	}
	return section
}

func (s *subject) isThumb() bool {
	const thumbBit = 1 << 5
	return s.Arch == parser.ArchARM &&
		slices.ContainsFunc(s.Registers, func(r parser.Register) bool { return r.Name == "psr" && r.Value&thumbBit != 0 })
}

// operands gives the values of an instruction's registers.
func (s *subject) operands(in disasm.Instruction) []doc.Text {
	var values []doc.Text
	for _, register := range disasm.Registers(in.Text, s.Registers) {
		value := doc.Say("%s = %s", doc.Code(register.Name), doc.Hex(uint64(register.Value)))
		if p, offset, ok := poisonIn(uint64(register.Value)); ok && offset == 0 {
			value = doc.Say("%s (%s)", value, doc.Code(p.name))
		}
		values = append(values, value)
	}
	if values == nil {
		return nil
	}
	return []doc.Text{doc.Say("with %s", doc.Join(values, ", ", " and "))}
}
