package container

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/prefix"
)

// netconsole sends a message that does not fit one packet, with its user data, in fragments. Each repeats the
// header, and says where it belongs:
//
//	6,416,1758426,-,ncfrag=0/31;the first chunk,
//	6,416,1758426,-,ncfrag=16/31; the 2nd chunk
//
// Some receivers end each packet with a newline, and some write them back to back.
const fragmentKey = ",ncfrag="

const (
	// maxUnfinished is how many messages may wait for a fragment. Beyond it, the oldest is given out as it is.
	maxUnfinished = 64
	// maxMessage is far above the kernel's own limit for a message and its user data.
	maxMessage = 128 << 10
	// maxFragments is how many packets of 1,000 bytes that takes, with room for those that come twice.
	maxFragments = 256
)

// hostKeys are the keys of user data that name the machine.
var hostKeys = []string{"\n host=", "\n hostname="}

// netconsole joins fragments, and gives each message the host that its user data names.
type netconsole struct {
	prefixes prefix.Reader
	// waiting holds the messages that are not out yet. current is the one that the last line went to, or nil.
	waiting []*message
	current *message
	// number is that of the last line that was given out. A message that had to wait does not go back before it.
	number int
}

// message is a record of /dev/kmsg with the lines of user data below it.
type message struct {
	// lead is what the receiver has put before the header, which is without its ";" and its place in the message.
	lead, header []byte
	host         string
	fields       prefix.Fields
	uptime       time.Duration
	number       int
	// total is the length that the fragments state, and size what has come.
	total, size int
	fragments   []fragment
}

type fragment struct {
	offset int
	text   []byte
}

func (n *netconsole) add(rec *Record, out *queue) {
	if n.current != nil && !n.current.isFull() && ascii.Has(rec.Bytes, 0, " ") {
		n.current.extend(rec.Bytes)
		return
	}
	var p prefix.Prefix
	n.prefixes.Read(trimEnd(rec.Bytes), &p)
	m := readMessage(rec, &p)
	n.waiting = slices.DeleteFunc(n.waiting, func(old *message) bool {
		done := old.isFull() || old.isWhole() || m.overtakes(old)
		if done {
			n.emit(old, out)
		}
		return done
	})
	if n.current = m; m == nil {
		n.number = rec.Number
		out.pushRecord(rec)
		return
	}
	if i := slices.IndexFunc(n.waiting, m.isPartOf); i >= 0 {
		n.current = n.waiting[i]
		n.current.fragments = append(n.current.fragments, m.fragments...)
	} else {
		n.waiting = append(n.waiting, m)
	}
	n.current.extend(rec.Bytes[p.Kmsg.End:])
	if len(n.waiting) > maxUnfinished {
		n.emit(n.waiting[0], out)
		n.waiting = slices.Delete(n.waiting, 0, 1)
	}
}

// readMessage returns a message with one empty fragment, or nil if the line has no header of /dev/kmsg.
func readMessage(rec *Record, p *prefix.Prefix) *message {
	if p.Kmsg.End == 0 {
		return nil
	}
	header, place, _ := bytes.Cut(rec.Bytes[p.Kmsg.Start:p.Kmsg.End-len(";")], []byte(fragmentKey))
	offset, total, _ := readPlace(place)
	m := &message{
		lead: bytes.Clone(rec.Bytes[:p.Kmsg.Start]), header: bytes.Clone(header),
		host:   cmp.Or(string(rec.Bytes[p.Host.Start:p.Host.End]), rec.Host),
		uptime: p.Uptime, number: rec.Number, total: total, fragments: []fragment{{offset: offset}},
	}
	if rec.Fields != nil {
		m.fields = *rec.Fields
	}
	return m
}

// readPlace reads "16/31".
func readPlace(text []byte) (offset, total, end int) {
	first, slash := ascii.Decimal(text, 0)
	second, end := ascii.Decimal(text, slash+1)
	return int(min(first, maxMessage)), int(min(second, maxMessage)), min(end, len(text))
}

func (m *message) isPartOf(old *message) bool {
	return m.total > 0 && m.host == old.host && bytes.Equal(m.header, old.header)
}

// overtakes reports whether m is the next message of the same machine, so that the rest of old is lost.
func (m *message) overtakes(old *message) bool {
	const sameClock = time.Minute
	return m != nil && m.host == old.host && !m.isPartOf(old) && (m.uptime-old.uptime).Abs() < sameClock
}

// extend adds text to the last fragment, and to those that follow it on the same line.
func (m *message) extend(text []byte) {
	opening := slices.Concat(m.header, []byte(fragmentKey))
	for {
		before, after, found := bytes.Cut(text, opening)
		if m.total > 0 {
			before = bytes.ReplaceAll(before, []byte("#012"), []byte("\n")) // as rsyslog escapes it
		}
		last := &m.fragments[len(m.fragments)-1]
		last.text = append(last.text, before...)
		if m.size += len(before); !found {
			return
		}
		offset, _, end := readPlace(after)
		m.fragments = append(m.fragments, fragment{offset: offset})
		text = bytes.TrimPrefix(after[end:], []byte(";"))
	}
}

func (m *message) isFull() bool { return m.size >= maxMessage || len(m.fragments) >= maxFragments }

// isWhole reports whether each fragment reaches to the next, and the last to the end.
func (m *message) isWhole() bool {
	reach := 0
	for _, f := range m.inOrder() {
		if f.offset > reach {
			return false
		}
		reach = max(reach, f.offset+len(f.text))
	}
	return reach >= m.total
}

// inOrder leaves out a packet that came twice.
func (m *message) inOrder() []fragment {
	sorted := slices.SortedStableFunc(slices.Values(m.fragments), func(a, b fragment) int {
		return cmp.Compare(a.offset, b.offset)
	})
	return slices.CompactFunc(sorted, func(a, b fragment) bool { return a.offset == b.offset })
}

func (m *message) text() []byte {
	text := slices.Concat(m.lead, m.header, []byte(";"))
	fragments := m.inOrder()
	for i, f := range fragments[:len(fragments)-1] {
		text = append(text, f.upTo(fragments[i+1])...)
	}
	return append(text, fragments[len(fragments)-1].text...)
}

// upTo returns a fragment's text without any line end that the receiver has added.
func (f fragment) upTo(next fragment) []byte {
	length, trimmed := next.offset-f.offset, trimEnd(f.text)
	switch {
	case len(trimmed) == len(f.text) || len(trimmed) != length-1:
		return trimmed
	case ascii.Has(next.text, 0, " "):
		return append(slices.Clip(trimmed), '\n') // the kernel's own, before a line of user data
	}
	return append(slices.Clip(trimmed), ' ') // the receiver has dropped a blank at the end
}

func (n *netconsole) emit(m *message, out *queue) {
	text, host := m.text(), m.host
	if m.total > 0 {
		text = endLine(text)
	}
	for _, key := range hostKeys {
		if _, value, found := bytes.Cut(text, []byte(key)); found {
			value, _, _ = bytes.Cut(value, []byte("\n"))
			host = string(bytes.TrimSpace(value))
		}
	}
	n.number = max(n.number, m.number)
	out.pushFrom(host, text, n.number, m.fields)
}

func (n *netconsole) flush(out *queue) {
	for _, m := range n.waiting {
		n.emit(m, out)
	}
	n.waiting, n.current = nil, nil
}
