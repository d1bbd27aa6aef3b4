package process

import (
	"encoding/binary"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/mm"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

var taggings = []uaccess.Tagging{uaccess.TBI, uaccess.MTE, uaccess.LAM57, uaccess.LAM48, {}}

// boot runs init on a kernel whose image is nothing but stubs. It has one
// device, whose ioctl makes the copy that its command picks.
func boot(t testing.TB, tagging uaccess.Tagging, console io.Writer, init func(*System)) {
	t.Helper()
	k := kernel.New(kernel.Config{Console: console, MaxSteps: 2_000_000, Memory: 32 << 20})
	s := Install(k, mm.Install(k), uaccess.Install(k, tagging))

	const bufferSize = 4 * kernel.PageSize
	var buffer uint64
	stubs := map[string]uint64{}
	k.Define("test_ioctl", func(a kernel.Args) uint64 {
		size, ptr := a[1]/5%bufferSize, a[2]
		switch a[1] % 5 {
		case 0:
			return k.Call(stubs["_copy_from_user"], buffer, ptr, size)
		case 1:
			return k.Call(stubs["_copy_to_user"], ptr, buffer, size)
		case 2:
			return k.Call(stubs["strncpy_from_user"], buffer, ptr, size)
		case 3:
			return k.Call(stubs["strnlen_user"], ptr, size)
		}
		return k.Call(stubs["clear_user"], ptr, size)
	})

	image, size := &emulate.Image{}, uint64(0)
	for _, e := range k.Exports() {
		if e.Size == 0 {
			stubs[e.Name] = kernel.ImageStart + size
			image.Symbols = append(image.Symbols,
				emulate.Symbol{Name: e.Name, Addr: stubs[e.Name], Size: kernel.StubSize, Func: true})
			size += kernel.StubSize
		}
	}
	image.Segments = []emulate.Segment{{Addr: kernel.ImageStart, Size: size, Perm: emulate.PermRead | emulate.PermExec}}
	image.Sections = []emulate.Section{{Name: kernel.StubSection, Addr: kernel.ImageStart, Size: size}}
	if err := k.LoadImage(image); err != nil {
		t.Fatal(err)
	}
	err := k.Boot(func() {
		buffer = s.heap.Kmalloc(bufferSize, mm.Kernel|mm.Zero)
		operations := s.heap.Kmalloc(opRelease+8, mm.Kernel|mm.Zero)
		k.Poke(operations+opIoctl, 8, stubs["test_ioctl"])
		s.registry.addDriver(driver{first: 1, count: 1, operations: operations})
		s.registry.addNode("test", 1)
		init(s)
	})
	if err != nil {
		t.Fatal(err)
	}
}

const (
	codeAddress  = 0x400000
	tableAddress = 0x410000
)

func littleEndian[T uint32 | uint64](words ...T) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, words)
	return data
}

// tableProgram makes a system call for each eight words of a table: six
// arguments, the number and one unused. It faults at the end of the table's page.
func tableProgram(table []byte) Program {
	code := littleEndian[uint32](
		0xd2a00833, // mov x19, #tableAddress
		0xa8c10660, // ldp x0, x1, [x19], #16
		0xa8c10e62, // ldp x2, x3, [x19], #16
		0xa8c11664, // ldp x4, x5, [x19], #16
		0xa8c12668, // ldp x8, x9, [x19], #16
		0xd4000001, // svc #0
		0x17fffffb, // b the first ldp
	)
	return Program{Args: []string{"table"}, Image: &emulate.Image{Entry: codeAddress, Segments: []emulate.Segment{
		{Addr: codeAddress, Size: uint64(len(code)), Data: code, Perm: emulate.PermRead | emulate.PermExec},
		{Addr: tableAddress, Size: uint64(len(table)) + 1, Data: table, Perm: emulate.PermReadWrite},
	}}}
}

func numberOf(name string) uint64 {
	return uint64(slices.IndexFunc(syscalls[:], func(s syscall) bool { return s.name == name }))
}

func row(name string, a args) []byte { return littleEndian(append(a[:], numberOf(name), 0)...) }

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// consoleOf runs a table program to its end.
func consoleOf(t testing.TB, tagging uaccess.Tagging, table []byte) string {
	t.Helper()
	var console strings.Builder
	boot(t, tagging, &console, func(s *System) {
		s.user.Tracing = true
		s.Run(tableProgram(table))
	})
	return console.String()
}

func TestProgramsThatNeverEndAreStopped(t *testing.T) {
	zero := uint64(tableAddress + 56)
	for want, table := range map[string][]byte{
		"hung_task: blocked tasks": row("futex", args{zero, futexWait}),
		"nothing to continue it":   row("kill", args{0, uint64(sigStop)}),
		"budget of 2000000 instructions used up": slices.Concat(
			row("setitimer", args{0, tableAddress + 3*64}),
			row("rt_sigprocmask", args{maskSet, tableAddress + 3*64 + 32, 0, sigsetSize}),
			row("futex", args{zero, futexWait}),
			littleEndian[uint64](0, 1, 0, 1, ^uint64(0))),
	} {
		if got := consoleOf(t, uaccess.TBI, table); !strings.Contains(got, want) {
			t.Errorf("the console lacks %q:\n%s", want, got)
		}
	}
}

// The budget bounds a run's time only if calls that move nothing pay for the host's work.
func TestFruitlessCallsCountAgainstTheBudget(t *testing.T) {
	const calls, least = 50, 4000
	for name, a := range map[string]args{
		"write":  {1, kernel.PageSize, maxChunk},
		"writev": {1, stackTop - stackSize, maxVectors},
	} {
		boot(t, uaccess.TBI, io.Discard, func(s *System) {
			s.Run(tableProgram(slices.Repeat(row(name, a), calls)))
			if each := s.k.M.Steps / calls; each < least {
				t.Errorf("a %s counts for %d instructions, want at least %d", name, each, least)
			}
		})
	}
}

func TestOutputCannotActOnATerminal(t *testing.T) {
	table := append(row("write", args{1, tableAddress + 64, 5}), "\x1b[2J\n"...)
	if got := consoleOf(t, uaccess.TBI, table); !strings.HasPrefix(got, `\x1b[2J`+"\n") || strings.Contains(got, "\x1b") {
		t.Errorf("the console is %q", got)
	}
}

// wildTable calls anything with the values that break kernels.
func wildTable(r *rand.Rand) (table []byte) {
	for len(table) < kernel.PageSize-64 {
		s := pick(r, syscalls[:]...)
		if s.run == nil || strings.HasPrefix(s.name, "exit") {
			continue
		}
		var a args
		for i := range a {
			a[i] = pick(r, 0, 0, 1, 2, 3, 8, r.Uint64N(70), 1<<r.UintN(64), 1<<r.UintN(64)-1, -r.Uint64N(5000), r.Uint64(),
				tableAddress+r.Uint64N(512)*8, tableAddress+r.Uint64N(512)*8, stackTop-r.Uint64N(4)*kernel.PageSize,
				kernel.ImageStart,
				cloneVM|cloneSighand|cloneThread, mapAnonymous|2|r.Uint64N(2)*mapFixed)
		}
		table = append(table, row(s.name, a)...)
	}
	return table
}

// checkSurvives holds the kernel to one of its orderly ends, with no oops.
func checkSurvives(t *testing.T, tagging uaccess.Tagging, table []byte) {
	t.Helper()
	if got := consoleOf(t, tagging, table); strings.Contains(got, "] Internal error") {
		t.Errorf("a program made the kernel oops:\n%s", got)
	}
}

func TestWildSystemCallsHarmNothing(t *testing.T) {
	for seed := range uint64(300) {
		r := rand.New(rand.NewPCG(seed, 0))
		checkSurvives(t, pick(r, taggings...), wildTable(r))
	}
}

func FuzzSystemCalls(f *testing.F) {
	for seed := range uint64(len(taggings)) {
		f.Add(uint8(seed), wildTable(rand.New(rand.NewPCG(seed, 1)))[:512])
	}
	f.Fuzz(func(t *testing.T, tagging uint8, table []byte) {
		checkSurvives(t, taggings[int(tagging)%len(taggings)], table)
	})
}

func TestCheckRefusesWhatCannotBeLoaded(t *testing.T) {
	for want, spoil := range map[string]func(*Program){
		"not an address for a user program": func(p *Program) { p.Image.Segments[0].Addr = kernel.ImageStart },
		"more than 256 MiB":                 func(p *Program) { p.Image.Segments[1].Size = 1 << 60 },
		"more than 128 KiB":                 func(p *Program) { p.Args = make([]string, 1<<15) },
		"contains a NUL":                    func(p *Program) { p.Args = []string{"a\x00b"} },
	} {
		p := tableProgram(nil)
		spoil(&p)
		if err := p.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
