package emulate

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/emulate/internal/a64"
	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
)

var programs = flag.Uint64("programs", 4, "how many random programs to compare with QEMU")

// TestRandomProgramsAgreeWithQEMU compares every register after every
// instruction, every tag fault and its address, and at the end memory and tags.
func TestRandomProgramsAgreeWithQEMU(t *testing.T) {
	help, _ := exec.Command(testenv.Tool(t, "qemu-aarch64"), "-h").Output()
	singleStep := "-singlestep"
	if bytes.Contains(help, []byte("-one-insn-per-tb")) {
		singleStep = "-one-insn-per-tb"
	}
	compared := map[a64.Op]int{}
	defer expectEveryOperation(t, compared)
	for seed := range *programs {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			dir := t.TempDir()
			path, logPath := filepath.Join(dir, "program"), filepath.Join(dir, "log")
			must.OK(t, os.WriteFile(path, randomProgram(seed, 1000), 0o700))
			want, _ := runQEMU(t, singleStep, "-d", "cpu,nochain", "-D", logPath, path)
			log, err := os.ReadFile(logPath)
			must.OK(t, err)

			p := startProcess(t, path)
			if faults := p.follow(t, parseTrace(t, string(log)), compared); faults == 0 {
				t.Error("no access had the wrong tag")
			}
			if !p.exited || !bytes.Equal(p.output, want) {
				t.Errorf("memory ends as\n%x\nand QEMU's as\n%x", p.output, want)
			}
		})
	}
}

// expectEveryOperation keeps the generator abreast of the decoder.
func expectEveryOperation(t *testing.T, compared map[a64.Op]int) {
	t.Helper()
	// QEMU's blocks have another size, and its user mode has no interrupts.
	unitTested := []a64.Op{a64.ZeroBlock, a64.TagBlock, a64.MaskInterrupts, a64.UnmaskInterrupts, a64.Break, a64.Wait}
	for op := a64.Nop; op < a64.Undefined && !t.Failed(); op++ {
		if compared[op] == 0 && !slices.Contains(unitTested, op) {
			t.Errorf("no program had operation %d", op)
		}
	}
}

// The handler of SIGSEGV skips the instruction, and leaves si_code in X27 and
// si_addr in X28.
var faultHandler = []uint32{
	0xb9400823, // ldr w3, [x1, #8]
	0xf9400824, // ldr x4, [x1, #16]
	0xa9191043, // stp x3, x4, [x2, #400]
	0xf940dc43, // ldr x3, [x2, #440]
	0x91001063, // add x3, x3, #4
	0xf900dc43, // str x3, [x2, #440]
	0xd2800008 | sysSigreturn<<5,
	0xd4000001, // svc #0
}

func randomProgram(seed uint64, length int) []byte {
	const (
		readWrite, fixedAnonymous = 3, 0x32
		signalStack, stackSize    = 0x20000000, 64 << 10
		sigsegv, infoOnStack      = 11, 0x08000804 // SA_ONSTACK | SA_EXPOSE_TAGBITS | SA_SIGINFO
		setTaggedAddress, mteSync = 55, 3
	)
	g := generator{Rand: rand.New(rand.NewPCG(seed, 0))}
	g.emit(faultHandler...)
	stack, action := g.data(signalStack, 0, stackSize), g.data(textBase, infoOnStack, 0, 0)

	entry := g.pc()
	g.syscall(sysMmap, signalStack, stackSize, readWrite, fixedAnonymous, ^uint64(0), 0)
	g.syscall(sysSigaltstack, stack, 0)
	g.syscall(sysSigaction, sigsegv, action, 0, 8)
	g.syscall(sysPrctl, setTaggedAddress, mteSync|g.Uint64N(1<<16)<<3, 0, 0, 0)
	g.syscall(sysMmap, dataBase, dataSize, readWrite|protMTE, fixedAnonymous, ^uint64(0), 0)
	g.move(0, windowStart)
	for range windowSize / 8 {
		g.move(1, g.value())
		g.emit(0xf8008401) // str x1, [x0], #8
	}
	for range length {
		g.instruction()
	}
	g.move(0, windowStart)
	for range windowSize / GranuleSize {
		g.emit(0xd9600001, 0xd9201400) // ldg x1, [x0]; stg x0, [x0], #16
	}
	g.syscall(sysWrite, 1, dataBase, dataSize)
	g.syscall(sysExit, 0)
	return g.executable(entry)
}

// cpuState is what QEMU logs before an instruction.
type cpuState struct {
	X      [31]uint64
	SP, PC uint64
	NZCV   uint8
}

// parseTrace reads " PC=0000000000400058 X00=0000000000000000 …", and leaves out the fault handler.
func parseTrace(t *testing.T, log string) (trace []cpuState) {
	t.Helper()
	var state cpuState
	for field := range strings.FieldsSeq(log) {
		name, digits, _ := strings.Cut(field, "=")
		value, err := strconv.ParseUint(digits, 16, 64)
		switch {
		case err != nil:
		case name == "PC":
			state.PC = value
		case name == "SP":
			state.SP = value
		case name == "PSTATE":
			if state.NZCV = uint8(value >> 28); state.PC >= textBase+4*uint64(len(faultHandler)) {
				trace = append(trace, state)
			}
		case name[0] == 'X':
			n, err := strconv.Atoi(name[1:])
			must.OK(t, err)
			state.X[n] = value
		}
	}
	return trace
}

// follow steps through a trace. It counts the operations that complete, and
// returns the number of tag faults.
func (p *process) follow(t *testing.T, trace []cpuState, compared map[a64.Op]int) (faults int) {
	t.Helper()
	const segvMTESync = 9
	p.X, p.SP, p.NZCV = trace[0].X, trace[0].SP, trace[0].NZCV
	var before cpuState
	for _, want := range trace {
		if addr, _ := p.Untag(p.PC); (cpuState{p.X, p.SP, addr, p.NZCV}) != want {
			word, _ := p.Load(before.PC, 4)
			t.Fatalf("%08x (%s) at %#x:\n%s", word, Disassemble(uint32(word)), before.PC,
				differences(before, cpuState{p.X, p.SP, addr, p.NZCV}, want))
		}
		before = want
		word, _ := p.Load(want.PC, 4)
		stop := p.resume(1)
		if inst := a64.Decode(uint32(word)); stop.Reason != StopFault {
			compared[inst.Op]++
			compared[inst.Then]++
		}
		switch {
		case stop.Reason == StopSVC:
			p.syscall(t)
		case stop.Fault.Kind == FaultTag:
			faults++
			p.X[27], p.X[28], p.PC, p.monitor = segvMTESync, stop.Fault.Addr, p.PC+4, monitor{}
		case stop.Reason != StopBudget:
			t.Fatal(stop)
		}
	}
	return faults
}

func differences(before, got, want cpuState) string {
	var text strings.Builder
	show := func(name string, before, got, want uint64) {
		if got != want {
			fmt.Fprintf(&text, "%s was %#x and is %#x, but in QEMU %#x\n", name, before, got, want)
		}
	}
	for n := range got.X {
		show(fmt.Sprint("x", n), before.X[n], got.X[n], want.X[n])
	}
	show("sp", before.SP, got.SP, want.SP)
	show("pc", before.PC, got.PC, want.PC)
	show("nzcv", uint64(before.NZCV), uint64(got.NZCV), uint64(want.NZCV))
	return text.String()
}
