// Package disasm turns the "Code:" bytes of an oops into instructions.
package disasm

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/arch/arm/armasm"
	"golang.org/x/arch/arm64/arm64asm"
	"golang.org/x/arch/loong64/loong64asm"
	"golang.org/x/arch/ppc64/ppc64asm"
	"golang.org/x/arch/riscv64/riscv64asm"
	"golang.org/x/arch/s390x/s390xasm"
	"golang.org/x/arch/x86/x86asm"

	"github.com/ksplat/ksplat/parser"
)

// Instruction is one instruction in GNU syntax.
type Instruction struct {
	// Offset counts from the marked instruction.
	Offset, Length int
	Text           string
}

// Target returns where a direct call or jump of x86 or arm64 goes, counted as Offset is.
func (in Instruction) Target(arch parser.Arch) (int, bool) {
	_, operand, _ := strings.Cut(in.Text, " .")
	distance, err := strconv.ParseInt(operand, 0, 32)
	switch {
	case err != nil:
	case arch == parser.ArchAMD64, arch == parser.ArchI386:
		return in.Offset + in.Length + int(distance), true
	case arch == parser.ArchARM64 && !strings.HasPrefix(in.Text, "adr") && !strings.HasPrefix(in.Text, "ld"):
		return in.Offset + int(distance), true
	}
	return 0, false
}

// decoding is held while a decoder runs, since most of them note what they decode in a global.
var decoding sync.Mutex

// decoder returns the text and length of the instruction at pc.
type decoder func(code []byte, pc uint64) (string, int, error)

type machine struct {
	decode decoder
	// unit is the length of the shortest instruction.
	unit int
}

func machineFor(arch parser.Arch) (machine, bool) {
	switch arch {
	case parser.ArchAMD64:
		return machine{decodeX86(64), 1}, true
	case parser.ArchI386:
		return machine{decodeX86(32), 1}, true
	case parser.ArchARM64:
		return machine{func(code []byte, _ uint64) (string, int, error) {
			inst, err := arm64asm.Decode(code)
			text := arm64asm.GNUSyntax(inst)
			for _, arg := range inst.Args {
				if distance, ok := arg.(arm64asm.PCRel); ok {
					text = strings.Replace(text, distance.String(), fmt.Sprintf(".%+#x", int64(distance)), 1)
				}
			}
			return text, 4, err
		}, 4}, true
	case parser.ArchARM:
		return machine{func(code []byte, _ uint64) (string, int, error) {
			inst, err := armasm.Decode(code, armasm.ModeARM)
			return armasm.GNUSyntax(inst), 4, err
		}, 4}, true
	case parser.ArchRISCV:
		return machine{func(code []byte, _ uint64) (string, int, error) {
			inst, err := riscv64asm.Decode(code)
			return withABINames(riscv64asm.GNUSyntax(inst)), inst.Len, err
		}, 2}, true
	case parser.ArchPowerPC:
		return machine{func(code []byte, pc uint64) (string, int, error) {
			inst, err := ppc64asm.Decode(code, binary.LittleEndian)
			return ppc64asm.GNUSyntax(inst, pc), inst.Len, err
		}, 4}, true
	case parser.ArchS390:
		return machine{func(code []byte, pc uint64) (string, int, error) {
			inst, err := s390xasm.Decode(code)
			return s390xasm.GNUSyntax(inst, pc), inst.Len, err
		}, 2}, true
	case parser.ArchLoongArch:
		return machine{func(code []byte, _ uint64) (string, int, error) {
			inst, err := loong64asm.Decode(code)
			return loong64asm.GNUSyntax(inst), 4, err
		}, 4}, true
	}
	return machine{}, false
}

func decodeX86(mode int) decoder {
	return func(code []byte, _ uint64) (string, int, error) {
		if strings.HasPrefix(string(code), "\xf3\x0f\x1e\xfa") {
			return "endbr64", 4, nil
		}
		inst, err := x86asm.Decode(code, mode)
		if err != nil || inst.Op == 0 {
			return "", 0, errors.Join(err, x86asm.ErrUnrecognized)
		}
		// As objdump has it: no register for "no index", and an address as unsigned.
		text := strings.Replace(x86asm.GNUSyntax(inst, 0, nil), ",%riz)", ")", 1)
		for _, arg := range inst.Args {
			value, _ := arg.(x86asm.Imm)
			if memory, ok := arg.(x86asm.Mem); ok {
				value = x86asm.Imm(memory.Disp)
			}
			if value < math.MinInt32 {
				text = strings.Replace(text, fmt.Sprintf("%#x", int64(value)), fmt.Sprintf("%#x", uint64(value)), 1)
			}
		}
		return text, inst.Len, nil
	}
}

// at decodes one instruction. What is none takes one unit.
func (m machine) at(code []byte, offset int) (text string, length int, ok bool) {
	defer func() {
		// Some decoders read past short input, or print what they failed to decode.
		if recover() != nil || !ok {
			text, length, ok = "(not decoded)", min(m.unit, len(code)-offset), false
		}
	}()
	text, length, err := m.decode(code[offset:], uint64(offset))
	return strings.Join(strings.Fields(text), " "), length, err == nil && length > 0 && length <= len(code)-offset
}

// Around returns the marked instruction with at most so many before and after it.
func Around(arch parser.Arch, code []byte, marked, before, after int) ([]Instruction, error) {
	m, ok := machineFor(arch)
	switch {
	case arch == "":
		return nil, errors.New("the report does not show its architecture")
	case !ok:
		return nil, fmt.Errorf("there is no disassembler for %s", arch)
	case marked < 0 || marked >= len(code):
		return nil, errors.New("the marked byte is missing")
	}
	decoding.Lock()
	defer decoding.Unlock()
	list := m.leadUp(code, marked)
	list = list[max(len(list)-before, 0):]
	for offset, left := marked, after+1; offset < len(code) && left > 0; left-- {
		text, length, ok := m.at(code, offset)
		if !ok && offset > marked {
			break
		}
		list = append(list, Instruction{offset - marked, length, text})
		offset += length
	}
	return list, nil
}

// leadUp returns the instructions before the marked one. Where lengths vary, the dump may start
// in the middle of one, so it is decoded from the first place that leads exactly to the mark.
func (m machine) leadUp(code []byte, marked int) []Instruction {
	const reach = 64 // bytes; a kernel prints fewer
	const fixedLength = 4
	for start := max(marked-reach, marked%m.unit); start < marked; start += m.unit {
		var list []Instruction
		offset := start
		for offset < marked {
			text, length, ok := m.at(code, offset)
			if !ok && m.unit != fixedLength {
				break
			}
			list = append(list, Instruction{offset - marked, length, text})
			offset += length
		}
		if offset == marked {
			return list
		}
	}
	return nil
}
