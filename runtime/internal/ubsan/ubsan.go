// Package ubsan is the runtime of the undefined behaviour sanitizer, for the two
// checks that Linux's distributions turn on: array bounds and shifts.
package ubsan

import (
	"fmt"
	"math/big"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// Flags returns what the compiler needs in order to make the checks. A check
// records its file's path past any prefix map, so it is told to keep the name alone.
func Flags() []string {
	return []string{"-fsanitize=array-bounds,shift", "-fsanitize-undefined-strip-path-components=-1"}
}

// The compiler describes each check by a file, a line and a column, and then two types.
const (
	checkLine       = 8
	checkColumn     = 12
	checkFirstType  = 16
	checkSecondType = 24

	typeInfo = 2 // the logarithm of the width in bits, above a bit for signed
	typeName = 4
)

type sanitizer struct {
	k        *kernel.Kernel
	reported map[uint64]bool // by check
}

// Install gives a kernel the functions that a failed check calls.
func Install(k *kernel.Kernel) {
	s := &sanitizer{k, map[uint64]bool{}}
	k.DeclareFrames("ubsan_epilogue")
	k.DefineVoid("__ubsan_handle_out_of_bounds", func(a kernel.Args) {
		array, index := s.typeAt(a[0]+checkFirstType), s.typeAt(a[0]+checkSecondType)
		s.report(a[0], "array-index-out-of-bounds",
			fmt.Sprintf("index %s is out of range for type %s", index.format(s.value(index, a[1])), array.name))
	})
	k.DefineVoid("__ubsan_handle_shift_out_of_bounds", func(a kernel.Args) {
		s.report(a[0], "shift-out-of-bounds", s.describeShift(a))
	})
}

type integerType struct {
	name   string
	bits   uint
	signed bool
}

func (s *sanitizer) typeAt(slot uint64) integerType {
	descriptor := s.k.Peek(slot, 8)
	info := s.k.Peek(descriptor+typeInfo, 2)
	return integerType{s.k.PeekString(descriptor+typeName, kernel.PageSize), 1 << min(info>>1, 7), info&1 != 0}
}

// value reads an operand, which is passed by its address if no register holds it.
func (s *sanitizer) value(t integerType, operand uint64) *big.Int {
	n := new(big.Int).SetUint64(operand)
	if t.bits > 64 {
		n.SetUint64(s.k.Peek(operand+8, 8))
		n.Lsh(n, 64)
		n.Or(n, new(big.Int).SetUint64(s.k.Peek(operand, 8)))
	}
	span := t.span()
	n.Mod(n, span)
	if t.signed && n.Bit(int(t.bits)-1) != 0 {
		n.Sub(n, span)
	}
	return n
}

// span is how many values the type has.
func (t integerType) span() *big.Int { return new(big.Int).Lsh(big.NewInt(1), t.bits) }

func (t integerType) format(n *big.Int) string {
	if t.bits > 64 {
		return fmt.Sprintf("0x%032x", new(big.Int).Mod(n, t.span()))
	}
	return n.String()
}

func (s *sanitizer) describeShift(a kernel.Args) string {
	baseType, exponentType := s.typeAt(a[0]+checkFirstType), s.typeAt(a[0]+checkSecondType)
	base, exponent := s.value(baseType, a[1]), s.value(exponentType, a[2])
	switch {
	case exponent.Sign() < 0:
		return fmt.Sprintf("shift exponent %s is negative", exponentType.format(exponent))
	case exponent.Cmp(big.NewInt(int64(baseType.bits))) >= 0:
		return fmt.Sprintf("shift exponent %s is too large for %d-bit type %s",
			exponentType.format(exponent), baseType.bits, baseType.name)
	case base.Sign() < 0:
		return "left shift of negative value " + baseType.format(base)
	}
	return fmt.Sprintf("left shift of %s by %s places cannot be represented in type %s",
		baseType.format(base), exponentType.format(exponent), baseType.name)
}

// report prints a check's first failure.
func (s *sanitizer) report(check uint64, bug, detail string) {
	k := s.k
	if s.reported[check] {
		return
	}
	s.reported[check] = true
	file := k.PeekString(k.Peek(check, 8), kernel.PageSize)
	k.Reports++
	k.Printf(kernel.CutHere)
	k.Printf("UBSAN: %s in %s:%d:%d", bug, file, k.Peek(check+checkLine, 4), k.Peek(check+checkColumn, 4))
	if test, ok := k.FailTest(); ok {
		k.Printf("    # %s: lib/ubsan.c:226: %s in %s", test, bug, file)
	}
	k.Printf("%s", detail)
	defer k.Enter("ubsan_epilogue", "dump_stack").Leave()
	k.DumpStack()
	k.Printf("---[ end trace ]---")
	if k.Config.PanicOnWarn {
		k.Panic("UBSAN: panic_on_warn set ...")
	}
}
