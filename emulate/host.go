package emulate

import (
	"encoding/binary"
	"math"
)

// Transfer is an access to data that took place.
type Transfer struct {
	Addr   uint64 // with the pointer's tag
	Size   int
	Access Access
	Host   bool // made by a method of Machine, not by an instruction
}

// Observe calls fn for every access to data, by the guest or the host, until
// it is called with nil. It slows the guest down, and is meant for tests. It
// cannot see what is done through [Page.Bytes].
func (m *Machine) Observe(fn func(Transfer)) {
	m.observer = fn
	m.tlb.flush()
}

func (m *Machine) observe(ptr, size uint64, access Access, host bool) {
	if m.observer != nil && size > 0 {
		m.observer(Transfer{ptr, int(size), access, host})
	}
}

// View returns guest memory itself: the size bytes at ptr, or as many as lie in
// its page. It returns nil where [Machine.Read] or [Machine.Write] would fail.
func (m *Machine) View(ptr, size uint64, access Access) []byte {
	// Sanitizers call this on every access, so a plain address skips translate.
	cached := &m.tlb.mappings[slot(ptr)]
	page := cached.page
	if !cached.allows(ptr, access) {
		to, kind := m.translate(ptr, access, asHost)
		if kind != 0 {
			return nil
		}
		page = to.page
	}
	size = inPage(ptr, size)
	m.observe(ptr, size, access, true)
	return page.bytes(ptr, size, access)
}

// Read copies from either half of the address space. It honours masking and
// page permissions, but not memory tags. Its error is a [*Fault], and the bytes
// before the fault have been copied.
func (m *Machine) Read(ptr uint64, buf []byte) error {
	_, err := m.read(ptr, buf, asHost)
	return err
}

// Write copies to guest memory under the rules of [Machine.Read].
func (m *Machine) Write(ptr uint64, data []byte) error {
	_, err := m.write(ptr, data, asHost)
	return err
}

// ReadUser reads as code at EL0 would, memory tags included. It returns the
// number of bytes copied before any [*Fault].
func (m *Machine) ReadUser(ptr uint64, buf []byte) (int, error) { return m.read(ptr, buf, asUser) }

// WriteUser writes under the rules of [Machine.ReadUser].
func (m *Machine) WriteUser(ptr uint64, data []byte) (int, error) { return m.write(ptr, data, asUser) }

// Fill sets size bytes to b, under the rules of [Machine.Read].
func (m *Machine) Fill(ptr, size uint64, b byte) error {
	_, err := m.eachPart(ptr, size, Write, asHost, func(part []byte, _ uint64) {
		part[0] = b
		for done := 1; done < len(part); done *= 2 {
			copy(part[done:], part[:done])
		}
	})
	return err
}

// Load reads a little-endian number of up to eight bytes.
func (m *Machine) Load(ptr uint64, size int) (uint64, error) {
	var buf [8]byte
	err := m.Read(ptr, buf[:size])
	return binary.LittleEndian.Uint64(buf[:]), err
}

// Store writes a little-endian number of up to eight bytes.
func (m *Machine) Store(ptr uint64, size int, value uint64) error {
	var buf [8]byte
	binary.LittleEndian.PutUint64(buf[:], value)
	return m.Write(ptr, buf[:size])
}

func (m *Machine) read(ptr uint64, buf []byte, as privilege) (int, error) {
	return m.eachPart(ptr, uint64(len(buf)), Read, as, func(part []byte, at uint64) { copy(buf[at:], part) })
}

func (m *Machine) write(ptr uint64, data []byte, as privilege) (int, error) {
	return m.eachPart(ptr, uint64(len(data)), Write, as, func(part []byte, at uint64) { copy(part, data[at:]) })
}

// eachPart calls use on a range, a page at a time, up to the first fault.
func (m *Machine) eachPart(
	ptr, size uint64, access Access, as privilege, use func(part []byte, at uint64),
) (int, error) {
	var done uint64
	var kind FaultKind
	for done < size && kind == 0 {
		var to target
		if to, kind = m.translate(ptr+done, access, as); kind != 0 {
			break
		}
		n := inPage(ptr+done, size-done)
		if as == asUser {
			n, kind = m.checkTags(to, ptr+done, n, access)
		}
		if n > 0 {
			use(to.page.bytes(ptr+done, n, access), done)
		}
		done += n
	}
	m.observe(ptr, done, access, true)
	if kind != 0 {
		return int(done), newFault(kind, access, ptr+done, size)
	}
	return int(done), nil
}

func newFault(kind FaultKind, access Access, ptr, size uint64) *Fault {
	return &Fault{kind, access, ptr, int(min(size, math.MaxInt))}
}
