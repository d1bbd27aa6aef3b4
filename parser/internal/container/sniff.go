package container

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

const (
	// sniffLines is how many lines may stand above a structured format, such as
	// the command that printed it.
	sniffLines = 8
	// sniffBytes is how far into a format its proof may lie.
	sniffBytes = 32 << 10
	// maxCSVHeader is the longest header row of a table.
	maxCSVHeader = 4 << 10

	byteOrderMark = "\xef\xbb\xbf"
)

// sniffFormat returns a decoder if a structured format starts on the next line.
// A line that only might start one is checked against what follows.
func sniffFormat(lines *splitter) decoder {
	first := lines.peek(64, func(ahead []byte) bool { return bytes.ContainsAny(ahead, "\r\n") })
	if lines.sent > 0 || lines.overlong {
		return nil
	}
	first = bytes.TrimPrefix(first, []byte(byteOrderMark))
	proves := func(proof func([]byte) bool) bool { return proof(lines.peek(sniffBytes, proof)) }
	switch {
	case opensJSON(first) && proves(hasMessageKey):
		return &jsonRecords{}
	case opensExport(first) && proves(hasMessageField):
		return &exportRecords{}
	case opensMail(first):
		return &mail{inHeader: true}
	case lines.lines == 0:
		header := lines.peek(maxCSVHeader, func(ahead []byte) bool { return bytes.IndexByte(ahead, '\n') >= 0 })
		header, _, _ = bytes.Cut(bytes.TrimPrefix(header, []byte(byteOrderMark)), []byte("\n"))
		if table := sniffCSV(header); table != nil {
			return table
		}
	}
	return nil
}

func containsAny(text []byte, literals ...string) bool {
	for _, literal := range literals {
		if bytes.Contains(text, []byte(literal)) {
			return true
		}
	}
	return false
}

// trimEnd cuts the line end off a line.
func trimEnd(line []byte) []byte {
	for len(line) > 0 && (line[len(line)-1] == '\n' || line[len(line)-1] == '\r') {
		line = line[:len(line)-1]
	}
	return line
}

// isQuotedRuler spots quoted-printable text that was pasted without its mail
// header, by the row of "=" above a sanitizer's report and its soft line break.
func isQuotedRuler(text []byte) bool {
	return len(text) >= 71 && text[len(text)-1] == '=' && len(text) <= 77 && ascii.HasSuffix(text, "=3D=3D=3D=")
}
