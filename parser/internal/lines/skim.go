package lines

import (
	"bytes"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/prefix"
	"github.com/ksplat/ksplat/parser/internal/scrub"
)

// Most of a log is far from any report. That part is not cut into lines, but
// searched for the words that open a report, which works under any prefix.

// leadIn is how much is read line by line before such words, to learn the log's
// prefix, width and padding.
const leadIn = 4 << 10

const maxSkimStep = 16 << 10

const logcatTagWidth = 8

// maxUnknownLines is how many lines are read one by one to see whether a kernel wrote the log.
// After them, only its timestamp, its syslog tag or a report can show that.
const maxUnknownLines = 1000

// qrCodeKeys stand before the log in the URL of a panic screen.
var qrCodeKeys = []string{"&z=", "&zl="}

// pstoreHeaders start the records that pstore saves.
var pstoreHeaders = []string{"Oops#", "Panic#"}

// Openings finds the words that may open a report, under any prefix.
type Openings struct{ sieve pattern.Sieve }

// NewOpenings returns a search for lines that start with one of the patterns.
func NewOpenings(patterns []string) *Openings {
	// A ruler of "=3D" is how a quoted-printable mail is known. The headings of
	// stacks give away a report whose header is broken in its first bytes.
	starts := slices.Concat(patterns, []string{"=3D=3D=3D", "Call Trace:", "Call trace:"}, qrCodeKeys, pstoreHeaders)
	for _, start := range starts {
		// logcat makes a tag of a message's first word.
		if tag, _, ok := strings.Cut(start, ": "); ok && !strings.Contains(tag, "%") {
			padded := tag + strings.Repeat(" ", max(logcatTagWidth-len(tag), 0))
			starts = append(starts, padded+start[len(tag):], padded+"(")
		}
	}
	slices.Sort(starts)
	openings := new(Openings)
	for _, start := range slices.Compact(starts) {
		openings.sieve.Add(start)
	}
	return openings
}

// skimmer is what a [Reader] keeps between calls of Skim.
type skimmer struct {
	// resume is the number of the line where the last search stopped. Up to there, skimming is of no use.
	resume   int
	scrubbed scrub.Line
}

// Skim passes over input in which no report starts. A short log is read without calling search.
func (r *Reader) Skim(search func() *Openings) {
	ahead := &r.lines[r.current^1]
	if !r.ahead || ahead.Number <= r.skimmer.resume || len(r.record.Bytes) > 0 || ahead.Resumed {
		return
	}
	if len(r.records.Buffered()) <= leadIn || (!r.content.FromKernel && ahead.Number < maxUnknownLines) {
		return
	}
	openings := search()
	if r.skippableLen(ahead.Raw, openings) < len(ahead.Raw) {
		return
	}
	// The steps start short, since the next report may be near.
	for skippable, step := 0, 256; ; step = min(2*step, maxSkimStep) {
		text := r.records.Buffered()
		end := wholeLines(text, skippable+step)
		skippable += r.skippableLen(text[skippable:end], openings)
		skipped := bytes.LastIndexByte(text[:max(skippable-leadIn, 0)], '\n') + 1
		r.records.Skip(skipped)
		// Live input is waited for only when all of it has been searched.
		searchedAll := bytes.IndexByte(text[end:], '\n') < 0
		if skippable < end || (searchedAll && !r.records.BufferMore()) {
			text = r.records.Buffered()
			r.skimmer.resume = r.records.Lines() + bytes.Count(text[:skippable-skipped], []byte("\n")) + 1
			return
		}
		skippable -= skipped
	}
}

// wholeLines returns the end of the line that stands at i, or else of the last whole one.
func wholeLines(text []byte, i int) int {
	if n := bytes.IndexByte(text[min(i, len(text)):], '\n'); n >= 0 {
		return i + n + 1
	}
	return bytes.LastIndexByte(text, '\n') + 1
}

// skippableLen returns how many bytes of some whole lines come before the first that has to be read.
func (r *Reader) skippableLen(text []byte, openings *Openings) int {
	text = text[:openings.Index(text)]
	text = text[:r.prefixes.SkippableLen(text)]
	if !r.content.FromKernel {
		text = text[:prefix.IndexKernel(text)]
	}
	skippable, line := len(text), &r.skimmer.scrubbed
	for start, end := range scrub.EscapedLines(text) {
		// An escape may stand in the middle of the words, or for a line end.
		for rest := text[start:end]; start < skippable && len(rest) > 0; rest = rest[line.Len:] {
			if line.Read(rest, maxPiece); line.Cut || openings.Index(line.Text) < len(line.Text) {
				skippable = start
			}
		}
	}
	return skippable
}

// Index returns a place in the first words that may open a report, or len(text).
func (o *Openings) Index(text []byte) int { return o.sieve.Index(text) }
