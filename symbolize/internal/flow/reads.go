package flow

import (
	"slices"

	"golang.org/x/arch/x86/x86asm"
)

// ReadsArgument reports whether the code surely uses what a register held at the function's
// entry. Passing it on to a callee, untouched, does not show.
func (f *Function) ReadsArgument(reg Register) bool {
	return slices.ContainsFunc(f.Instructions, func(in *Instruction) bool {
		held := in.Register(reg).Symbol
		return in.reads(reg) && held != nil && held.Origin == Entry && held.Register == reg
	})
}

func (in *Instruction) reads(reg Register) bool {
	return in.sources&(1<<reg) != 0 || slices.ContainsFunc(in.effects, func(e effect) bool {
		return e.base == reg || e.index == reg || (e.reg == reg && (e.action == store || e.action == mask))
	})
}

// noteSources records the registers that are read by the commonest instructions, whose effects may leave them out.
func (d *amd64Instruction) noteSources() {
	first, _ := d.register(0)
	second, _ := d.register(1)
	switch d.inst.Op {
	case x86asm.CMP, x86asm.TEST, x86asm.ADD, x86asm.AND:
		d.sources = 1<<first | 1<<second
	case x86asm.MOV, x86asm.MOVZX, x86asm.MOVSX, x86asm.MOVSXD:
		d.sources = 1 << second
	}
}
