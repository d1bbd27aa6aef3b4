package disasm

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/arch/x86/x86asm"

	"github.com/ksplat/ksplat/parser"
)

// Registers returns those of a dump that an instruction addresses memory with.
// If it has no such operand, they are all that it names.
func Registers(text string, dump []parser.Register) []parser.Register {
	_, operands, _ := strings.Cut(text, " ")
	if open := strings.IndexAny(operands, "(["); open >= 0 {
		operands, _, _ = strings.Cut(operands[open:], ")")
	}
	var used []parser.Register
	isSeparator := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	for name := range strings.FieldsFuncSeq(operands, isSeparator) {
		if value, ok := lookUp(name, dump); ok && !slices.Contains(used, parser.Register{Name: name, Value: value}) {
			used = append(used, parser.Register{Name: name, Value: value})
		}
	}
	return used
}

// lookUp allows for x86's dump, which pads "r8" to "r08", and powerpc's, which has "gpr08".
func lookUp(name string, dump []parser.Register) (parser.Address, bool) {
	padded := name
	if len(name) == 2 && unicode.IsDigit(rune(name[1])) {
		padded = name[:1] + "0" + name[1:]
	}
	for _, register := range dump {
		if register.Name == name || register.Name == padded || register.Name == "gp"+padded {
			return register.Value, true
		}
	}
	return 0, false
}

// withABINames gives RISC-V's registers the names that a register dump has.
func withABINames(text string) string {
	names := strings.Fields("zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 " +
		"s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6")
	var pairs []string
	// From the top, so that x10 is not taken for x1.
	for number, name := range slices.Backward(names) {
		for _, before := range [...]string{" ", ",", "("} {
			pairs = append(pairs, before+"x"+strconv.Itoa(number), before+name)
		}
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

// OperandAddress returns the address that an x86-64 instruction accesses.
// A general protection fault leaves it to be worked out.
func OperandAddress(code []byte, dump []parser.Register) (addr uint64, ok bool) {
	inst, err := x86asm.Decode(code, 64)
	if err != nil {
		return 0, false
	}
	found := 0
	for _, arg := range inst.Args {
		memory, isMemory := arg.(x86asm.Mem)
		if !isMemory {
			continue
		}
		base, hasBase := lookUp(strings.ToLower(memory.Base.String()), dump)
		index, hasIndex := lookUp(strings.ToLower(memory.Index.String()), dump)
		hasSegment := memory.Segment == x86asm.FS || memory.Segment == x86asm.GS
		if memory.Base == 0 && memory.Index == 0 && !hasSegment && memory.Disp>>32 != 0 {
			return uint64(memory.Disp), true
		}
		if !hasBase || memory.Base == x86asm.RIP || (memory.Index != 0 && !hasIndex) || hasSegment {
			return 0, false
		}
		addr = uint64(base) + uint64(index)*uint64(memory.Scale) + uint64(int32(memory.Disp))
		found++
	}
	if found != 1 {
		return 0, false
	}
	return addr, true
}
