package emulate

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

func faultOf(err error) Fault {
	if fault, ok := errors.AsType[*Fault](err); ok {
		return *fault
	}
	return Fault{}
}

func TestHostAccessSpansPages(t *testing.T) {
	const edge = kernelData + PageSize
	m := boot(t)
	must.OK(t, m.Fill(edge-5, 11, 0xaa))
	must.OK(t, m.Store(edge-2, 4, 0x04030201))
	got := make([]byte, 13)
	must.OK(t, m.Read(edge-6, got))
	if want := []byte{0, 0xaa, 0xaa, 0xaa, 1, 2, 3, 4, 0xaa, 0xaa, 0xaa, 0xaa, 0}; !bytes.Equal(got, want) {
		t.Errorf("memory is %x, want %x", got, want)
	}
	equal(t, "a view's length", len(m.View(edge-2, 8, Read)), 2)
	equal(t, "a view of text for writing is nil", m.View(kernelText, 8, Write) == nil, true)
	equal(t, "an endless fill", faultOf(m.Fill(edge, 1<<30, 0)), Fault{FaultUnmapped, Write, edge + PageSize, 1 << 30})
}

func TestUserAccessStopsAtTheFirstBadByte(t *testing.T) {
	m := boot(t)
	n, err := m.WriteUser(userData+2*PageSize-3, make([]byte, 8))
	equal(t, "bytes before the hole", n, 3)
	equal(t, "the fault", faultOf(err).Kind, FaultUnmapped)
	_, err = m.ReadUser(kernelData, make([]byte, 8))
	equal(t, "reading the kernel", faultOf(err).Kind, FaultPermission)

	m.User().Protect(userData, PageSize, PermReadWrite|PermTagged)
	m.User().TagCheck = TagCheckSync
	must.OK(t, m.SetTags(userData+16, 1, 5))
	n, err = m.ReadUser(userData+4, make([]byte, 32))
	equal(t, "bytes before the other tag", n, 12)
	equal(t, "the fault", faultOf(err), Fault{FaultTag, Read, userData + 16, 32})
}

func TestObserverSeesEveryAccess(t *testing.T) {
	m := boot(t, loadX0)
	m.access(kernelData)
	var seen []Transfer
	m.Observe(func(transfer Transfer) { seen = append(seen, transfer) })
	m.access(kernelData)
	m.access(kernelData + 8)
	m.access(0)
	m.View(kernelData, 2, Write)
	_, _ = m.WriteUser(userData+2*PageSize-3, make([]byte, 8))
	want := []Transfer{
		{kernelData, 8, Read, false}, {kernelData + 8, 8, Read, false},
		{kernelData, 2, Write, true}, {userData + 2*PageSize - 3, 3, Write, true},
	}
	if !slices.Equal(seen, want) {
		t.Errorf("saw %v, want %v", seen, want)
	}
}
