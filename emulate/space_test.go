package emulate

import (
	"errors"
	"math"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

func TestPermissions(t *testing.T) {
	const loadUnprivileged, loadAcquire = 0xf8400820, 0xc8dffc20 // ldtr and ldar x0, [x1]
	for _, test := range []struct {
		name string
		word uint32
		user bool
		ptr  uint64
		want FaultKind
	}{
		{"kernel reads its data", loadX0, false, kernelData, 0},
		{"kernel writes its text", storeX0, false, kernelText, FaultPermission},
		{"kernel reads user data", loadX0, false, userData, FaultPermission},
		{"kernel reads user data by ldtr", loadUnprivileged, false, userData, 0},
		{"kernel reads its data by ldtr", loadUnprivileged, false, kernelData, FaultPermission},
		{"user reads its data", loadX0, true, userData, 0},
		{"user reads kernel data", loadX0, true, kernelData, FaultPermission},
		{"not canonical", loadX0, false, 0xdead000000000100, FaultUnmapped},
		{"misaligned ldar", loadAcquire, false, kernelData + 4, FaultAlignment},
	} {
		m := boot(t, test.word)
		for _, m.Registers.User = range []bool{!test.user, test.user} {
			m.access(test.ptr) // what this leaves in the TLB must not matter
		}
		equal(t, test.name, m.access(test.ptr).Kind, test.want)
	}
}

func TestFetchFaults(t *testing.T) {
	for pc, want := range map[uint64]FaultKind{
		0: FaultUnmapped, kernelData: FaultPermission, textBase: FaultPermission, kernelText + 2: FaultAlignment,
	} {
		m := boot(t, 0xd61f0020 /* br x1 */)
		m.X[1] = pc
		equal(t, "the stop", m.Run(10), Stop{Reason: StopFault, PC: pc, Fault: Fault{want, Execute, pc, 4}})
	}
}

func TestFaultAcrossPagesChangesNothing(t *testing.T) {
	const end = kernelData + 2*PageSize
	m := boot(t, 0xa8810020 /* stp x0, x0, [x1], #16 */)
	m.X[0] = math.MaxUint64
	m.access(end - 32)
	equal(t, "the fault", m.access(end-8), Fault{FaultUnmapped, Write, end, 16})
	equal(t, "the base register", m.X[1], end-8)
	left, _ := m.Load(end-8, 8)
	equal(t, "memory", left, 0)
}

func TestChangedMappingsTakeEffectAtOnce(t *testing.T) {
	m := boot(t, storeX0)
	equal(t, "at first", m.access(kernelData).Kind, 0)
	m.Kernel().Protect(kernelData, 1, PermRead)
	equal(t, "once protected", m.access(kernelData).Kind, FaultPermission)
	m.Kernel().Unmap(kernelData, kernelText-kernelData)
	equal(t, "once unmapped", m.access(kernelData).Kind, FaultUnmapped)

	m.Registers.User = true
	equal(t, "in one process", m.access(userData).Kind, 0)
	text, _ := m.User().Lookup(textBase)
	m.SetUser(m.NewSpace())
	must.OK(t, m.User().Map(textBase, text, PermExec))
	equal(t, "in another", m.access(userData), Fault{FaultUnmapped, Write, userData, 8})
}

func TestOnFaultSharesAZeroPageUntilWritten(t *testing.T) {
	const shadow = 0xfffd800000000000
	m := boot(t, storeX0)
	zero, err := m.NewPage()
	must.OK(t, err)
	m.Kernel().OnFault = func(addr uint64, access Access) {
		if addr &^= PageSize - 1; access == Read {
			must.OK(t, m.Kernel().Map(addr, zero, PermRead))
		} else {
			m.Kernel().Unmap(addr, 1)
			must.OK(t, m.Kernel().Allocate(addr, 1, PermReadWrite))
		}
	}
	before := m.usage.pages
	must.OK(t, m.Read(shadow, make([]byte, 10*PageSize)))
	m.X[0] = 7
	equal(t, "the fault", m.access(shadow+8), Fault{})
	equal(t, "the byte written", m.View(shadow+8, 1, Read)[0], 7)
	equal(t, "the zero page", zero.Bytes()[8], 0)
	equal(t, "new pages", m.usage.pages-before, 1)
}

func TestMemoryIsCapped(t *testing.T) {
	m := New(Config{MaxPages: 2})
	must.OK(t, m.User().Allocate(0, 2*PageSize, PermRead))
	equal(t, "a third page", m.User().Allocate(userData, 1, PermRead), ErrOutOfMemory)
	equal(t, "a huge range", m.User().Allocate(0, 1<<50, PermRead), ErrOutOfMemory)

	page, _ := m.User().Lookup(0)
	var err error
	for n := uint64(0); n < 9; n++ {
		err = m.User().Map(n*PageSize, page, PermRead)
		equal(t, "running out of mappings", errors.Is(err, ErrOutOfMemory), n == 8)
	}
	m.FreePage(page)
	m.FreePage(page)
	equal(t, "pages in use", m.usage.pages, 1)
	if m.User().Map(kernelData, page, PermRead) == nil || m.Kernel().Allocate(math.MaxUint64, 2, PermRead) == nil {
		t.Error("memory was mapped outside its half")
	}
}

func TestMasking(t *testing.T) {
	for masking, ignored := range map[Masking][2]int{MaskNone: {64, 0}, MaskTopByte: {56, 63}, MaskLAM57: {57, 63},
		MaskLAM48: {48, 63}} {
		m := boot(t, loadX0)
		m.User().SetMasking(masking)
		m.Kernel().SetMasking(MaskTopByte)
		m.Registers.User = true
		for n := 44; n < 64; n++ {
			m.access(userData)
			ptr, want := userData|uint64(1)<<n, Fault{}
			if n < ignored[0] || n > ignored[1] {
				want = Fault{FaultUnmapped, Read, ptr, 8}
				if n == halfBit { // a tagged pointer to the kernel
					want.Kind = FaultPermission
				}
			}
			equal(t, "the fault", m.access(ptr), want)
		}
		addr, _ := m.Untag(0x2af0000000100000)
		equal(t, "a kernel pointer is one", addr == kernelData, masking != MaskLAM48)
	}
}
