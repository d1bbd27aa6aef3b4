package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser"
)

// maxTrailLines keeps a trail short enough for any index.
const maxTrailLines = 200

// record is a row of ksplat_reports, ready to be written.
type record struct {
	id        int64
	signature signature
	seen      int64
	file      string
	line      int
	title     string
	kernel    string
	checksum  int64
	// trail is the anchor, and then two bytes of a running hash for each line but
	// the last. If a report is the start of another, so is its trail, and the two
	// lie next to each other in the index.
	trail []byte
	// source and text are packed.
	source, text []byte
}

// signature is a row of ksplat_signatures.
type signature struct {
	id    int64
	facts string
}

// foundReport is a report, with where and when it was seen.
type foundReport struct {
	report *parser.Report
	place  anchor
	seen   time.Time
}

func (s foundReport) record(mode dedup.Mode) (record, error) {
	report := s.report
	text := []byte(report.Text)
	r := record{
		seen: s.seen.Unix(), file: columnText(report.File), line: report.Line, kernel: columnText(report.Kernel.Release),
		checksum: hash64(text), trail: trail(s.place, text[:len(wholeLines(report.Text))]), text: pack(text),
	}
	err := r.describe(report, mode)
	return r, err
}

// describe fills in what follows from the rules and from the debug information.
func (r *record) describe(report *parser.Report, mode dedup.Mode) error {
	facts, err := dedup.Sign(report, mode).MarshalJSON()
	if err != nil {
		return err
	}
	r.signature = signature{id: hash64(facts), facts: string(facts)}
	r.title = columnText(report.Title)
	r.source = nil
	if lines := sourceOf(report); len(lines) > 0 {
		data, err := json.Marshal(lines)
		if err != nil {
			return err
		}
		r.source = pack(data)
	}
	return nil
}

func trail(place anchor, lines []byte) []byte {
	trail := append(make([]byte, 0, anchorSize+2*maxTrailLines), place[:]...)
	var sum uint32
	for line := range bytes.Lines(lines) {
		if len(trail) == anchorSize+2*maxTrailLines {
			break
		}
		sum = crc32.Update(sum, crc32.IEEETable, line)
		trail = binary.BigEndian.AppendUint16(trail, uint16(sum))
	}
	return trail
}

// wholeLines leaves out the last line, which a log's end may have cut anywhere.
func wholeLines(text string) string {
	return text[:strings.LastIndexByte(strings.TrimRight(text, "\n"), '\n')+1]
}

// isCutFrom reports whether short is what long looked like before the log had all of it.
func isCutFrom(short, long string) bool {
	start := wholeLines(short)
	if start == "" {
		start = strings.TrimRight(short, "\n")
	}
	return len(short) < len(long) && strings.HasPrefix(long, start)
}

func hash64(data []byte) int64 {
	sum := sha256.Sum256(data)
	return int64(binary.BigEndian.Uint64(sum[:]))
}

// columnText spells out what PostgreSQL cannot keep in text.
func columnText(text string) string {
	if utf8.ValidString(text) && !strings.Contains(text, "\x00") {
		return text
	}
	return termtext.Escape(text)
}
