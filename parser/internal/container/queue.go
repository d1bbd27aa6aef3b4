package container

import (
	"bytes"
	"cmp"

	"github.com/ksplat/ksplat/parser/internal/prefix"
)

// queue holds decoded text until it is read, line by line.
type queue struct {
	text    []byte
	entries []entry
	pos     int // in text
	head    int // in entries

	// A record has to stay valid while the next is read, so the last two are copied here, in turn.
	inUse [2]returnedLine
	turn  int

	// err says what could not be decoded. It is reported once all else has been read.
	err error
}

type returnedLine struct {
	line   []byte
	fields prefix.Fields
}

type entry struct {
	end, number int
	host        string
	fields      prefix.Fields
}

// push adds any number of lines that start on one line of the input.
func (q *queue) push(text []byte, number int, fields prefix.Fields) {
	q.pushFrom("", text, number, fields)
}

// pushFrom is like push, for lines whose machine is known.
func (q *queue) pushFrom(host string, text []byte, number int, fields prefix.Fields) {
	if len(text) > 0 {
		q.text = append(q.text, text...)
		q.entries = append(q.entries, entry{len(q.text), number, host, fields})
	}
}

func (q *queue) pop(rec *Record) bool {
	if q.head == len(q.entries) {
		q.text, q.entries, q.pos, q.head = q.text[:0], q.entries[:0], 0, 0
		return false
	}
	e := &q.entries[q.head]
	line := q.text[q.pos:e.end]
	if i := bytes.IndexByte(line, '\n'); i >= 0 {
		line = line[:i+1]
	}
	if q.pos += len(line); q.pos == e.end {
		q.head++
	}
	q.turn ^= 1
	inUse := &q.inUse[q.turn]
	inUse.line, inUse.fields = append(inUse.line[:0], line...), e.fields
	*rec = Record{Bytes: inUse.line, Number: e.number, Fields: &inUse.fields, Host: e.host}
	return true
}

// pushRecord passes a record on as it is.
func (q *queue) pushRecord(rec *Record) {
	var fields prefix.Fields
	if rec.Fields != nil {
		fields = *rec.Fields
	}
	q.pushFrom(rec.Host, rec.Bytes, rec.Number, fields)
}

func (q *queue) fail(err error) { q.err = cmp.Or(q.err, err) }

// release leaves the lines given out so far to their holder for good.
func (q *queue) release() { q.inUse[0].line, q.inUse[1].line = nil, nil }
