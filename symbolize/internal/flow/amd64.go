package flow

import (
	"bytes"
	"debug/elf"
	"slices"
	"strings"

	"golang.org/x/arch/x86/x86asm"

	"github.com/ksplat/ksplat/symbolize/internal/elffile"
)

const (
	rax Register = iota
	rdx
	rcx
	rbx
	rsi
	rdi
	rbp
	rsp
	r8
	r9
	r10
	r11
)

// amd64Names is in DWARF's order.
var amd64Names = strings.Fields("rax rdx rcx rbx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15")

// ThunkRegister returns the register that one of x86's retpolines jumps through: __x86_indirect_thunk_rax.
func ThunkRegister(thunk string) (Register, bool) {
	number := slices.Index(amd64Names, thunk[strings.LastIndexByte(thunk, '_')+1:])
	return Register(number), number >= 0 && strings.Contains(thunk, "_indirect_")
}

func newAMD64() *Machine {
	return &Machine{
		Arguments: []Register{rdi, rsi, rdx, rcx, r8, r9}, Result: rax, StackPointer: rsp, CallFrame: wordSize,
		scratch: []Register{rax, rdx, rcx, rsi, rdi, r8, r9, r10, r11}, decode: decodeAMD64,
	}
}

// amd64Instruction is an instruction on its way to becoming effects.
type amd64Instruction struct {
	*Instruction
	inst x86asm.Inst
	// memory is the operand in memory, and immediate the constant, both as the loader would leave them.
	memory    operand
	immediate int64
}

func decodeAMD64(in *Instruction, code []byte, references map[uint64]elffile.Reference) {
	const endbr64 = "\xf3\x0f\x1e\xfa"
	if bytes.HasPrefix(code, []byte(endbr64)) {
		in.End = in.Addr + uint64(len(endbr64))
		return
	}
	inst, err := x86asm.Decode(code, 64)
	if err != nil || inst.Op == 0 {
		// What follows is decoded with nothing known, since it may be out of step.
		in.End, in.Control = in.Addr+1, Jump
		return
	}
	in.End = in.Addr + uint64(inst.Len)
	d := amd64Instruction{Instruction: in, inst: inst}
	d.readOperands()
	d.noteSources()
	for addr := in.Addr; addr < in.End && references != nil; addr++ {
		if reference, ok := references[addr]; ok {
			d.link(addr, reference)
		}
	}
	if !d.control() && !d.stack() && !d.move() && !d.arithmetic() {
		d.other()
	}
}

func (d *amd64Instruction) readOperands() {
	for _, arg := range d.inst.Args {
		switch arg := arg.(type) {
		case x86asm.Rel:
			d.Target = d.End + uint64(arg)
		case x86asm.Imm:
			d.immediate = int64(arg)
		case x86asm.Mem:
			d.memory = operand{base: amd64Register(arg.Base), index: amd64Register(arg.Index)}
			d.memory.scaled, d.memory.displacement = arg.Scale > 1, arg.Disp
			if arg.Disp>>32 == 0 {
				d.memory.displacement = int64(int32(arg.Disp))
			}
			if arg.Base == x86asm.RIP {
				d.memory.displacement += int64(d.End)
			}
		}
	}
}

// link fills in a module's reference, whose field is at addr.
func (d *amd64Instruction) link(addr uint64, reference elffile.Reference) {
	const fieldSize = 4
	_, hasImmediate := d.inst.Args[1].(x86asm.Imm)
	switch kind := elf.R_X86_64(reference.Kind); {
	case kind == elf.R_X86_64_PC32 || kind == elf.R_X86_64_PLT32:
		target := reference.Target + d.End - addr
		d.memory.displacement = int64(target)
		if d.Target != 0 {
			d.Target = target
		}
	case kind == elf.R_X86_64_64 || (hasImmediate && addr+fieldSize == d.End):
		d.immediate = int64(reference.Target)
	default:
		d.memory.displacement = int64(reference.Target)
	}
}

func amd64Register(reg x86asm.Reg) Register {
	var number x86asm.Reg
	switch {
	case reg >= x86asm.AL && reg <= x86asm.BL:
		number = reg - x86asm.AL
	case reg >= x86asm.AH && reg <= x86asm.BH:
		number = reg - x86asm.AH
	case reg >= x86asm.SPB && reg <= x86asm.R15B:
		number = reg - x86asm.SPB + 4
	case reg >= x86asm.AX && reg <= x86asm.R15:
		number = (reg - x86asm.AX) % 16
	default:
		return none
	}
	if number < 8 {
		return [...]Register{rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi}[number]
	}
	return Register(number)
}

// register returns the register of an argument, and whether all 64 bits of it are meant.
func (d *amd64Instruction) register(arg int) (reg Register, isWhole bool) {
	r, _ := d.inst.Args[arg].(x86asm.Reg)
	return amd64Register(r), r >= x86asm.RAX && r <= x86asm.R15
}

func (d *amd64Instruction) isMemory(arg int) bool {
	_, ok := d.inst.Args[arg].(x86asm.Mem)
	return ok
}

func (d *amd64Instruction) isImmediate(arg int) bool {
	_, ok := d.inst.Args[arg].(x86asm.Imm)
	return ok
}

func (d *amd64Instruction) touch(action action, reg Register) {
	d.add(action, reg, d.memory, int64(d.inst.MemBytes))
}

func (d *amd64Instruction) control() bool {
	switch op := d.inst.Op; {
	case op == x86asm.CALL:
		d.Control = Call
	case op == x86asm.JMP:
		d.Control = Jump
	case op == x86asm.RET || op == x86asm.IRETQ:
		d.Control = Return
	case op == x86asm.UD1 || op == x86asm.UD2:
		d.Control = Trap
		return true
	case d.Target != 0:
		d.Control = Branch
	default:
		return false
	}
	d.Via, _ = d.register(0)
	if d.isMemory(0) {
		d.touch(load, none)
	}
	return true
}

func (d *amd64Instruction) stack() bool {
	reg, _ := d.register(0)
	switch d.inst.Op {
	case x86asm.PUSH, x86asm.PUSHFQ:
		if d.isMemory(0) {
			d.touch(load, none)
		}
		d.add(store, reg, plus(rsp, -wordSize), wordSize)
		d.add(set, rsp, plus(rsp, -wordSize), 0)
	case x86asm.POP, x86asm.POPFQ:
		d.add(load, reg, plus(rsp, 0), wordSize)
		d.add(set, rsp, plus(rsp, wordSize), 0)
	case x86asm.LEAVE:
		d.add(load, rbp, plus(rbp, 0), wordSize)
		d.add(set, rsp, plus(rbp, wordSize), 0)
	default:
		return false
	}
	return true
}

func (d *amd64Instruction) move() bool {
	to, isWhole := d.register(0)
	from, _ := d.register(1)
	switch op := d.inst.Op; {
	case op == x86asm.NOP:
	case op == x86asm.LEA && isWhole:
		d.add(set, to, d.memory, 0)
	case op == x86asm.LEA:
		d.clobber(to)
	case op >= x86asm.CMOVA && op <= x86asm.CMOVS && isWhole && from != none:
		d.add(choose, to, operand{base: to, index: from}, 0)
	case op == x86asm.XCHG && isWhole && from != none:
		d.add(set, to, plus(from, 0), 0)
		d.add(set, from, plus(to, 0), 0)
	case op != x86asm.MOV && op != x86asm.MOVZX && op != x86asm.MOVSX && op != x86asm.MOVSXD:
		return false
	case d.isMemory(0):
		d.touch(store, from)
		d.storesZero = d.isImmediate(1) && d.immediate == 0
	case d.isMemory(1):
		d.touch(load, to)
	case d.isImmediate(1) && (isWhole || d.inst.DataSize == 32):
		d.add(set, to, constant(d.immediate), 0)
	case op == x86asm.MOV && isWhole && from != none:
		d.add(set, to, plus(from, 0), 0)
	default:
		return false
	}
	return true
}

func (d *amd64Instruction) arithmetic() bool {
	to, isWhole := d.register(0)
	from, _ := d.register(1)
	switch op := d.inst.Op; {
	case to == none:
		return false
	case op == x86asm.XOR && from == to:
		d.add(set, to, constant(0), 0)
	case op == x86asm.SHR && d.isImmediate(1):
		d.add(shift, to, plus(to, d.immediate&63), 0)
	case !isWhole:
		return false
	case op == x86asm.ADD && d.isImmediate(1):
		d.add(set, to, plus(to, d.immediate), 0)
	case op == x86asm.SUB && d.isImmediate(1):
		d.add(set, to, plus(to, -d.immediate), 0)
	case op == x86asm.INC:
		d.add(set, to, plus(to, 1), 0)
	case op == x86asm.DEC:
		d.add(set, to, plus(to, -1), 0)
	case op == x86asm.ADD && d.isMemory(1):
		d.touch(addLoaded, to)
	case op == x86asm.ADD && from != none:
		d.add(set, to, operand{base: to, index: from}, 0)
	default:
		return false
	}
	return true
}

// other notes the memory that any other instruction touches, and the registers that it spoils.
func (d *amd64Instruction) other() {
	first, _ := d.register(0)
	second, _ := d.register(1)
	op := d.inst.Op
	onlyReads := op == x86asm.CMP || op == x86asm.TEST || op == x86asm.BT ||
		op == x86asm.MUL || op == x86asm.DIV || op == x86asm.IDIV
	// A string instruction has two operands in memory, or goes on from the one that it names.
	isString := (op >= x86asm.STOSB && op <= x86asm.STOSW) || (d.isMemory(0) && d.isMemory(1))
	if (d.isMemory(0) || d.isMemory(1)) && d.inst.MemBytes > 0 && !isString {
		d.touch(load, none)
		if d.isMemory(0) && !onlyReads {
			d.touch(store, none)
		}
	}
	if (op == x86asm.AND || op == x86asm.OR || op == x86asm.TEST) && d.isImmediate(1) {
		bits := d.immediate
		if reg, _ := d.inst.Args[0].(x86asm.Reg); reg >= x86asm.AH && reg <= x86asm.BH {
			bits <<= 8
		}
		d.add(mask, first, constant(bits), 0)
	}
	if !onlyReads {
		d.clobber(first)
	}
	switch op {
	case x86asm.XCHG, x86asm.XADD:
		d.clobber(second)
	case x86asm.CDQE, x86asm.CWDE, x86asm.CMPXCHG:
		d.clobber(rax)
	case x86asm.CDQ, x86asm.CQO:
		d.clobber(rdx)
	case x86asm.MUL, x86asm.DIV, x86asm.IDIV, x86asm.RDTSC, x86asm.RDMSR, x86asm.CMPXCHG16B:
		d.clobber(rax, rdx)
	case x86asm.IMUL:
		if d.inst.Args[1] == nil {
			d.clobber(rax, rdx)
		}
	case x86asm.CPUID, x86asm.RDTSCP:
		d.clobber(rax, rbx, rcx, rdx)
	case x86asm.MOVSB, x86asm.MOVSW, x86asm.MOVSD, x86asm.MOVSQ, x86asm.CMPSB:
		d.clobber(rsi, rdi, rcx)
	case x86asm.STOSB, x86asm.STOSW, x86asm.STOSD, x86asm.STOSQ, x86asm.SCASB:
		d.clobber(rdi, rcx)
	}
}
