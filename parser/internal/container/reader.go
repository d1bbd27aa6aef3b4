// Package container takes a log out of whatever holds it, and cuts it into physical lines. The bytes pass
// through up to four steps, and plain text comes out of them as it went in:
//
//   - [Open] takes off compression and wide encodings, and tells text from archives and dumps.
//   - A splitter cuts the text into lines.
//   - A decoder takes the messages out of a journal, a table or a mail.
//   - A restorer puts pstore's parts, netconsole's fragments or a panic screen's URL back into the kernel's lines.
package container

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"io/fs"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/prefix"
)

// Record is a physical line with its line end.
type Record struct {
	Bytes []byte
	// Number is the line of the unpacked input where the record starts.
	Number int
	// Fragment marks bytes that are only to be passed on: the rest of a line
	// longer than [MaxRecord], or the start of one that a pause interrupted.
	Fragment bool
	// Sent counts the first of Bytes that have gone out before, as fragments.
	Sent int
	// Fields is what a structured format says about the line, or nil.
	Fields *prefix.Fields
	// Host is the machine that a structured format names, or "".
	Host string
}

// decoder turns the lines of a structured format into the text that they hold.
type decoder interface {
	// decode takes a physical line, or a piece of a long one.
	decode(line []byte, number int, out *queue)
	// flush gives up what is held back when the input ends.
	flush(out *queue)
}

// Reader reads the physical lines of a log.
type Reader struct {
	in      io.Reader
	content *Content // nil until the first read
	lines   splitter

	decoder decoder // nil for plain text
	decoded queue
	sniffs  int // how many lines have been tried for the start of a structured format

	restorer restorer // nil until one is needed
	restored queue
	// pause is the end or the pause that is due once restored is empty.
	pause error
}

// NewReader returns a reader of the log in r.
func NewReader(r io.Reader) *Reader { return &Reader{in: r} }

// Close stops reading ahead. A read of a live input that has begun still has to end.
func (r *Reader) Close() {
	if r.content != nil {
		r.content.Close()
	}
	*r = Reader{content: new(Content), lines: splitter{src: &source{}, err: fs.ErrClosed}}
}

// NextPlain is a short cut for [Reader.Next] that serves most lines of plain text:
// those that need no scrubbing. text is the length without the line end. For any
// other line it returns nil, and reads nothing.
func (r *Reader) NextPlain() (line []byte, text, number int) {
	if !r.isPlain() {
		return nil, 0, 0
	}
	line, text = r.lines.nextPlain()
	return line, text, r.lines.lines
}

// isPlain reports whether records are just slices of the input.
func (r *Reader) isPlain() bool {
	return r.decoder == nil && r.restorer == nil && r.sniffs == sniffLines
}

// Unread takes back the line that [Reader.NextPlain] has just returned, for [Reader.Next] to look at.
func (r *Reader) Unread(line []byte) {
	r.lines.pos -= len(line)
	r.lines.lines--
}

// Next fills in the next record, which stays valid until the next call but one.
// It returns [ErrQuiet] when a live input pauses, and again if the pause lasts.
func (r *Reader) Next(rec *Record) error {
	if r.lines.src == nil {
		r.open()
	}
	err := r.nextRestored(rec)
	if errors.Is(err, io.EOF) {
		return cmp.Or(r.decoded.err, r.restored.err, err)
	}
	return err
}

func (r *Reader) nextRestored(rec *Record) error {
	if r.restorer == nil {
		err := r.nextDecoded(rec)
		if err != nil || rec.Fragment || rec.Sent > 0 {
			return err
		}
		if r.restorer = r.sniffRestorer(rec.Bytes); r.restorer == nil {
			return nil
		}
		// The last record stays with its holder, while any number of others are read.
		r.lines.release()
		r.decoded.release()
		r.restore(rec)
	}
	for !r.restored.pop(rec) {
		if r.pause != nil {
			err := r.pause
			r.pause = nil
			return err
		}
		if r.pause = r.nextDecoded(rec); r.pause == nil {
			r.restore(rec)
		} else {
			r.restorer.flush(&r.restored)
		}
	}
	return nil
}

// restore hands a record to the restorer, which knows only LF as the end of a line.
func (r *Reader) restore(rec *Record) {
	if ascii.HasSuffix(rec.Bytes, "\r") {
		rec.Bytes = endLine(rec.Bytes)
	}
	r.restorer.add(rec, &r.restored)
}

// sniffRestorer also looks ahead from the first lines, because user data stands below its message.
func (r *Reader) sniffRestorer(line []byte) restorer {
	if r.sniffs < sniffLines && r.decoder == nil && bytes.IndexByte(line, ';') >= 0 {
		ahead := r.lines.buf[max(r.lines.pos-1, 0):]
		if containsAny(ahead[:min(len(ahead), firstRoom)], hostKeys...) {
			return &netconsole{}
		}
	}
	return sniffRestorer(line)
}

func (r *Reader) nextDecoded(rec *Record) error {
	if r.decoder == nil && r.sniffs < sniffLines {
		r.sniffs++
		r.use(sniffFormat(&r.lines))
	}
	if r.decoder == nil {
		err := r.lines.next(rec, r.restorer == nil)
		if err != nil || rec.Fragment || rec.Sent > 0 || !isQuotedRuler(trimEnd(rec.Bytes)) {
			return err
		}
		r.use(&mail{body: quotedPrintable})
		r.decoder.decode(rec.Bytes, rec.Number, &r.decoded)
	}
	for !r.decoded.pop(rec) {
		err := r.lines.next(rec, false)
		if err == nil {
			r.decoder.decode(rec.Bytes, rec.Number, &r.decoded)
			continue
		}
		if !errors.Is(err, ErrQuiet) {
			r.decoder.flush(&r.decoded)
		}
		if !r.decoded.pop(rec) {
			return err
		}
		break
	}
	return nil
}

// Buffered returns the plain text that has been read beyond the last record, from
// the start of a line. It is empty while records are more than slices of the input.
func (r *Reader) Buffered() []byte {
	s := &r.lines
	if !r.isPlain() || s.sent > 0 || s.overlong || !s.sawLF {
		return nil
	}
	return s.buf[s.pos:]
}

// BufferMore adds to [Reader.Buffered]. It reports false, and leaves that as it
// is, once the input has ended or paused, or if much is buffered already.
func (r *Reader) BufferMore() bool {
	s := &r.lines
	if s.err != nil || s.pauses > 0 || len(s.buf)-s.pos >= chunkSize {
		return false
	}
	s.fill()
	return true
}

// Skip passes over the first bytes of [Reader.Buffered], which must be whole lines.
func (r *Reader) Skip(length int) {
	s := &r.lines
	s.lines += bytes.Count(s.buf[s.pos:s.pos+length], []byte("\n"))
	s.pos += length
}

// Lines returns how many lines stand before [Reader.Buffered].
func (r *Reader) Lines() int { return r.lines.lines }

// Content describes the input, once a record has been read.
func (r *Reader) Content() *Content { return r.content }

func (r *Reader) open() {
	if r.content, r.lines.err = openText(r.in); r.lines.err != nil {
		r.content = &Content{source: &source{}}
	}
	r.lines.src = r.content.source
}

func (r *Reader) use(d decoder) {
	if d != nil {
		r.decoder = d
		r.lines.release()
	}
}
