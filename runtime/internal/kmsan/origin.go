package kmsan

import (
	"github.com/ksplat/ksplat/runtime/internal/depot"
	"github.com/ksplat/ksplat/runtime/internal/kmsan/internal/metadata"
)

// An origin is a depot handle. Its spare bits hold the length of the chain that
// it heads, and whether the chain began with a free or with user input. The
// origin that begins a chain of user input is a handle of [sources] instead.
const (
	maxOriginDepth = 7

	handleMask   metadata.Origin = 1<<27 - 1
	untrustedBit metadata.Origin = 1 << 27
	depthShift                   = 28
	freedBit     metadata.Origin = 1 << 31

	// lostOrigin stands in when the depot is full, so that poison stays poison.
	lostOrigin = handleMask
)

// The first word of a depot record that is not a plain stack says what follows it.
const (
	localRecord = iota + 1 // the variable's name, the place that made it, and that place's caller
	storeRecord            // the stack of the store, and the origin before it
)

// unwindCost is what each frame of a saved stack counts for, in instructions.
const unwindCost = 4

func depthOf(origin metadata.Origin) int { return int(origin>>depthShift) & maxOriginDepth }

func isUntrusted(origin metadata.Origin) bool { return origin&untrustedBit != 0 }

func (r *Runtime) save(record ...uint64) metadata.Origin {
	if handle := r.depot.Save(record); handle != 0 {
		return metadata.Origin(handle)
	}
	return lostOrigin
}

// fetch returns an origin's record. A wild store may have made the origin up.
func (r *Runtime) fetch(origin metadata.Origin) []uint64 {
	return r.depot.Fetch(depot.Handle(origin & handleMask))
}

// history returns the stacks of the stores that a value went through, last
// first, and the origin that it had before them.
func (r *Runtime) history(origin metadata.Origin) (stores []metadata.Origin, root metadata.Origin) {
	for range depthOf(origin) {
		record := r.fetch(origin)
		if len(record) == 0 || record[0] != storeRecord {
			return stores, lostOrigin
		}
		stores, origin = append(stores, metadata.Origin(record[1])), metadata.Origin(record[2])
	}
	return stores, origin
}

// here returns an origin for the current call stack.
func (r *Runtime) here() metadata.Origin {
	r.pcs = r.k.SavedStack(r.pcs[:0])
	r.k.M.Steps += unwindCost * uint64(len(r.pcs))
	return r.save(r.pcs...)
}

// chain notes that a poisoned value is being stored. A trace has no use for that.
func (r *Runtime) chain(origin metadata.Origin) metadata.Origin {
	if origin == 0 || depthOf(origin) == maxOriginDepth || (isUntrusted(origin) && !r.config.Taint) {
		return origin
	}
	link := r.save(storeRecord, uint64(r.here()), uint64(origin))
	if link == lostOrigin {
		return origin
	}
	return link | (origin&^handleMask + 1<<depthShift)
}
