package emulate

import (
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

// bootTagged gives the first granule of kernel data the tag 3.
func bootTagged(tb testing.TB, check TagCheck, code ...uint32) *Machine {
	tb.Helper()
	m := boot(tb, code...)
	m.Kernel().Protect(kernelData, 2*PageSize, PermReadWrite|PermTagged)
	m.Kernel().SetMasking(MaskTopByte)
	m.Kernel().TagCheck = check
	must.OK(tb, m.SetTags(kernelData, GranuleSize, 3))
	return m
}

func TestTagCheckModes(t *testing.T) {
	for _, test := range []struct {
		check       TagCheck
		word        uint32
		sync, async bool
	}{
		{TagCheckOff, loadX0, false, false},
		{TagCheckSync, loadX0, true, false},
		{TagCheckSync, storeX0, true, false},
		{TagCheckAsync, loadX0, false, true},
		{TagCheckAsymmetric, loadX0, true, false},
		{TagCheckAsymmetric, storeX0, false, true},
	} {
		m := bootTagged(t, test.check, test.word)
		ptr := withTag(kernelData, 3)
		equal(t, "the fault in bounds", m.access(ptr+8), Fault{})
		equal(t, "the flag in bounds", m.AsyncTagFault, false)
		equal(t, "faulting at the next granule", m.access(ptr+9).Addr == ptr+16, test.sync)
		equal(t, "the flag", m.AsyncTagFault, test.async)
	}
}

func TestWaysToEscapeTagChecks(t *testing.T) {
	m := bootTagged(t, TagCheckSync, loadX0)
	equal(t, "tag 0xf", m.access(kernelData).Kind, FaultTag)
	m.Kernel().MatchAll = true
	equal(t, "tag 0xf when it matches all", m.access(kernelData).Kind, 0)
	m.Kernel().MatchAll = false
	equal(t, "tag 0xf when it no longer does", m.access(kernelData).Kind, FaultTag)
	m.Kernel().MatchAll = true
	m.access(kernelData)

	wrong := withTag(kernelData, 0)
	equal(t, "tag 0", m.access(wrong).Kind, FaultTag)
	equal(t, "the host's check", faultOf(m.CheckTags(wrong, 4, Write)), Fault{FaultTag, Write, wrong, 4})
	m.TCO = true
	equal(t, "tag 0 under TCO", m.access(wrong).Kind, 0)
	must.OK(t, m.CheckTags(wrong, 4, Write))
	m.TCO = false
	equal(t, "tag 0 after TCO", m.access(wrong).Kind, FaultTag)
	equal(t, "untagged memory", m.access(withTag(kernelText, 7)).Kind, 0)
}

func TestBlockOperations(t *testing.T) {
	for word, want := range map[uint32]struct{ tag, data uint8 }{
		0xd50b7421: {0, 0}, // dc zva, x1
		0xd50b7461: {9, 1}, // dc gva, x1
		0xd50b7481: {9, 0}, // dc gzva, x1
	} {
		m := bootTagged(t, TagCheckOff, word)
		page, _ := m.Kernel().Lookup(kernelData)
		must.OK(t, m.Fill(kernelData, PageSize, 1))
		m.access(withTag(kernelData+100, 9))
		last, _ := m.Tag(kernelData + 127)
		equal(t, "tags", [3]uint8{page.tags[3], last, page.tags[8]}, [3]uint8{0, want.tag, 0})
		equal(t, "data", [4]uint8{page.data[63], page.data[64], page.data[127], page.data[128]},
			[4]uint8{1, want.data, want.data, 1})
	}
}

func TestRandomTagsFollowTheSeed(t *testing.T) {
	draw := func(seed uint64) (tags [200]uint8, seen uint16) {
		m := New(Config{Seed: seed})
		must.OK(t, m.Kernel().Load(&Image{Segments: []Segment{{kernelText, 4,
			encode(nil, uint32(0x9ac11000 /* irg x0, x0, x1 */)), PermExec}}}))
		m.Kernel().ExcludedTags = 0xc000
		for n := range tags {
			m.access(1)
			tags[n] = tagOf(m.X[0])
			seen |= 1 << tags[n]
		}
		return tags, seen
	}
	first, seen := draw(1)
	again, _ := draw(1)
	other, _ := draw(2)
	equal(t, "the tags seen", seen, 0x3ffe)
	equal(t, "the same seed agrees", first == again, true)
	equal(t, "another seed agrees", first == other, false)
}
