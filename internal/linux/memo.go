package linux

import (
	"hash/maphash"
	"sync/atomic"
)

// memo holds recent answers about names. A log's stacks repeat a few thousand functions, and several rules
// ask about each. An entry is the hash of a question, with the answer in place of its lowest byte. So the
// table fits in the processor's cache, and gives the garbage collector nothing to do.
var memo [1 << 14]atomic.Uint64

var memoSeed = maphash.MakeSeed()

// question is what is asked about a name: one of the constants, or the hash of a list of patterns.
type question uint64

const (
	whichFamily question = iota
	whichFamilyByFirstWord
	isItGeneric
)

// remembered returns the last answer to a question about a name, or else that of work.
func remembered(q question, name string, work func() uint8) uint8 {
	const goldenRatio = 0x9e3779b97f4a7c15
	hash := maphash.String(memoSeed, name) + goldenRatio*uint64(q)
	slot, key := &memo[hash%uint64(len(memo))], hash&^0xff
	entry := slot.Load()
	if entry&^0xff != key {
		entry = key | uint64(work())
		slot.Store(entry)
	}
	return uint8(entry)
}

// rememberedTrue is [remembered] for a question of yes or no.
func rememberedTrue(q question, name string, work func() bool) bool {
	return remembered(q, name, func() uint8 {
		if work() {
			return 1
		}
		return 0
	}) == 1
}
