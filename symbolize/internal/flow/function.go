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
	states  batch[state]
	symbols batch[Symbol]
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

type keyedSymbol struct {
	key    symbolKey
	symbol *Symbol
}

// symbol returns the key's symbol, or nil. An instruction has so few that a list is quicker than a map.
func (key symbolKey) symbol() *Symbol {
	for i := range key.at.symbols {
		if known := &key.at.symbols[i]; known.key == key {
			return known.symbol
		}
	}
	return nil
}

const (
	atMerge = -1 - iota
	afterCall
)

// Decode returns a function's instructions with nothing known of their values, which is much
// quicker than to follow them. It returns nil if the function is too large.
func Decode(code Code) *Function {
	f := &Function{Machine: code.Machine, code: code}
	size := 0
	var instructions batch[Instruction]
	var effects batch[[1]effect] // few instructions have more
	for _, part := range code.Parts {
		if size += len(part.Bytes); size > maxCode {
			return nil
		}
		for addr := part.Addr; addr-part.Addr < uint64(len(part.Bytes)); {
			in := instructions.next()
			in.Addr, in.Via, in.effects = addr, none, effects.next()[:0]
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
	next := make([]*Instruction, 0, 2)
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
	seed := &Instruction{reached: true, after: new(state)}
	for reg := range Register(registers) {
		s := f.symbols.next()
		s.Origin, s.Register, s.isStack = origin, reg, reg == f.Machine.StackPointer
		seed.after.regs[reg] = Value{Symbol: s}
	}
	if origin == Entry {
		f.Stack = seed.after.regs[f.Machine.StackPointer]
	}
	start.from = append(start.from, seed)
	order := f.link(start)
	start.isStale = true
	for range maxPasses {
		for _, in := range order {
			if in.isStale {
				f.update(in)
			}
		}
		if !slices.ContainsFunc(order, func(in *Instruction) bool { return in.isStale }) {
			for _, in := range order {
				in.noteMasks()
			}
			return true
		}
	}
	return false
}

// update works out an instruction's states anew, and marks those that follow from them.
// Every loop has a place where ways meet, so only there need it look for a change.
func (f *Function) update(in *Instruction) {
	in.isStale = false
	if len(in.from) == 1 {
		in.before = in.from[0].after
	} else {
		merged := f.merge(in)
		if in.reached && merged.equal(in.before) {
			return
		}
		if !in.reached {
			in.before = f.states.next()
		}
		*in.before = merged
	}
	in.reached = true
	f.run(in)
	for _, next := range in.to {
		if next != nil {
			next.isStale = true
		}
	}
}

// link records the ways between the new instructions that start leads to, and
// returns them in reverse postorder, which has each after one that leads to it.
func (f *Function) link(start *Instruction) []*Instruction {
	var order []*Instruction
	var visit func(in *Instruction)
	visit = func(in *Instruction) {
		for i, next := range f.Successors(in) {
			if next.reached {
				continue
			}
			in.to[i], next.from = next, append(next.from, in)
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
	if !slices.ContainsFunc(inputs, func(v Value) bool { return v != inputs[0] }) && key.symbol() == nil {
		return inputs[0]
	}
	return f.symbol(key, Phi, inputs...)
}

func (f *Function) symbol(key symbolKey, origin Origin, inputs ...Value) Value {
	s := key.symbol()
	if s == nil {
		s = f.symbols.next()
		s.At, s.isStack = key.at, key.reg == f.Machine.StackPointer
		key.at.symbols = append(key.at.symbols, keyedSymbol{key, s})
	}
	s.Origin, s.Inputs = origin, append(s.Inputs[:0], inputs...)
	return Value{Symbol: s}
}
