package vmcore

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"time"
)

// maxLogBits bounds the log's size, as the kernel's LOG_BUF_LEN_MAX does.
const maxLogBits = 31

// record is one call of printk.
type record struct {
	uptime time.Duration
	// priority is the facility and the level, as syslog has them.
	priority int
	// caller is a task's id, or a CPU's number with the top bit set.
	caller    uint32
	hasCaller bool
	text      []byte
}

// readPriority reads "u8 facility; u8 flags:5; u8 level:3", which both kinds of record have.
func (m *memory) readPriority(addr uint64) int {
	facility, bitFields := m.uint8(addr), m.uint8(addr+1)
	level := bitFields >> 5
	if m.order == binary.BigEndian {
		level = bitFields & 7
	}
	return int(facility)<<3 | int(level)
}

// write gives each line of the record its prefix, as the kernel does.
func (r *record) write(out *bytes.Buffer) {
	prefix := fmt.Sprintf("<%d>[%5d.%06d]", r.priority, r.uptime/time.Second, r.uptime%time.Second/time.Microsecond)
	const inInterrupt = 1 << 31
	if r.hasCaller && r.caller&inInterrupt != 0 {
		prefix += fmt.Sprintf("[%6s]", fmt.Sprint("C", r.caller&^inInterrupt))
	} else if r.hasCaller {
		prefix += fmt.Sprintf("[%6s]", fmt.Sprint("T", r.caller))
	}
	for line := range bytes.SplitSeq(r.text, []byte("\n")) {
		fmt.Fprintf(out, "%s %s\n", prefix, line)
	}
}
