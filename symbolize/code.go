package symbolize

import (
	"bytes"
	"debug/elf"
	"fmt"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// Code is the machine code around a report's program counter, as the debug file has it.
// A running kernel patches its code, so the log's own "Code:" line is better where there is one.
type Code struct {
	// Bytes is empty if the file lacks the code. The program counter is at Bytes[Marked].
	Bytes  []byte
	Marked int

	image *image.Image
	pc    uint64
}

// CodeAt returns the code at a report's program counter, or nil if no debug file fits that.
// The result may be used until the Symbolizer is closed.
func (s *Symbolizer) CodeAt(report *parser.Report) *Code {
	const before, after = 64, 32
	frame := programCounter(report)
	if frame == nil {
		return nil
	}
	place := s.placesOf(report)[frame]
	if place.Image == nil || place.Image.ELF == nil {
		return nil
	}
	marked := min(frame.Offset.Value, before)
	c := &Code{Marked: int(marked), image: place.Image, pc: place.Start + frame.Offset.Value}
	// Damage is reported by the look-ups of frames.
	_ = image.Guard(func() {
		if code := c.image.ELF.At(c.pc - marked); len(code) > c.Marked {
			c.Bytes = bytes.Clone(code[:min(len(code), c.Marked+after)])
		}
	})
	return c
}

func programCounter(report *parser.Report) *parser.Frame {
	stack := report.Stack(parser.RoleCrash)
	for i := 0; stack != nil && i < len(stack.Frames); i++ {
		if frame := &stack.Frames[i]; !frame.Inline && frame.Exact {
			return frame
		} else if !frame.Inline {
			break
		}
	}
	return nil
}

// Target names where the call or jump in the bytes from start to end goes, such as "kfree" or "f+0x40".
// to is the place that its bytes give. All three count from the program counter. It returns "" if that is not known.
func (c *Code) Target(start, end, to int) (name string) {
	_ = image.Guard(func() {
		addr := c.pc + uint64(to)
		if linked, ok := c.linkedTarget(c.pc+uint64(start), c.pc+uint64(end)); ok {
			addr = linked
		} else if file := c.image.ELF; file.IsModule() && file.CodeAt(addr) != file.CodeAt(c.pc) {
			return // only the loader knew what lies there
		}
		if imported, _, ok := c.image.ELF.ImportAt(addr); ok {
			name = imported
			return
		}
		symbols := c.image.Code()
		if s, ok := symbols.Covering(addr); ok && c.image.InCode(addr) {
			if name = symbols.Name(s); addr != symbols.Addr(s) {
				name += fmt.Sprintf("+%#x", addr-symbols.Addr(s))
			}
		}
	})
	return name
}

// linkedTarget returns the target that a module's relocation gives an instruction.
func (c *Code) linkedTarget(start, end uint64) (uint64, bool) {
	file := c.image.ELF
	section := file.CodeAt(start)
	if section == nil {
		return 0, false
	}
	references, _ := file.References(section)
	for addr := start; addr < end; addr++ {
		if reference, ok := references[addr]; ok && file.Machine == elf.EM_X86_64 {
			return reference.Target + end - addr, true // it counts from the instruction's end
		} else if ok {
			return reference.Target, true
		}
	}
	return 0, false
}
