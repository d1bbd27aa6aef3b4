package vmcore

import (
	"bytes"
	"io"
	"math/bits"
	"time"
)

// recordBuffer reads the log of Linux 3.5 to 5.9: records of any length, each with its text after it.
type recordBuffer struct {
	*memory
	start, size uint64
	// index is where in the buffer the next record stands, and end where the newest one ends.
	index, end uint64
	wrapped    bool
	started    bool

	headerSize                     uint64
	time, length, textLen, dictLen uint64 // offsets in a record
	caller                         uint64
	hasCaller                      bool
}

func openRecordBuffer(m *memory) *recordBuffer {
	name := "printk_log"
	if m.info.has("SIZE(log)") { // before Linux 3.11
		name = "log"
	}
	r := &recordBuffer{
		memory:     m,
		start:      m.long(m.symbol("log_buf")),
		size:       m.uint32(m.symbol("log_buf_len")),
		index:      m.uint32(m.symbol("log_first_idx")),
		end:        m.uint32(m.symbol("log_next_idx")),
		headerSize: 16,
		time:       0, length: 8, textLen: 10, dictLen: 12,
	}
	// Before Linux 3.9, VMCOREINFO did not describe the struct.
	if m.info.has("SIZE(" + name + ")") {
		r.headerSize, r.time = m.sizeOf(name), m.offsetOf(name+".ts_nsec")
		r.length, r.textLen, r.dictLen = m.offsetOf(name+".len"), m.offsetOf(name+".text_len"), m.offsetOf(name+".dict_len")
	}
	r.caller, r.hasCaller = m.info.number("OFFSET(printk_log.caller_id)")
	if r.size == 0 || r.size > 1<<maxLogBits || r.index >= r.size || r.end >= r.size {
		m.fail(damaged("the log's buffer is not where VMCOREINFO says, or has been overwritten"))
	}
	return r
}

func (r *recordBuffer) next(out *bytes.Buffer) error {
	// A buffer that is just full starts where it ends.
	if r.index == r.end && (r.started || r.index == 0) {
		return io.EOF
	}
	r.started = true
	header := r.start + r.index
	length, textLen := r.uint16(header+r.length), r.uint16(header+r.textLen)
	if length == 0 && !r.wrapped { // an empty header marks where the buffer wraps
		r.index, r.wrapped = 0, true
		return r.err
	}
	if length == 0 || length < r.headerSize+textLen || r.index+length > r.size {
		r.fail(damaged("the log's record at %#x has been overwritten", header))
	}
	r.index += length
	rec := record{
		uptime:    time.Duration(r.uint64(header + r.time)),
		priority:  r.readPriority(header + r.dictLen + 2),
		caller:    uint32(r.uint32(header + r.caller)),
		hasCaller: r.hasCaller,
		text:      r.bytes(header+r.headerSize, textLen),
	}
	if r.err == nil {
		rec.write(out)
	}
	return r.err
}

// textBuffer reads the log from before Linux 3.5: a ring of plain text, prefixes included.
type textBuffer struct {
	*memory
	start, size uint64
	// position counts all the bytes that were ever logged before the next one.
	position, left uint64
}

func openTextBuffer(m *memory) *textBuffer {
	t := &textBuffer{memory: m, start: m.long(m.symbol("log_buf")), size: m.uint32(m.symbol("log_buf_len"))}
	end := m.uint32(m.symbol("log_end"))
	t.left = min(end, t.size)
	t.position = end - t.left
	if bits.OnesCount64(t.size) != 1 {
		m.fail(damaged("the log's buffer is not where VMCOREINFO says, or has been overwritten"))
	}
	return t
}

func (t *textBuffer) next(out *bytes.Buffer) error {
	if t.left == 0 {
		return io.EOF
	}
	index := t.position % t.size
	text := t.bytes(t.start+index, min(t.left, t.size-index, blockSize))
	t.position, t.left = t.position+uint64(len(text)), t.left-uint64(len(text))
	if t.err == nil {
		out.Write(text)
	}
	return t.err
}
