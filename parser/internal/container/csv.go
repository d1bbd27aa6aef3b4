package container

import (
	"bytes"
	"slices"
	"time"

	"github.com/ksplat/ksplat/parser/internal/prefix"
)

// csvRecords decodes a table that a log server has exported, with a header row
// that names the column of messages. Unlike encoding/csv it takes its input a
// line at a time, so that a live input can pause anywhere.
type csvRecords struct {
	separator byte
	// The columns. host and time are -1 if the table has none.
	message, host, time int

	row               []byte // so far, while a quoted field spans lines
	number            int
	started, inQuotes bool
}

const maxCSVColumns = 1024

// The names that columns go by, the best first.
var (
	csvMessageColumns = []string{
		"message", "msg", "@message", "syslogmessage", "_raw", "textpayload", "content", "line", "log",
	}
	csvHostColumns = []string{"host", "hostname", "_hostname", "host.name", "computer", "fromhost"}
	csvTimeColumns = []string{"@timestamp", "timestamp", "_time", "time", "timegenerated", "date"}
)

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
		if message := findColumn(names, csvMessageColumns); message >= 0 {
			return &csvRecords{
				separator: separator, message: message,
				host: findColumn(names, csvHostColumns), time: findColumn(names, csvTimeColumns),
			}
		}
	}
	return nil
}

func findColumn(names [][]byte, wanted []string) int {
	for _, want := range wanted {
		if column := slices.IndexFunc(names, func(name []byte) bool { return string(name) == want }); column >= 0 {
			return column
		}
	}
	return -1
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
	cells := splitRow(text, d.separator)
	cell := func(column int) []byte {
		if column < 0 || column >= len(cells) {
			return nil
		}
		return cells[column]
	}
	if d.message < len(cells) {
		text = trimEnd(cells[d.message])
	}
	var fields prefix.Fields
	if stamp := cell(d.time); len(stamp) > 0 {
		if wall, ok := prefix.WallClock(stamp, time.Time{}); ok {
			fields.UnixMicro = wall.UnixMicro()
		}
	}
	out.pushFrom(string(cell(d.host)), append(text, '\n'), d.number, fields)
	d.row, d.inQuotes = d.row[:0], false
}
