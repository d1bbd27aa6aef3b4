package lines

import (
	"cmp"
	"errors"
	"io"
	"io/fs"

	"github.com/ksplat/ksplat/parser/internal/container"
	"github.com/ksplat/ksplat/parser/internal/layout"
	"github.com/ksplat/ksplat/parser/internal/prefix"
	"github.com/ksplat/ksplat/parser/internal/scrub"
)

// Reader reads a log line by line, however it was saved or pasted. It looks
// one line ahead, and its memory does not depend on the log.
type Reader struct {
	records *container.Reader
	content *container.Content // nil until the first read
	// record is a physical line, which may hold several messages. Its Bytes are what is left to read of it.
	record container.Record
	// inherited is the level, time and caller of the record's first message. They hold for those that follow
	// an escaped line end such as "#012", which have no prefix of their own.
	inherited prefix.Fields

	prefixes prefix.Reader
	suffix   layout.Suffix
	wrapping layout.Wrapping
	padding  layout.Padding
	doubling layout.Doubling
	skimmer  skimmer
	hosts    hosts
	overlong overlong

	// lines[current] is the line that Next has returned. If ahead is set, the other is the line after it.
	// If not, err says why there is none.
	lines   [2]Line
	current int
	ahead   bool
	err     error
	// joined holds the raw bytes of a line that was wrapped.
	joined []byte
}

// NewReader returns a reader of the log in r.
func NewReader(r io.Reader) *Reader {
	return &Reader{records: container.NewReader(r)}
}

// Close stops reading ahead. It does not close the input.
func (r *Reader) Close() {
	r.records.Close()
	r.record, r.ahead, r.err = container.Record{}, false, fs.ErrClosed
}

// Next returns the next line, [io.EOF] at the end, or [container.ErrQuiet]. A damaged
// container yields the lines that it can, and then its error.
func (r *Reader) Next() (*Line, error) {
	if !r.ahead && r.err == nil {
		r.start()
	}
	if !r.ahead {
		err := r.err
		r.err = nil
		return nil, err
	}
	r.current ^= 1
	line, next := &r.lines[r.current], &r.lines[r.current^1]
	r.readAhead()
	if line.Filler {
		line.Host = r.hosts.last
		return line, nil
	}
	if r.suffix.Known() {
		r.cutSuffix(line)
	}
	if len(line.body.Text) == line.prefix.End && !line.HasPrefix() {
		r.hosts.name(line)
		endsLastLFCR := !r.ahead && string(line.Raw) == "\r"
		line.Filler = r.padding.Blank() || endsLastLFCR
		return line, nil
	}
	if !r.prefixes.IsIndented(&line.prefix, line.Text) {
		r.learnPrefix(line, next)
	}
	if r.ahead && !line.prefix.HasOwn() {
		line.skip(prefix.GluedHeader(line.Text, next.Text))
	}
	r.hosts.name(line)
	if !r.content.FromKernel {
		r.content.FromKernel = prefix.FromKernel(line.body.Text, &line.prefix)
	}
	if r.ahead && r.suffix.MayLearn(line.Text, next.Text) && r.suffix.Learn(line.Text, next.Text) {
		r.cutSuffix(line)
	}
	r.padding.Text(line.HasPrefix())
	r.wrapping.Measure(line.body.Text, line.prefix.End)
	if r.ahead && !next.HasPrefix() {
		r.unwrap(line, next)
	}
	if r.ahead && line.Caller == next.Caller && r.doubling.Repeats(line.Text, next.Text) {
		next.Filler = r.hosts.isSame(line, next)
	}
	return line, nil
}

// start reads the first line, or the first after a pause.
func (r *Reader) start() {
	r.readAhead()
	r.content = r.records.Content()
	for i := range r.lines {
		r.lines[i].written = &r.content.ModTime
	}
}

// readAhead reads the line after the one at hand, or the error in its place.
func (r *Reader) readAhead() {
	line := &r.lines[r.current^1]
	if len(r.record.Bytes) > 0 {
		r.readRecord(line, maxPiece)
		return
	}
	if r.readPlain(line) {
		return
	}
	if r.err = r.records.Next(&r.record); r.err != nil {
		r.record.Bytes, r.ahead = nil, false
		if errors.Is(r.err, io.EOF) {
			r.err = cmp.Or(r.overlong.err, r.err)
		}
		return
	}
	if r.inherited = (prefix.Fields{}); r.record.Fields != nil {
		r.inherited = *r.record.Fields
	}
	r.readRecord(line, scrub.MaxText)
}

// readPlain is a short cut for the lines that need no decoding and no scrubbing, which nearly all are.
func (r *Reader) readPlain(line *Line) bool {
	raw, text, number := r.records.NextPlain()
	if raw == nil {
		return false
	}
	line.body.ReadPlain(raw, text)
	line.prefix = prefix.Prefix{}
	if r.prefixes.Read(raw[:text], &line.prefix); line.prefix.Fragment {
		r.records.Unread(raw)
		return false
	}
	line.Number, line.Raw, line.sent, line.Resumed, line.Filler = number, raw, 0, false, false
	line.Host = ""
	if line.prefix.Break > 0 || line.prefix.Padding.End > 0 {
		r.record, r.inherited = container.Record{Bytes: raw, Number: number}, prefix.Fields{}
		line.trim()
		r.advance(line)
	}
	line.fillFields()
	r.ahead = true
	return true
}

// maxPiece is the most that is read of a message that follows another on one
// physical line. The search for its end would otherwise take quadratic time.
const maxPiece = 4 << 10

// readRecord reads a line from what is left of the record.
func (r *Reader) readRecord(line *Line, limit int) {
	line.prefix, line.Host = prefix.Prefix{Fields: r.inherited}, r.record.Host
	if line.Filler = r.record.Fragment; line.Filler {
		line.body.Skip(r.record.Bytes)
		r.overlong.passOver(&r.record)
	} else {
		line.body.Read(r.record.Bytes, limit)
		r.prefixes.Read(line.body.Text, &line.prefix)
		line.trim()
		if line.body.Cut {
			r.overlong.number = r.record.Number
		}
		line.prefix.End += prefix.SkipNoise(line.body.Text[line.prefix.End:], line.body.Noisy)
	}
	line.fillFields()
	r.advance(line)
	r.ahead = true
}

// advance gives a line its bytes, and takes them off the record.
func (r *Reader) advance(line *Line) {
	rec, n := &r.record, line.body.Len
	line.sent = min(rec.Sent, n)
	line.Number, line.Raw, line.Resumed = rec.Number, rec.Bytes[line.sent:n], line.sent > 0
	if rec.Bytes = rec.Bytes[n:]; len(rec.Bytes) > 0 {
		rec.Sent -= line.sent
		rec.Fragment = line.body.Cut
		if line.prefix.Break == 0 {
			r.inherited = line.prefix.Fields
		}
	}
}

// learnPrefix tries the two lines for a prefix of an unknown form.
func (r *Reader) learnPrefix(line, next *Line) {
	var following, message []byte
	if r.ahead && !next.Filler {
		following, message = next.body.Text, next.Text
	}
	if !r.prefixes.MayLearn(&line.prefix, line.Text, message) {
		return
	}
	if !r.prefixes.Learn(line.body.Text, &line.prefix, following, &next.prefix) {
		return
	}
	r.prefixes.Apply(line.body.Text, &line.prefix)
	line.fillFields()
	if len(following) > 0 {
		r.prefixes.Apply(next.body.Text, &next.prefix)
		next.fillFields()
	}
}

func (r *Reader) cutSuffix(line *Line) {
	if n := r.suffix.Len(line.Text); n > 0 {
		line.body.CutSuffix(line.prefix.End + len(line.Text) - n)
		line.fillFields()
	}
}

// unwrap adds to line the physical lines that go on from it.
func (r *Reader) unwrap(line, next *Line) {
	last := 0 // where the last physical line starts in the body
	padded := false
	for r.ahead && !next.HasPrefix() && mayJoin(line, next) {
		body := &line.body
		if len(next.body.Text) == 0 && !padded && line.HasPrefix() && r.padding.Regular() {
			// The rest of a wrapped line may stand beyond the padding.
			padded = r.padding.Blank()
			body.Extend(len(next.Raw))
			r.appendRaw(line, next)
			continue
		}
		message, nextMessage := body.Text[line.prefix.End:], next.body.Text[next.prefix.End:]
		joint := r.wrapping.Joint(message, body.Text[last:], nextMessage, line.HasPrefix())
		if joint == layout.Apart {
			break
		}
		r.wrapping.Measure(next.body.Text, next.prefix.End)
		if len(body.Text) == line.prefix.End && joint == layout.Spaced {
			line.prefix.End++ // the break took the place of the prefix's last blank
		}
		body.Join(&next.body, next.prefix.End, joint == layout.Spaced)
		last, padded = max(len(body.Text)-len(next.body.Text), 0), false
		r.appendRaw(line, next)
	}
}

// appendRaw gives line the raw bytes of next, and reads another in its place.
func (r *Reader) appendRaw(line, next *Line) {
	r.joined = append(append(r.joined[:0], line.Raw...), next.Raw...)
	line.Raw = r.joined
	line.fillFields()
	r.readAhead()
}

func mayJoin(line, next *Line) bool {
	return !next.Filler && !next.Foreign && !next.Resumed && !line.Resumed &&
		next.Number > line.Number && len(line.Raw) < scrub.MaxText
}
