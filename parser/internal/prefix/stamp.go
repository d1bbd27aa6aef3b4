package prefix

import (
	"bytes"
	"strings"
	"time"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// maxStamp is the longest date and time, in any language.
const maxStamp = 64

// readStamp reads a date and time in any order and language. It goes by the
// clock, which all of them have, and takes the words before it for the date:
//
//	Mar  2 09:14:07
//	Mon 2026-03-02 09:14:07 CET
//	2026-03-02T09:14:07,980000+00:00
//	1772442847.980000
func readStamp(line []byte, i int, p *Prefix) int {
	if _, end := ReadSeconds(line, i); isUnixTime(line[i:end]) && ascii.IsBlank(ascii.At(line, end)) {
		p.Stamp = Span{i, end}
		return end + 1
	}
	clock, end := findClock(line[:min(len(line), i+maxStamp)], i)
	if end-clock < len("9:14:07") || !isDate(line[i:clock]) {
		return i
	}
	end = skipZone(line, end)
	// Mon Mar  2 09:14:07 2026
	if year, after := ascii.Decimal(line, end+1); after == end+5 && year/100 == 20 && line[end] == ' ' &&
		ascii.IsBlank(ascii.At(line, after)) && clock-i >= len("Mon Mar 2 ") && !ascii.IsDigit(line[i]) {
		end = after
	}
	stamp := Span{i, end}
	end, _ = ascii.HasAny(line, end, ":", " |", " ->", " stdout F", " stderr F")
	if end < len(line) && !ascii.IsBlank(line[end]) {
		return i
	}
	p.Stamp = stamp
	return separator(line, end)
}

// readFileName reads the "kern.log:" or "kern.log:12:" of grep, with the time that follows.
func readFileName(line []byte, i int, p *Prefix) int {
	word := line[i:ascii.SkipWord(line, i)]
	colon := bytes.IndexByte(word, ':')
	first := ascii.At(word, 0)
	startsPath := ascii.IsLetter(first) || first == '/' || first == '.'
	if colon <= 0 || !startsPath || p.End > 0 {
		return i
	}
	at := i + colon + 1
	if _, end := ascii.Decimal(line, at); ascii.At(line, end) == ':' {
		at = end + 1
	}
	// A clock alone would be no proof: "pci:00:14:07 ".
	if clock, _ := findClock(line, at); clock > at {
		if end := readStamp(line, at, p); end > at {
			return end
		}
	}
	return i
}

// readBracketedStamp reads "[Mon Mar  2 09:14:07 2026]", "[Mar 2 09:14]" or "[09:14:07]".
func readBracketedStamp(line []byte, i int, p *Prefix) int {
	n := bytes.IndexByte(line[i:min(len(line), i+maxStamp)], ']')
	if n < 0 {
		return i
	}
	if clock, end := findClock(line[:i+n], i+1); end == clock {
		return i
	}
	p.Stamp = Span{i + 1, i + n}
	return separator(line, i+n+1)
}

func isUnixTime(text []byte) bool {
	_, end := ascii.Decimal(text, 0)
	return end == 10
}

// findClock finds "09:14", "09:14:07" or "09:14:07.98" around the first colon
// from i on. It returns an empty span if there is none.
func findClock(line []byte, i int) (start, end int) {
	colon := i + bytes.IndexByte(line[i:], ':')
	start = colon
	for start > i && ascii.IsDigit(line[start-1]) {
		start--
	}
	if colon-start < 1 || colon-start > 2 {
		return i, i
	}
	for end = colon; ascii.At(line, end) == ':' && ascii.IsDigit(ascii.At(line, end+1)); end += 3 {
		// A third colon makes it a MAC address, unless milliseconds follow.
		_, after := ascii.Decimal(line, end+1)
		if end == colon+6 && after == end+4 {
			return start, after
		}
		if after != end+3 || end > colon+3 {
			return i, i
		}
	}
	if end == colon {
		return i, i
	}
	if c := ascii.At(line, end); (c == '.' || c == ',') && ascii.IsDigit(ascii.At(line, end+1)) {
		_, end = ascii.Decimal(line, end+1)
	}
	return start, end
}

// isDate reports whether the text before a clock can be a date: a number or
// more, and two words at most.
func isDate(text []byte) bool {
	words, numbers := 0, 0
	for i := 0; i < len(text); i = ascii.SkipBlanks(text, ascii.SkipWord(text, i)) {
		if ascii.IsDigit(text[i]) {
			numbers++
		} else {
			words++
		}
	}
	return len(text) == 0 || (numbers > 0 && numbers <= 3 && words <= 2)
}

// skipZone skips "Z", "+01:00", " +0100", " PM" and " CET".
func skipZone(line []byte, i int) int {
	i, _ = ascii.HasAny(line, i, "Z", " AM", " PM")
	sign := separator(line, i)
	if c := ascii.At(line, sign); c == '+' || c == '-' {
		_, end := ascii.Decimal(line, sign+1)
		if ascii.At(line, end) == ':' {
			_, end = ascii.Decimal(line, end+1)
		}
		if n := end - sign; n == 3 || n == 5 || n == 6 {
			i = end
		}
	}
	i, _ = ascii.HasAny(line, i, " UTC", " GMT", " CET", " CEST", " EST", " EDT", " CST", " CDT", " PST", " PDT")
	return i
}

// WallClock reads a stamp that has a date. One without a zone counts as UTC. One without a year is read as the
// last such day before written, unless that is zero.
func WallClock(stamp []byte, written time.Time) (time.Time, bool) {
	if isUnixTime(stamp) {
		sinceEpoch, end := ReadSeconds(stamp, 0)
		return time.Unix(0, int64(sinceEpoch)).UTC(), end > 0
	}
	text := string(stamp)
	if _, end := ascii.Decimal(stamp, 0); end == len("2006") {
		text = strings.Replace(strings.ReplaceAll(text, "/", "-"), " ", "T", 1)
		return parseTime(text, time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04:05Z0700",
			"2006-01-02T15:04:05 Z0700", "2006-01-02T15:04:05 MST")
	}
	if wall, ok := parseTime(text, "Jan _2 15:04:05", "01-02 15:04:05"); ok {
		return inYearBefore(wall, written), !written.IsZero()
	}
	return parseTime(text, "Mon Jan _2 15:04:05 2006", "Mon Jan _2 15:04:05 MST 2006", "Jan _2 2006 15:04:05",
		"Mon 2006-01-02 15:04:05 MST", "Mon 2006-01-02 15:04:05 Z0700", "Mon 2006-01-02 15:04:05")
}

func parseTime(text string, layouts ...string) (time.Time, bool) {
	for _, layout := range layouts {
		if wall, err := time.ParseInLocation(layout, text, time.UTC); err == nil {
			return wall, true
		}
	}
	return time.Time{}, false
}

// inYearBefore gives a date of the year 0 its year.
func inYearBefore(wall, written time.Time) time.Time {
	if written.IsZero() {
		return time.Time{}
	}
	latest := written.Add(24 * time.Hour) // the log's zone may be ahead of UTC
	for year := latest.Year(); ; year-- {
		// February 29 turns into March 1 in most years.
		if moved := wall.AddDate(year, 0, 0); moved.Day() == wall.Day() && !moved.After(latest) {
			return moved
		}
	}
}
