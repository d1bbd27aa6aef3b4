package emulate

import (
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

// staysInTheLoop reports whether the first instruction needs no more than the TLB.
func (m *Machine) staysInTheLoop(ptr uint64) bool {
	m.PC, m.X[1] = kernelText, ptr
	m.interpret(m.Steps + 1)
	return m.PC != kernelText
}

func TestTagsCostNothingUntilTheyAreChecked(t *testing.T) {
	for _, word := range []uint32{loadX0, storeX0} {
		m := bootTagged(t, TagCheckOff, word)
		wrong := withTag(kernelData, 5)
		m.access(wrong)
		equal(t, "staying in the loop", m.staysInTheLoop(wrong), true)
		m.Kernel().TagCheck = TagCheckSync
		equal(t, "the fault once checks are on", m.access(wrong).Kind, FaultTag)
	}
}

func TestTwoPagesShareASlot(t *testing.T) {
	pages := [2]uint64{kernelData, kernelData + PageSize}
	for slot(pages[1]) != slot(pages[0]) {
		pages[1] += PageSize
	}
	for _, word := range []uint32{loadX0, storeX0} {
		m := boot(t, word)
		must.OK(t, m.Kernel().Allocate(pages[1], PageSize, PermReadWrite))
		for _, page := range pages {
			m.access(page)
			must.OK(t, m.Write(page, encode(nil, ^page)))
		}
		for _, page := range pages {
			m.X[0] = page
			equal(t, "staying in the loop", m.staysInTheLoop(page), true)
			inMemory, _ := m.Load(page, 8)
			equal(t, "the register", m.X[0], inMemory)
		}
		m.Kernel().Protect(pages[0], PageSize, 0)
		equal(t, "the fault once it is forbidden", m.access(pages[0]).Kind, FaultPermission)
	}
}
