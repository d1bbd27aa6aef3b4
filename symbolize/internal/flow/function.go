// Package flow follows pointers through a function's machine code, for x86-64
// and arm64. For each instruction it tells what every register holds, as a symbol
// plus a constant: "the first argument + 8", "what was loaded from that address".
package flow

import (
	"debug/elf"
	"slices"
	"sort"

	"github.com/ksplat/ksplat/symbolize/internal/elffile"
)

const (
	wordSize = 8
	// maxCode is the size of the largest function that is followed. Few of the kernel's have a tenth of it.
	maxCode = 256 << 10
	// maxPasses is far more than loops in C nest.
	maxPasses = 64
)

// Machine is an instruction set with its calling convention.
type Machine struct {
	// Arguments holds the registers of a call's first arguments.
	Arguments    []Register
	Result       Register
	StackPointer Register
	// CallFrame is how far the caller's stack pointer is above that at a function's entry.
	CallFrame int64

	// scratch holds the registers that a call may change.
	scratch []Register
	decode  func(in *Instruction, code []byte, references map[uint64]elffile.Reference)
}

// MachineFor returns nil for a machine whose code is not followed.
func MachineFor(machine elf.Machine) *Machine {
	switch machine {
	case elf.EM_X86_64:
		return newAMD64()
	case elf.EM_AARCH64:
		return newARM64()
	}
	return nil
}

// Code is a function's machine code.
type Code struct {
	Machine *Machine
	Entry   uint64
	// Parts is in order of address.
	Parts []Part
	// Preserves reports whether a call to target leaves the registers as they are.
	Preserves func(target uint64) bool
}

// Part is a run of code, with its references if it is a module's.
type Part struct {
	Addr       uint64
	Bytes      []byte
	References map[uint64]elffile.Reference
}

// Function is a function whose values have been followed.
type Function struct {
	Machine *Machine
	// Instructions is in order of address.
	Instructions []*Instruction
	// Stack is the stack pointer at the entry.
	Stack Value

	code    Code
	symbols map[symbolKey]*Symbol
}

// symbolKey gives each symbol the same identity in every pass over the code.
type symbolKey struct {
	at *Instruction
	// effect is an index, or one of the constants below.
	effect int
	reg    Register
	// slot is the stack address of a merged slot.
	slot Value
}

const (
	atMerge = -1 - iota
	afterCall
)

// Decode returns a function's instructions with nothing known of their values, which is much
// quicker than to follow them. It returns nil if the function is too large.
func Decode(code Code) *Function {
	f := &Function{Machine: code.Machine, code: code, symbols: make(map[symbolKey]*Symbol)}
	size := 0
	for _, part := range code.Parts {
		if size += len(part.Bytes); size > maxCode {
			return nil
		}
		for addr := part.Addr; addr-part.Addr < uint64(len(part.Bytes)); {
			in := &Instruction{Addr: addr, Via: none}
			code.Machine.decode(in, part.Bytes[addr-part.Addr:], part.References)
			f.Instructions, addr = append(f.Instructions, in), in.End
		}
	}
	return f
}

// Follow decodes a function and follows its values. It returns nil if the function is beyond its limits.
func Follow(code Code) *Function {
	f := Decode(code)
	if f == nil {
		return nil
	}
	all := make([]states, len(f.Instructions))
	for i, in := range f.Instructions {
		in.states = &all[i]
	}
	entry := f.At(code.Entry)
	if entry == nil || !f.propagate(entry, Entry) {
		return nil
	}
	// What only a jump table, a static key or a fixup leads to starts with nothing known.
	for _, in := range f.Instructions {
		if !in.reached && !f.propagate(in, Unknown) {
			return nil
		}
	}
	return f
}

// At returns the instruction that has a byte at addr, or nil.
func (f *Function) At(addr uint64) *Instruction {
	if rest := f.From(addr); len(rest) > 0 && rest[0].Addr <= addr {
		return rest[0]
	}
	return nil
}

// From returns the instructions that end after addr.
func (f *Function) From(addr uint64) []*Instruction {
	return f.Instructions[sort.Search(len(f.Instructions), func(i int) bool { return f.Instructions[i].End > addr }):]
}

// Successors returns the instructions of the function that may run right after in.
func (f *Function) Successors(in *Instruction) []*Instruction {
	var next []*Instruction
	if after := f.At(in.End); after != nil && in.Control != Jump && in.Control != Return {
		next = append(next, after)
	}
	if in.Control == Jump || in.Control == Branch {
		if target := f.At(in.Target); target != nil && target.Addr == in.Target {
			next = append(next, target)
		}
	}
	return next
}

// Before returns the instructions that may have run before one, each with the least number of steps between.
func (f *Function) Before(last *Instruction) map[*Instruction]int {
	steps := map[*Instruction]int{last: 0}
	for queue := []*Instruction{last}; len(queue) > 0; queue = queue[1:] {
		for _, from := range queue[0].from {
			isSeed := from.End == 0 // it stands for the state at an entry
			if _, seen := steps[from]; !seen && !isSeed {
				steps[from] = steps[queue[0]] + 1
				queue = append(queue, from)
			}
		}
	}
	return steps
}

// Result returns what a call returns.
func (f *Function) Result(call *Instruction) Value { return call.after.regs[f.Machine.Result] }

// propagate works out the states of all that start leads to and that has none yet.
func (f *Function) propagate(start *Instruction, origin Origin) bool {
	seed := &Instruction{reached: true, states: new(states)}
	for reg := range Register(registers) {
		s := &Symbol{Origin: origin, Register: reg, isStack: reg == f.Machine.StackPointer}
		seed.after.regs[reg] = Value{Symbol: s}
	}
	if origin == Entry {
		f.Stack = seed.after.regs[f.Machine.StackPointer]
	}
	start.from = append(start.from, seed)
	order := f.link(start)
	for range maxPasses {
		changed := false
		for _, in := range order {
			before := f.merge(in)
			changed = changed || !in.reached || !before.equal(&in.before)
			in.before, in.reached = before, true
			f.run(in)
		}
		if !changed {
			for _, in := range order {
				in.noteMasks()
			}
			return true
		}
	}
	return false
}

// link records the ways between the new instructions that start leads to, and
// returns them in reverse postorder, which has each after one that leads to it.
func (f *Function) link(start *Instruction) []*Instruction {
	var order []*Instruction
	var visit func(in *Instruction)
	visit = func(in *Instruction) {
		for _, next := range f.Successors(in) {
			if next.reached {
				continue
			}
			next.from = append(next.from, in)
			if len(next.from) == 1 {
				visit(next)
			}
		}
		order = append(order, in)
	}
	visit(start)
	slices.Reverse(order)
	return order
}

// merge returns the state before an instruction, from those after the ones that lead to it.
func (f *Function) merge(in *Instruction) state {
	if len(in.from) == 1 {
		return in.from[0].after
	}
	from := slices.DeleteFunc(slices.Clone(in.from), func(from *Instruction) bool { return !from.reached })
	var merged state
	inputs := make([]Value, len(from))
	for reg := range Register(registers) {
		for i := range from {
			inputs[i] = from[i].after.regs[reg]
		}
		merged.regs[reg] = f.phi(symbolKey{at: in, effect: atMerge, reg: reg}, inputs)
	}
	for _, first := range from[0].after.slots {
		everywhere := true
		for i := 0; i < len(from) && everywhere; i++ {
			inputs[i], everywhere = from[i].after.slot(first.addr)
		}
		if everywhere {
			value := f.phi(symbolKey{in, atMerge, none, first.addr}, inputs)
			merged.slots = append(merged.slots, slot{first.addr, value})
		}
	}
	return merged
}

// phi returns a value that stands for any of inputs. Once a place has needed
// a symbol it keeps it, so that the passes come to an end.
func (f *Function) phi(key symbolKey, inputs []Value) Value {
	if f.symbols[key] == nil && !slices.ContainsFunc(inputs, func(v Value) bool { return v != inputs[0] }) {
		return inputs[0]
	}
	return f.symbol(key, Phi, inputs...)
}

func (f *Function) symbol(key symbolKey, origin Origin, inputs ...Value) Value {
	s := f.symbols[key]
	if s == nil {
		s = &Symbol{At: key.at, isStack: key.reg == f.Machine.StackPointer}
		f.symbols[key] = s
	}
	s.Origin, s.Inputs = origin, append(s.Inputs[:0], inputs...)
	return Value{Symbol: s}
}
