package vmcore

import (
	"bytes"
	"io"
	"time"
)

// maxUnfinished is how many descriptors in a row may be half written. Each CPU leaves a few at most.
const maxUnfinished = 1 << 16

// ringBuffer reads struct printk_ringbuffer, the log since Linux 5.10. A ring of descriptors, with a struct
// printk_info for each, points into a ring of text.
type ringBuffer struct {
	*memory
	descs, infos, data     uint64
	descCount, dataSize    uint64
	descSize, infoSize     uint64
	stateVar, begin, after uint64 // offsets in a descriptor
	time, textLen, caller  uint64 // offsets in a printk_info

	// id is the next descriptor's, and left counts those from there up to the head.
	id, left   uint64
	textRead   uint64
	unfinished int
}

func openRingBuffer(m *memory) *ringBuffer {
	buffer := m.long(m.symbol("prb"))
	descRing := buffer + m.offsetOf("printk_ringbuffer.desc_ring")
	dataRing := buffer + m.offsetOf("printk_ringbuffer.text_data_ring")
	counter, position := m.offsetOf("atomic_long_t.counter"), m.offsetOf("prb_desc.text_blk_lpos")
	countBits := m.uint32(descRing + m.offsetOf("prb_desc_ring.count_bits"))
	sizeBits := m.uint32(dataRing + m.offsetOf("prb_data_ring.size_bits"))
	r := &ringBuffer{
		memory:    m,
		descs:     m.long(descRing + m.offsetOf("prb_desc_ring.descs")),
		infos:     m.long(descRing + m.offsetOf("prb_desc_ring.infos")),
		data:      m.long(dataRing + m.offsetOf("prb_data_ring.data")),
		descCount: 1 << countBits,
		dataSize:  1 << sizeBits,
		descSize:  m.sizeOf("prb_desc"),
		infoSize:  m.sizeOf("printk_info"),
		stateVar:  m.offsetOf("prb_desc.state_var") + counter,
		begin:     position + m.offsetOf("prb_data_blk_lpos.begin"),
		after:     position + m.offsetOf("prb_data_blk_lpos.next"),
		time:      m.offsetOf("printk_info.ts_nsec"),
		textLen:   m.offsetOf("printk_info.text_len"),
		caller:    m.offsetOf("printk_info.caller_id"),
		id:        m.long(descRing + m.offsetOf("prb_desc_ring.tail_id") + counter),
	}
	head := m.long(descRing + m.offsetOf("prb_desc_ring.head_id") + counter)
	r.left = (head-r.id)&r.idMask() + 1
	if countBits == 0 || countBits > sizeBits || sizeBits > maxLogBits || r.left > r.descCount {
		m.fail(damaged("the log's ring buffer is not where VMCOREINFO says, or has been overwritten"))
	}
	return r
}

// idMask takes the id out of a descriptor's state_var, whose top two bits are the state.
func (r *ringBuffer) idMask() uint64 { return 1<<(8*r.wordSize-2) - 1 }

func (r *ringBuffer) next(out *bytes.Buffer) error {
	if r.left == 0 {
		return io.EOF
	}
	id := r.id
	r.id, r.left = (id+1)&r.idMask(), r.left-1
	desc := r.descs + id%r.descCount*r.descSize
	info := r.infos + id%r.descCount*r.infoSize

	// A reserved descriptor was being written at the crash, and a reusable one has lost its text to a newer one.
	// The text wraps sooner than the descriptors do, so in a full log most of them are reusable.
	const reserved, reusable = 0, 3
	stateVar := r.long(desc + r.stateVar)
	state := stateVar >> (8*r.wordSize - 2)
	isUnfinished := stateVar&r.idMask() != id || state == reserved
	if isUnfinished || state == reusable {
		if isUnfinished {
			r.unfinished++
		}
		if r.unfinished > maxUnfinished || (r.left == 0 && r.textRead == 0) {
			r.fail(damaged("the log's descriptors have been overwritten"))
		}
		return r.err
	}
	r.unfinished = 0
	rec := record{
		uptime:    time.Duration(r.uint64(info + r.time)),
		priority:  r.readPriority(info + r.textLen + 2),
		caller:    uint32(r.uint32(info + r.caller)),
		hasCaller: true,
		text:      r.readText(r.long(desc+r.begin), r.long(desc+r.after), r.uint16(info+r.textLen)),
	}
	if r.err == nil {
		rec.write(out)
	}
	return r.err
}

// readText reads a block of the text ring, which starts with its descriptor's id.
func (r *ringBuffer) readText(begin, after, length uint64) []byte {
	if isDataless := begin&1 != 0; isDataless { // an empty line
		return nil
	}
	begin, after = begin%r.dataSize, (after-1)%r.dataSize+1
	if begin > after { // it did not fit at the ring's end, and so stands at the start
		begin = 0
	}
	begin = min(begin+r.wordSize, after)
	length = min(length, after-begin)
	if r.textRead += length; r.textRead > r.dataSize {
		r.fail(damaged("the log's records overlap"))
	}
	return r.bytes(r.data+begin, length)
}
