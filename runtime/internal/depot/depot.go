// Package depot stores stack traces once each, under small handles.
package depot

import "encoding/binary"

// MaxFrames is how many frames a depot holds in all. Past that, as in Linux,
// new stacks are lost.
const MaxFrames = 4 << 20

// Handle names a stored stack. Zero is no stack.
type Handle uint32

// Depot is a store of stacks. The zero value is empty and ready.
type Depot struct {
	handles map[string]Handle
	stacks  []string // by handle, less one; the same bytes as the keys above
	frames  int
	key     []byte
}

// Save stores a stack, or any other list of numbers, unless it is there already.
func (d *Depot) Save(pcs []uint64) Handle {
	d.key = d.key[:0]
	for _, pc := range pcs {
		d.key = binary.LittleEndian.AppendUint64(d.key, pc)
	}
	if handle, ok := d.handles[string(d.key)]; ok {
		return handle
	}
	if len(pcs) == 0 || d.frames+len(pcs) > MaxFrames {
		return 0
	}
	if d.handles == nil {
		d.handles = map[string]Handle{}
	}
	key := string(d.key)
	d.stacks = append(d.stacks, key)
	d.frames += len(pcs)
	d.handles[key] = Handle(len(d.stacks))
	return Handle(len(d.stacks))
}

// Fetch returns a stored stack, or nil for a handle that Save did not return.
func (d *Depot) Fetch(handle Handle) []uint64 {
	if handle == 0 || int(handle) > len(d.stacks) {
		return nil
	}
	stored := []byte(d.stacks[handle-1])
	pcs := make([]uint64, len(stored)/8)
	for i := range pcs {
		pcs[i] = binary.LittleEndian.Uint64(stored[8*i:])
	}
	return pcs
}
