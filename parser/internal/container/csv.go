package container

import (
	"bytes"
	"slices"

	"github.com/ksplat/ksplat/parser/internal/prefix"
)

// csvRecords decodes a table that a log server has exported, with a header row
// that names the column of messages. Unlike encoding/csv it takes its input a
// line at a time, so that a live input can pause anywhere.
type csvRecords struct {
	separator byte
	message   int // the column

	row               []byte // so far, while a quoted field spans lines
	number            int
	started, inQuotes bool
}

const maxCSVColumns = 1024

// csvMessageColumns are the names of the message's column, the best first.
var csvMessageColumns = [...]string{"message", "msg", "@message", "syslogmessage", "_raw", "textpayload", "content", "line", "log"}

// sniffCSV returns a decoder if header is the first row of such a table, or nil.
func sniffCSV(header []byte) *csvRecords {
	header = bytes.ToLower(trimEnd(header))
	for _, separator := range []byte(",;\t") {
		names := splitRow(header, separator)
		// A sentence with commas in it is no header.
		if len(names) < 2 || slices.ContainsFunc(names, func(name []byte) bool {
			return bytes.Count(name, []byte(" ")) > 2 || bytes.ContainsAny(name, "[:=") || bytes.HasPrefix(name, []byte(" "))
		}) {
			continue
		}
		for _, wanted := range csvMessageColumns {
			if column := slices.IndexFunc(names, func(name []byte) bool { return string(name) == wanted }); column >= 0 {
				return &csvRecords{separator: separator, message: column}
			}
		}
	}
	return nil
}

// splitRow returns the fields of a row, without their quotes.
func splitRow(row []byte, separator byte) [][]byte {
	var fields [][]byte
	for more := true; more && len(fields) < maxCSVColumns; {
		var field, rest []byte
		for parts := 0; len(row) > 0 && row[0] == '"'; parts++ {
			if parts > 0 { // two quotes stand for one
				field = append(field, '"')
			}
			rest, row, _ = bytes.Cut(row[1:], []byte(`"`))
			field = append(field, rest...)
		}
		rest, row, more = bytes.Cut(row, []byte{separator})
		fields = append(fields, append(field, rest...))
	}
	return fields
}

func (d *csvRecords) decode(line []byte, number int, out *queue) {
	if !d.started {
		d.started = true
		return
	}
	if len(d.row) == 0 {
		d.number = number
	}
	d.row = append(d.row, line...)
	if bytes.Count(line, []byte(`"`))%2 == 1 {
		// Tables with tabs are often written with no quoting at all.
		d.inQuotes = !d.inQuotes && (line[0] == '"' || bytes.Contains(line, []byte{d.separator, '"'}))
	}
	if !d.inQuotes || len(d.row) > MaxRecord {
		d.flush(out)
	}
}

// flush lets out the row's message, or all of a row that has none.
func (d *csvRecords) flush(out *queue) {
	if len(d.row) == 0 {
		return
	}
	text := trimEnd(d.row)
	if fields := splitRow(text, d.separator); d.message < len(fields) {
		text = trimEnd(fields[d.message])
	}
	out.push(append(text, '\n'), d.number, prefix.Fields{})
	d.row, d.inQuotes = d.row[:0], false
}
