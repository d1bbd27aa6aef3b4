package linux

import (
	"hash/maphash"
	"sync/atomic"
)

// memo remembers recent answers about names. A log's stacks repeat a few thousand functions, and several
// rules ask about each. It is safe for concurrent use, and its memory is bounded.
type memo[Answer any] [1 << 14]atomic.Pointer[memoEntry[Answer]]

type memoEntry[Answer any] struct {
	// topic is what was asked about the name.
	topic, name string
	answer      Answer
}

var memoSeed = maphash.MakeSeed()

// get returns the remembered answer, or else that of work.
func (m *memo[Answer]) get(topic, name string, work func() Answer) Answer {
	slot := &m[(maphash.String(memoSeed, name)+uint64(len(topic)))%uint64(len(m))]
	entry := slot.Load()
	if entry == nil || entry.name != name || entry.topic != topic {
		entry = &memoEntry[Answer]{topic, name, work()}
		slot.Store(entry)
	}
	return entry.answer
}
