// Package pstore puts a kernel's log together again from the records that pstore has saved.
//
// At an oops, and again at the panic that may follow, the kernel dumps the end of its log. It cuts each dump into
// parts that fit the firmware's storage, and starts with the newest text: "Oops#1 Part1" comes last in the log.
package pstore

import (
	"bytes"
	"slices"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// MaxSize is the most text that is put together. The kernel's default for one dump is 10 KiB.
const MaxSize = 16 << 20

// Header is the first line of a record.
type Header struct {
	Reason string
	// Count numbers the dumps of one boot, and Part the records of one dump.
	Count, Part int
}

var reasons = []string{"Oops", "Panic", "Emergency", "Shutdown", "Restart", "Halt", "Poweroff", "Unknown"}

// ReadHeader reads "Oops#1 Part2". It may be quoted, or have the name of its file before it, as grep prints it.
func ReadHeader(line []byte) (Header, bool) {
	hash := bytes.LastIndexByte(line, '#')
	count, afterCount := ascii.Decimal(line, hash+1)
	if hash < 0 || afterCount == hash+1 || !ascii.Has(line, afterCount, " Part") {
		return Header{}, false
	}
	const maxDigits = 6
	digits := afterCount + len(" Part")
	part, end := ascii.Decimal(line, digits)
	if end == digits || end-digits > maxDigits || len(bytes.TrimSpace(line[end:])) > 0 {
		return Header{}, false
	}
	for _, reason := range reasons {
		lead, found := bytes.CutSuffix(line[:hash], []byte(reason))
		lead = bytes.Trim(lead, "> \t\r\ufeff")
		isFileName := ascii.HasSuffix(lead, ":") && bytes.IndexByte(lead, ' ') < 0
		if found && (len(lead) == 0 || isFileName) {
			return Header{Reason: reason, Count: int(count), Part: int(part)}, true
		}
	}
	return Header{}, false
}

// Line is a line of a record, with its end.
type Line struct {
	Text []byte
	// Marker is set for a header, and for the file name that a tool has put above it.
	Marker bool
}

// Record is one part of a dump.
type Record struct {
	Header
	// Source is the name of the record's file.
	Source string
	Lines  []Line
}

// Split cuts text into records, such as those that systemd-pstore has joined in dmesg.txt. It also returns the
// lines above the first.
func Split(source string, text []byte) (above []Line, records []Record) {
	current := &above
	for text := range bytes.Lines(text) {
		if header, ok := ReadHeader(text); ok {
			label := cutLabel(current)
			records = append(records, Record{header, source, append(label, Line{Text: text, Marker: true})})
			current = &records[len(records)-1].Lines
		} else {
			*current = append(*current, Line{Text: text})
		}
	}
	return above, records
}

// cutLabel takes "dmesg-efi-179814574601001:" or "==> dmesg-ramoops-0 <==" off the end of some lines.
func cutLabel(lines *[]Line) []Line {
	start := len(*lines) - 1
	if start < 0 || !bytes.Contains((*lines)[start].Text, []byte("dmesg-")) || hasLevel((*lines)[start].Text) {
		return nil
	}
	if start > 0 && len(bytes.TrimSpace((*lines)[start-1].Text)) == 0 {
		start--
	}
	label := slices.Clone((*lines)[start:])
	for i := range label {
		label[i].Marker = true
	}
	*lines = (*lines)[:start]
	return label
}

// message returns a line without its "<4>", which the console's copy of it lacks, or anything before that.
func message(line []byte) []byte { return bytes.TrimSpace(line[levelEnd(line):]) }

func hasLevel(line []byte) bool { return levelEnd(line) > 0 }

func levelEnd(line []byte) int {
	open := bytes.IndexByte(line, '<')
	_, end := ascii.Decimal(line, open+1)
	if open < 0 || end == open+1 || ascii.At(line, end) != '>' || bytes.IndexByte(line[:open], '[') >= 0 {
		return 0
	}
	return end + 1
}
