package emulate

import (
	"os"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

// The parts of Linux's arm64 ABI that test programs use.
const (
	sysWrite       = 64
	sysExit        = 93
	sysSigaltstack = 132
	sysSigaction   = 134
	sysSigreturn   = 139
	sysPrctl       = 167
	sysMmap        = 222

	protMTE = 0x20
)

// process runs a Linux program on a Machine, as qemu-aarch64 would.
type process struct {
	*Machine
	output []byte
	exited bool
}

func startProcess(tb testing.TB, path string) *process {
	tb.Helper()
	const stackTop, stackSize = 0x7fff0000, 64 << 10
	data, err := os.ReadFile(path)
	must.OK(tb, err)
	img, err := ParseELF(data)
	must.OK(tb, err)
	m := New(Config{})
	must.OK(tb, m.User().Load(img))
	must.OK(tb, m.User().Allocate(stackTop-stackSize, stackSize, PermReadWrite))
	m.User().SetMasking(MaskTopByte)
	m.Registers = Registers{PC: img.Entry, SP: stackTop, User: true}
	return &process{Machine: m}
}

func (p *process) runToExit(tb testing.TB) {
	tb.Helper()
	for !p.exited {
		stop := p.Run(1 << 32)
		if stop.Reason != StopSVC {
			tb.Fatal(stop)
		}
		p.syscall(tb)
	}
}

func (p *process) syscall(tb testing.TB) {
	tb.Helper()
	switch x := &p.X; x[8] {
	case sysWrite:
		data := make([]byte, x[2])
		must.OK(tb, p.Read(x[1], data))
		p.output, x[0] = append(p.output, data...), x[2]
	case sysExit:
		p.exited = true
	case sysMmap:
		must.OK(tb, p.User().Allocate(x[0], x[1], PermReadWrite|PermTagged*Perm(x[2]/protMTE)))
	case sysPrctl:
		p.User().TagCheck, p.User().ExcludedTags, x[0] = TagCheck(x[1]>>1&3), ^uint16(x[1]>>3), 0
	case sysSigaltstack, sysSigaction:
		x[0] = 0
	default:
		tb.Fatalf("unexpected system call %d", x[8])
	}
}
