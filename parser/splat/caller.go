package splat

import (
	"strconv"
)

// CallerKind says what a [Caller] counts.
type CallerKind uint8

// The kinds of caller.
const (
	CallerNone CallerKind = iota
	CallerTask
	CallerCPU
)

// Caller is the context that printed a line: a task, or a CPU in an interrupt.
// The zero value means unknown.
type Caller struct {
	Kind CallerKind
	ID   uint32
}

// String returns the caller as the kernel prints it, such as "T54" or "C1".
func (c Caller) String() string {
	switch id := strconv.FormatUint(uint64(c.ID), 10); c.Kind {
	case CallerTask:
		return "T" + id
	case CallerCPU:
		return "C" + id
	default:
		return ""
	}
}
