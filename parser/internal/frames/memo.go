package frames

import "hash/maphash"

// Memo remembers what recent lines with one frame said. A log with many
// reports repeats a few thousand such lines, and looking one up beats reading it.
type Memo struct {
	seed  maphash.Seed
	slots *[memoSlots]memoSlot
	// tags hold more bits of the hash of the last line that fell on each slot. They
	// fit in the processor's cache, so a line that comes only once never touches the slots.
	tags *[memoSlots]uint16
	// misses counts to memoWarmUp, so that a short log does not pay for the slots.
	misses int
}

type memoSlot struct {
	text    []byte
	mention Mention
}

const (
	memoSlots   = 1 << 12
	memoWarmUp  = 2000
	memoMaxText = 256
)

// slot returns where a text is or would be kept, or nil if it is not worth it.
func (m *Memo) slot(text []byte) *memoSlot {
	if len(text) < len(" f+0x0/0x1") || len(text) > memoMaxText || text[0] != ' ' {
		return nil
	}
	if m.slots == nil {
		if m.misses++; m.misses < memoWarmUp {
			return nil
		}
		m.seed, m.slots, m.tags = maphash.MakeSeed(), new([memoSlots]memoSlot), new([memoSlots]uint16)
	}
	hash := maphash.Bytes(m.seed, text)
	at, tag := hash%memoSlots, uint16(hash/memoSlots)
	if m.tags[at] != tag {
		m.tags[at] = tag
		return nil
	}
	return &m.slots[at]
}
