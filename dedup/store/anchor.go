package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"
	"time"

	"github.com/ksplat/ksplat/parser"
)

const (
	// contextLines is how many lines before a time-stamped header identify it. They
	// are the same in a later copy of the kernel's ring buffer, though its start is not.
	contextLines = 32
	// maxLinesBack is how far back a report's header may lie when the report ends.
	maxLinesBack = 1 << 17
	// hashBase is the multiplier of the rolling hash. Any large odd number would do.
	hashBase   = 0x9e3779b97f4a7c15
	anchorSize = 12
)

// anchor stands for the place of a report in the history of one boot. It is made
// from what precedes the report, which stays as it is when the log grows or is renamed.
// Anchors are stored: the way to make them must never change.
type anchor [anchorSize]byte

// lineContext is what is remembered of a line, in case it is a header.
type lineContext struct {
	number int
	// before is the rolling hash of all earlier lines.
	before uint64
	uptime parser.Optional[time.Duration]
	// clock is the wall-clock time in microseconds, or 0.
	clock int64
}

// anchorReader passes a log's lines on to the parser, and remembers their hashes.
type anchorReader struct {
	*parser.LineReader
	lines   []lineContext
	hash    uint64
	repeats map[anchor]uint64
}

// reset starts on another log, and keeps the room that the last one's lines took.
func (r *anchorReader) reset(log io.Reader) {
	*r = anchorReader{LineReader: parser.NewLineReader(log), lines: r.lines[:0], repeats: map[anchor]uint64{}}
}

func (r *anchorReader) Next() (*parser.Line, error) {
	line, err := r.LineReader.Next()
	if err != nil {
		return line, err
	}
	raw := bytes.TrimSpace(bytes.TrimPrefix(line.Raw, []byte("\ufeff")))
	if len(raw) == 0 {
		return line, nil
	}
	if len(r.lines) == 2*maxLinesBack {
		r.lines = slices.Delete(r.lines, 0, maxLinesBack)
	}
	context := lineContext{number: line.Number, before: r.hash, uptime: line.Uptime}
	if clock, ok := line.Time(); ok {
		context.clock = clock.UnixMicro()
	}
	r.lines = append(r.lines, context)
	r.hash = r.hash*hashBase + uint64(len(raw))<<32 + uint64(crc32.ChecksumIEEE(raw))
	return line, nil
}

// locate returns the anchor of the report that starts on a line, and its
// wall-clock time if the log has one. Call it once for each report.
func (r *anchorReader) locate(number int) (anchor, time.Time) {
	at, found := slices.BinarySearchFunc(r.lines, number, func(c lineContext, n int) int { return c.number - n })
	header := lineContext{before: uint64(number)}
	if found {
		header = r.lines[at]
	}
	if header.uptime.Value > 0 && at > contextLines {
		older := r.lines[at-contextLines].before
		for range contextLines {
			older *= hashBase
		}
		header.before -= older
	}
	place := hashNumbers(header.before, uint64(header.uptime.Value.Microseconds()), uint64(header.clock))
	// Within one log, no two reports are the same occurrence.
	repeat := r.repeats[place]
	r.repeats[place]++
	if repeat > 0 {
		place = hashNumbers(binary.BigEndian.Uint64(place[:]), repeat)
	}
	if header.clock == 0 {
		return place, time.Time{}
	}
	return place, time.UnixMicro(header.clock)
}

func hashNumbers(numbers ...uint64) anchor {
	var data []byte
	for _, number := range numbers {
		data = binary.BigEndian.AppendUint64(data, number)
	}
	sum := sha256.Sum256(data)
	return anchor(sum[:anchorSize])
}
