package emulate

import (
	"math/rand/v2"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

const (
	kernelText = 0xffff800080000000
	kernelData = 0xfff0000000100000
	userData   = 0x100000
)

// Instructions that several tests use.
const (
	addX0   = 0x91000400 // add x0, x0, #1
	loadX0  = 0xf9400020 // ldr x0, [x1]
	storeX0 = 0xf9000020 // str x0, [x1]
	svc     = 0xd4000001 // svc #0
)

// boot returns a machine about to run code at EL1, with two pages of data in
// each half. The same code is at textBase for EL0.
func boot(tb testing.TB, code ...uint32) *Machine {
	tb.Helper()
	m := New(Config{MaxPages: 64})
	for s, at := range map[*Space][2]uint64{m.Kernel(): {kernelText, kernelData}, m.User(): {textBase, userData}} {
		must.OK(tb, s.Load(&Image{Segments: []Segment{
			{at[0], 2 * PageSize, encode(nil, code), PermRead | PermExec},
			{at[1], 2 * PageSize, nil, PermReadWrite},
		}}))
	}
	m.PC = kernelText
	return m
}

// access runs the first instruction with a pointer in X1, and returns its fault.
func (m *Machine) access(ptr uint64) Fault {
	if m.PC, m.X[1] = kernelText, ptr; m.Registers.User {
		m.PC = textBase
	}
	return m.Run(1).Fault
}

func equal[T comparable](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if got != want {
		tb.Errorf("%s is %#v, want %#v", what, got, want)
	}
}

func TestStops(t *testing.T) {
	for _, test := range []struct {
		word    uint32
		user    bool
		want    string
		retired uint64
	}{
		{addX0, false, "budget spent at pc 0xffff800080000004", 1},
		{0xd4000241, true, "svc #0x12 at pc 0x400000", 1},
		{0xd503207f, false, "wfi at pc 0xffff800080000000", 1},
		{0xd4210000, false, "brk #0x800 at pc 0xffff800080000000", 0},
		{loadX0, false, "translation fault on read of size 8 at 0x0 at pc 0xffff800080000000", 0},
		{0x1e622820, false, "undefined instruction 1e622820 (fadd d0, d1, d2) at pc 0xffff800080000000", 0},
		{0, false, "undefined instruction 00000000 (udf #0x0) at pc 0xffff800080000000", 0},
		{0x04a00000, false, "undefined instruction 04a00000 (.inst 0x04a00000) at pc 0xffff800080000000", 0},
		{0xd5384100, true, "undefined instruction d5384100 (mrs x0, s3_0_c4_c1_0) at pc 0x400000", 0},
		{0xd50342df, true, "undefined instruction d50342df (msr daifset, #0x2) at pc 0x400000", 0},
	} {
		m := boot(t, test.word)
		if test.user {
			m.Registers = Registers{PC: textBase, User: true}
		}
		start := m.PC
		equal(t, "the stop", m.Run(1).String(), test.want)
		equal(t, test.want+": steps", m.Steps, test.retired)
		equal(t, test.want+": pc", m.PC, start+4*test.retired)
	}
}

func TestBudgetIsExactAcrossPages(t *testing.T) {
	code := make([]uint32, instsPerPage+100)
	for i := range code {
		code[i] = addX0
	}
	for _, budget := range []uint64{0, 1, instsPerPage - 1, instsPerPage, instsPerPage + 1} {
		m := boot(t, code...)
		equal(t, "the stop", m.Run(budget), Stop{PC: kernelText + 4*budget})
		equal(t, "the count", m.X[0], budget)
	}
}

func TestKernelSystemRegisters(t *testing.T) {
	m := boot(t,
		0xd50343df, // msr daifset, #3
		0xd50341ff, // msr daifclr, #1
		0xd53b4220, // mrs x0, daif
		0xd5384101, // mrs x1, sp_el0
		0xd518d081, // msr tpidr_el1, x1
		0xd53be042, // mrs x2, cntvct_el0
		0xd5384243, // mrs x3, currentel
		svc)
	m.SPEL0, m.NZCV = 42, 6
	equal(t, "the reason", m.Run(100).Reason, StopSVC)
	equal(t, "x0 to x3", [4]uint64(m.X[:4]), [4]uint64{0x80, 42, 5, 4})
	equal(t, "tpidr_el1", m.TPIDREL1, 42)
	equal(t, "pstate", m.PState(), 0x60400085)
}

func TestHostFunctionCanCallBackAndHalt(t *testing.T) {
	m := boot(t, 0x94000003 /* bl host */, addX0, svc, 0 /* host */, addX0, svc)
	must.OK(t, m.Bind(kernelText+12, func(m *Machine) {
		caller := m.Registers
		m.PC, m.X[0] = kernelText+16, 10
		equal(t, "the inner reason", m.Run(100).Reason, StopSVC)
		caller.X[0] = m.X[0]
		m.Registers = caller
		m.Halt()
	}))
	equal(t, "the stop", m.Run(100), Stop{Reason: StopHost, PC: kernelText + 12})
	equal(t, "the next reason", m.Run(100).Reason, StopSVC)
	equal(t, "x0", m.X[0], 12)
	equal(t, "steps", m.Steps, 6)
	if m.Bind(kernelData, func(*Machine) {}) == nil {
		t.Error("a function was bound to data")
	}
}

func TestInterruptionFailsAStoreExclusive(t *testing.T) {
	m := boot(t, 0xc85f7c20 /* ldxr x0, [x1] */, 0xc8027c20 /* stxr w2, x0, [x1] */)
	m.X[1] = kernelData
	m.Run(1)
	m.Run(1)
	equal(t, "the status", m.X[2], 1)
}

func TestCodeThatChangesIsDecodedAgain(t *testing.T) {
	m := boot(t, addX0, 0xb9000022 /* str w2, [x1] */, 0x17fffffe /* b .-8 */)
	page, _ := m.Kernel().Lookup(kernelText)
	must.OK(t, m.Kernel().Map(kernelData, page, PermReadWrite))
	m.X[1], m.X[2] = kernelData, addX0
	m.Run(6)
	m.X[2] = svc
	equal(t, "the reason", m.Run(100).Reason, StopSVC)
	equal(t, "x0", m.X[0], 3)
}

func TestDecodedCodeIsBoundedAndKeepsBindings(t *testing.T) {
	m, calls := New(Config{}), 0
	must.OK(t, m.Kernel().Allocate(kernelText, (maxCodePages+1)*PageSize, PermExec))
	must.OK(t, m.Bind(kernelText, func(*Machine) { calls++ }))
	for page := range uint64(maxCodePages + 2) {
		m.PC = kernelText + page%(maxCodePages+1)*PageSize
		m.Run(1)
	}
	equal(t, "calls", calls, 2)
	second, _ := m.Kernel().Lookup(kernelText + PageSize)
	equal(t, "the code of an old page", second.code, nil)
}

// runAnything executes arbitrary bytes, with pointers to tagged memory at hand.
func runAnything(t *testing.T, code []byte) {
	m := boot(t)
	m.Kernel().Protect(kernelText, PageSize, PermReadWrite|PermExec)
	m.Kernel().Protect(kernelData, PageSize, PermReadWrite|PermTagged)
	m.Kernel().SetMasking(MaskTopByte)
	m.Kernel().TagCheck = TagCheckAsymmetric
	code = code[:min(len(code), PageSize)]
	must.OK(t, m.Write(kernelText, code))
	for at := 0; at < len(code); at += 4 {
		for n := range m.X {
			m.X[n] = []uint64{kernelData + PageSize - uint64(n), kernelText + uint64(4*n), uint64(n),
				withTag(kernelData, 0)}[n%4]
		}
		m.PC, m.SP = kernelText+uint64(at), kernelData+PageSize
		before := m.Steps
		if stop := m.Run(4); m.Steps-before > 4 || m.file()[32] != 0 {
			t.Fatalf("%v: ran %d steps, and the zero register is %#x", stop, m.Steps-before, m.file()[32])
		}
	}
}

func TestRandomBytesAreSafeToRun(t *testing.T) {
	random, code := rand.NewChaCha8([32]byte{}), make([]byte, PageSize)
	for range 200 {
		_, _ = random.Read(code)
		runAnything(t, code)
	}
}

func FuzzRun(f *testing.F) {
	for _, class := range encodings {
		f.Add(encode(nil, []uint32{class.fixed, class.fixed | class.random}))
	}
	f.Fuzz(runAnything)
}

// BenchmarkHostCall times a loop of two instructions and a host function that
// reads a byte, as a sanitizer's callback does.
func BenchmarkHostCall(b *testing.B) {
	m := boot(b, 0x94000400 /* bl .+4096 */, 0x17ffffff /* b .-4 */)
	must.OK(b, m.Bind(kernelText+PageSize, func(m *Machine) { m.X[0] = uint64(m.View(kernelData, 1, Read)[0]) }))
	m.Run(3 * uint64(b.N))
}

// BenchmarkTaggedLoad times a loop of a branch and a load that is checked.
func BenchmarkTaggedLoad(b *testing.B) {
	m := bootTagged(b, TagCheckSync, loadX0, 0x17ffffff /* b .-4 */)
	m.X[1] = withTag(kernelData, 3)
	equal(b, "the reason", m.Run(2*uint64(b.N)).Reason, StopBudget)
}

func BenchmarkNew(b *testing.B) {
	for b.Loop() {
		New(Config{})
	}
}
