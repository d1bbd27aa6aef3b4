package btf

import (
	"debug/elf"
	"iter"
	"math"
	"slices"

	"github.com/ksplat/ksplat/symbolize/internal/ctype"
	"github.com/ksplat/ksplat/symbolize/internal/debuginfo"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// body is a [debuginfo.Body] whose only variables are its parameters.
type body struct {
	ranges     [][2]uint64
	result     *ctype.Type
	parameters []debuginfo.Variable
}

func (b *body) Ranges() [][2]uint64                     { return b.ranges }
func (b *body) Result() *ctype.Type                     { return b.result }
func (b *body) FrameBase() debuginfo.Location           { return debuginfo.Location{} }
func (b *body) Variables() iter.Seq[debuginfo.Variable] { return slices.Values(b.parameters) }

// parameter is a [debuginfo.Storage]. Only its place at the function's entry is known.
type parameter struct {
	body     *body
	of       *ctype.Type
	entry    uint64
	register flow.Register
}

func (p parameter) Type() *ctype.Type   { return p.of }
func (p parameter) Scope() [][2]uint64  { return p.body.ranges }
func (p parameter) InScope(uint64) bool { return true }

func (p parameter) LocationAt(pc uint64) (at debuginfo.Location, until uint64) {
	switch {
	case pc < p.entry:
		return debuginfo.Location{}, p.entry
	case pc == p.entry:
		return debuginfo.Location{Kind: debuginfo.InRegister, Register: uint64(p.register)}, pc + 1
	}
	return debuginfo.Location{}, math.MaxUint64
}

// parameters gives a prototype's parameters their registers, up to the first whose register is not certain.
// It also returns the number of registers that the whole prototype takes, or 0 if some are left out.
func (u *unit) parameters(prototype record, entry uint64, b *body) (variables []debuginfo.Variable, used int) {
	const wordSize = 8
	// On x86-64, the address for a large result goes before the arguments. Arm64 has a register for it.
	if b.result.Size > 2*wordSize && u.ELF.Machine == elf.EM_X86_64 {
		used++
	}
	for i := range prototype.count {
		t := u.typeOf(typeID(prototype.word(2*i+1)), 0)
		// A struct that is passed by value may take two registers, or none.
		fitsRegister := t.Size > 0 && t.Size <= wordSize
		if !fitsRegister || used == len(u.machine.Arguments) {
			return variables, 0
		}
		if name := u.spec.text(prototype.word(2 * i)); name != "" {
			storage := parameter{body: b, of: t, entry: entry, register: u.machine.Arguments[used]}
			variables = append(variables, debuginfo.Variable{Name: name, Argument: i + 1, Storage: storage})
		}
		used++
	}
	return variables, used
}
