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
func trimEnd(line []byte) []byte { return bytes.TrimRight(line, "\r\n") }

// isQuotedRuler spots quoted-printable text that was pasted without its mail
// header, by the row of "=" above a sanitizer's report and its soft line break.
func isQuotedRuler(line []byte) bool {
	n := len(line)
	if n < 72 || n > 78 || line[n-2] != '=' && line[n-3] != '=' {
		return false
	}
	return ascii.HasSuffix(trimEnd(line), "=3D=3D=3D=")
}
