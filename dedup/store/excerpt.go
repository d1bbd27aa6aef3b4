package store

import (
	"slices"
	"strings"
)

// Another parser may have started a report on another line, and given it other lines. So its
// reports are looked for at every line near a report's header, and compared with the log itself.
const (
	// headerReach is how far the headers that two parsers give one report may lie apart.
	headerReach = 64
	// comparedLines is how much of a stored report must be in the log.
	comparedLines = 200
)

// excerpt is the lines of a log around a report.
type excerpt struct {
	lines []logLine
	// header is the index of the report's header.
	header int
}

// around returns the excerpt for the report that starts on a line.
func (r *anchorReader) around(number int) excerpt {
	at, _ := r.index(number)
	from, to := max(at-2*headerReach, 0), min(at+2*comparedLines, len(r.lines))
	return excerpt{slices.Clone(r.lines[from:to]), at - from}
}

// places returns where another parser may have put the report, with the index of each place's line.
func (e excerpt) places() map[int64]int {
	places := map[int64]int{}
	for i := max(e.header-headerReach, 0); i < min(e.header+headerReach, len(e.lines)); i++ {
		// That parser may not have understood the line's date, or its time stamp.
		line := e.lines[i]
		variants := []logLine{line}
		if line.clock != 0 {
			variants = append(variants, logLine{before: line.before, recent: line.recent, uptime: line.uptime})
		}
		if line.uptime != 0 {
			variants = append(variants, logLine{before: line.before, clock: line.clock}, logLine{before: line.before})
		}
		for _, variant := range variants {
			anchor := variant.anchor()
			places[placeOf(anchor[:])] = i
		}
	}
	return places
}

// overlaps reports whether a stored text is in the excerpt, on some of the lines that the report's text is on.
func (e excerpt) overlaps(stored, text string) bool {
	storedLines, ownLines := squeezedLines(stored), squeezedLines(text)
	// A line is compared as the parser cleans it, and else as it stands, in case that has changed.
	for _, form := range []func(logLine) string{
		func(l logLine) string { return l.text }, func(l logLine) string { return l.raw },
	} {
		var log strings.Builder
		header := 0
		for i, line := range e.lines {
			if i == e.header {
				header = log.Len()
			}
			log.WriteString(squeeze(form(line)))
		}
		if overlap(log.String(), header, storedLines, ownLines) {
			return true
		}
	}
	return false
}

// overlap takes a log without white space, and the offset of the report's header in it.
func overlap(log string, header int, stored, own []string) bool {
	ownEnd, _ := follow(log, header, own[countBefore(log, header, own):])
	end, missing := follow(log, header, stored[countBefore(log, header, stored):])
	// The stored report may go on beyond what has been read.
	complete := missing == 0 || end >= ownEnd
	return complete && end > header
}

// countBefore returns how many of a report's first lines stand before the header in the log.
func countBefore(log string, header int, lines []string) int {
	_, missing := follow(log[:header], 0, lines)
	before := len(lines) - missing
	// An earlier report may have the same lines, the header too.
	isHeader := func(line string) bool { return strings.HasPrefix(log[header:], line) }
	if at := slices.IndexFunc(lines[:before], isHeader); at >= 0 {
		return at
	}
	return before
}

// follow finds lines in a log, in order. It returns the end of the last one found, and how many are left.
func follow(log string, at int, lines []string) (end, missing int) {
	for i, line := range lines {
		found := strings.Index(log[at:], line)
		if found < 0 {
			return at, len(lines) - i
		}
		at += found + len(line)
	}
	return at, 0
}

// squeezedLines returns a text's first lines without white space. It leaves out the last one, which may be cut.
func squeezedLines(text string) (lines []string) {
	if whole := wholeLines(text); whole != "" {
		text = whole
	}
	for line := range strings.Lines(text) {
		if line = squeeze(line); line != "" && len(lines) < comparedLines {
			lines = append(lines, line)
		}
	}
	return lines
}

func squeeze(text string) string { return strings.Join(strings.Fields(text), "") }
