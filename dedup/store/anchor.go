package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"
	"strconv"
	"strings"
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

// placeOf returns the start of an anchor or of a trail, as a number that can be looked up.
func placeOf(trail []byte) int64 {
	var start [8]byte
	copy(start[:], trail)
	return int64(binary.BigEndian.Uint64(start[:]))
}

// logLine is what is remembered of a line, in case it is a header.
type logLine struct {
	number int
	// before is the rolling hash of all earlier lines, and recent that of the last contextLines.
	before, recent uint64
	// uptime and clock are in microseconds, or 0. A clock whose year was guessed is left out,
	// since the guess depends on the file's time.
	uptime, clock int64
	date          time.Time
	// raw and text are kept only for a store that another parser has written to.
	raw, text string
}

func (l logLine) anchor() anchor {
	if l.uptime > 0 {
		return hashNumbers(l.recent, uint64(l.uptime), uint64(l.clock))
	}
	return hashNumbers(l.before, 0, uint64(l.clock))
}

// anchorReader passes a log's lines on to the parser, and remembers their hashes.
type anchorReader struct {
	*parser.LineReader
	keepsText bool
	lines     []logLine
	hash      uint64
	repeats   map[anchor]uint64
	ended     bool
	// hasParts says that the parser has put the parts of a pstore dump in order.
	hasParts bool
}

// reset starts on another log, and keeps the room that the last one's lines took.
func (r *anchorReader) reset(log io.Reader) {
	*r = anchorReader{
		LineReader: parser.NewLineReader(log), keepsText: r.keepsText, lines: r.lines[:0], repeats: map[anchor]uint64{},
	}
}

func (r *anchorReader) Next() (*parser.Line, error) {
	line, err := r.LineReader.Next()
	if err != nil {
		r.ended = !errors.Is(err, parser.ErrQuiet)
		return line, err
	}
	raw := bytes.TrimSpace(bytes.TrimPrefix(line.Raw, []byte("\ufeff")))
	if len(raw) == 0 {
		return line, nil
	}
	if len(r.lines) == 2*maxLinesBack {
		r.lines = slices.Delete(r.lines, 0, maxLinesBack)
	}
	l := logLine{number: line.Number, before: r.hash, recent: r.recentHash(), uptime: line.Uptime.Value.Microseconds()}
	if date, ok := line.Time(); ok {
		if l.date = date; !yearIsGuessed(line, date) {
			l.clock = date.UnixMicro()
		}
	}
	if r.keepsText {
		l.raw, l.text = string(raw), string(line.Text)
		r.hasParts = r.hasParts || isPartHeader(l.raw)
	}
	r.lines = append(r.lines, l)
	r.hash = r.hash*hashBase + uint64(len(raw))<<32 + uint64(crc32.ChecksumIEEE(raw))
	return line, nil
}

// isPartHeader knows "Oops#1 Part3".
func isPartHeader(line string) bool {
	return strings.HasSuffix(strings.TrimRight(line, "0123456789"), " Part") && strings.Contains(line, "#")
}

// contextShift is hashBase to the power of contextLines.
var contextShift = func() uint64 {
	shift := uint64(1)
	for range contextLines {
		shift *= hashBase
	}
	return shift
}()

func (r *anchorReader) recentHash() uint64 {
	if len(r.lines) <= contextLines {
		return r.hash
	}
	return r.hash - r.lines[len(r.lines)-contextLines].before*contextShift
}

// yearIsGuessed knows syslog's "Mar  1 10:00:00", which has a time of day and no year.
func yearIsGuessed(line *parser.Line, clock time.Time) bool {
	prefix := line.Prefix()
	hasTimeOfDay := bytes.Contains(prefix, []byte(clock.Format(":04:05")))
	return hasTimeOfDay && !bytes.Contains(prefix, []byte(strconv.Itoa(clock.Year())))
}

func (r *anchorReader) index(number int) (int, bool) {
	return slices.BinarySearchFunc(r.lines, number, func(l logLine, n int) int { return l.number - n })
}

// locate returns the anchor of the report that starts on a line, and that line's date
// if it has one. Call it once for each report.
func (r *anchorReader) locate(number int) (anchor, time.Time) {
	header := logLine{before: uint64(number)}
	if at, found := r.index(number); found {
		header = r.lines[at]
	}
	place := header.anchor()
	// Within one log, no two reports are the same occurrence.
	repeat := r.repeats[place]
	r.repeats[place]++
	if repeat > 0 {
		place = hashNumbers(binary.BigEndian.Uint64(place[:]), repeat)
	}
	return place, header.date
}

func hashNumbers(numbers ...uint64) anchor {
	data := make([]byte, 0, 24)
	for _, number := range numbers {
		data = binary.BigEndian.AppendUint64(data, number)
	}
	sum := sha256.Sum256(data)
	return anchor(sum[:anchorSize])
}
