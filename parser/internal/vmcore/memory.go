package vmcore

import "fmt"

const (
	// blockSize is the smallest page of any architecture, and so never spans two.
	blockSize = 4096
	// maxCachedBlocks is ample, since the log is read in order.
	maxCachedBlocks = 256
)

// memory reads the crashed kernel's virtual memory and its VMCOREINFO. It keeps the first error, and after that
// reads zeros, so that a caller may check once for a whole struct.
type memory struct {
	*dump
	blocks map[uint64][]byte
	err    error
}

func newMemory(d *dump) *memory { return &memory{dump: d, blocks: map[uint64][]byte{}} }

func missingPage(addr uint64) error {
	return fmt.Errorf("the memory dump lacks the page at physical address %#x, which the log needs", addr)
}

func (m *memory) fail(err error) {
	if m.err == nil {
		m.err = err
	}
}

// need returns a value of VMCOREINFO.
func (m *memory) need(key string) uint64 {
	value, ok := m.info.number(key)
	if !ok {
		m.fail(fmt.Errorf(`the memory dump's VMCOREINFO lacks %s: get its log with "makedumpfile --dump-dmesg"`, key))
	}
	return value
}

func (m *memory) symbol(name string) uint64   { return m.need("SYMBOL(" + name + ")") }
func (m *memory) sizeOf(name string) uint64   { return m.need("SIZE(" + name + ")") }
func (m *memory) offsetOf(name string) uint64 { return m.need("OFFSET(" + name + ")") }

func (m *memory) uint8(addr uint64) uint8   { return m.bytes(addr, 1)[0] }
func (m *memory) uint16(addr uint64) uint64 { return uint64(m.order.Uint16(m.bytes(addr, 2))) }
func (m *memory) uint32(addr uint64) uint64 { return uint64(m.order.Uint32(m.bytes(addr, 4))) }
func (m *memory) uint64(addr uint64) uint64 { return m.order.Uint64(m.bytes(addr, 8)) }

// long reads a C long or a pointer.
func (m *memory) long(addr uint64) uint64 { return m.word(m.bytes(addr, m.wordSize)) }

func (m *memory) bytes(addr, size uint64) []byte {
	data := make([]byte, size)
	for rest := data; len(rest) > 0 && m.err == nil; {
		n := copy(rest, m.block(addr &^ (blockSize - 1))[addr%blockSize:])
		rest, addr = rest[n:], addr+uint64(n)
	}
	return data
}

func (m *memory) block(addr uint64) []byte {
	if block, ok := m.blocks[addr]; ok {
		return block
	}
	if len(m.blocks) == maxCachedBlocks {
		clear(m.blocks)
	}
	block := make([]byte, blockSize)
	if physical := m.translate(addr); m.err == nil {
		m.fail(m.readPhysical(block, physical))
	}
	m.blocks[addr] = block
	return block
}
