package container

import (
	"bytes"
	"encoding/base64"
	"mime"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/prefix"
)

type transferEncoding uint8

const (
	unencoded transferEncoding = iota
	quotedPrintable
	base64Encoded
	// base64Start is such a body before its first line, which shows whether it is packed.
	base64Start
	base64Packed
)

const (
	maxHeader     = 256 << 10
	maxBoundaries = 16
)

// mail decodes the text parts of a mail or an mbox, a line at a time, which
// net/mail and mime/multipart cannot do. All else passes through.
type mail struct {
	inHeader bool
	header   []byte // held back until it is known whether the body will be decoded

	boundaries []string
	body       transferEncoding
	// An HTML part after a plain one says the same again, and so counts as foreign.
	afterPlain bool
	isText     bool // the part says that it is text, or says nothing
	fields     prefix.Fields

	// held is decoded text that has not been given out yet. It, or the header, starts on line number.
	held    []byte
	number  int
	sextets []byte // base64 digits that do not make a group yet
}

func opensMail(line []byte) bool {
	if isMboxSeparator(line) {
		return true
	}
	name, _, found := bytes.Cut(line, []byte(":"))
	switch strings.ToLower(string(name)) {
	case "from", "to", "subject", "date", "received", "return-path", "delivered-to", "message-id",
		"mime-version", "content-type", "content-transfer-encoding",
		"authentication-results", "dkim-signature", "arc-seal":
		return found
	}
	return found && ascii.Has(name, 0, "X-") && isHeaderLine(line)
}

// isMboxSeparator matches "From mboxrd@z Thu Jan  1 00:00:00 1970".
func isMboxSeparator(line []byte) bool {
	if !ascii.Has(line, 0, "From ") {
		return false
	}
	day := ascii.SkipBlanks(line, ascii.SkipWord(line, len("From ")))
	_, ok := ascii.HasAny(line, day, "Mon ", "Tue ", "Wed ", "Thu ", "Fri ", "Sat ", "Sun ")
	return ok
}

// isHeaderLine matches "Name: value" and the further lines of a folded value.
func isHeaderLine(line []byte) bool {
	colon := bytes.IndexByte(line, ':')
	hasName := ascii.IsLetter(line[0]) && colon > 0 && colon < ascii.SkipWord(line, 0)
	return hasName || ascii.IsBlank(line[0])
}

func (m *mail) decode(line []byte, number int, out *queue) {
	if m.inHeader {
		if m.addToHeader(line, number) {
			return
		}
		blank := len(trimEnd(line)) == 0
		m.endHeader(blank, out)
		out.push(line, number, prefix.Fields{Foreign: blank})
		return
	}
	if isMboxSeparator(line) || m.isBoundary(line) {
		m.flush(out)
		out.push(line, number, prefix.Fields{Foreign: true})
		m.fields.Foreign = false
		m.body, m.inHeader = unencoded, !ascii.HasSuffix(trimEnd(line), "--") || m.isOpeningBoundary(line)
		return
	}
	if len(m.held) == 0 {
		m.number = number
	}
	if m.body == base64Start && len(trimEnd(line)) > 0 {
		m.sniffBody(line)
	}
	switch {
	case m.body == base64Packed && (len(m.held) > maxAttachment || m.addBase64(line)):
		return
	case m.body == quotedPrintable:
		m.held = appendUnquoted(m.held, line)
	case m.body == base64Encoded && m.addBase64(line):
	default:
		m.flush(out)
		out.push(line, number, m.fields)
	}
	m.release(number, out)
}

// sniffBody decides by its first line what to do with a base64 body.
func (m *mail) sniffBody(line []byte) {
	head, _ := base64.StdEncoding.AppendDecode(nil, bytes.TrimSpace(line)) // the bytes before a bad digit will do
	if m.body = base64Encoded; isPacked(head) || !m.isText {
		m.body = base64Packed
	}
}

// isArchiveType matches "application/gzip", "application/x-xz" and their like.
func isArchiveType(media string) bool {
	subtype, ok := strings.CutPrefix(media, "application/")
	return ok && containsAny([]byte(subtype), "zip", "xz", "zstd", "tar", "lz", "compress")
}

func (m *mail) addToHeader(line []byte, number int) bool {
	if len(m.header) == 0 {
		m.number = number
		line = bytes.TrimPrefix(line, []byte(byteOrderMark))
	}
	if len(line) == 0 || len(m.header) > maxHeader || (!isHeaderLine(line) && !isMboxSeparator(line)) {
		return false
	}
	m.header = append(m.header, line...)
	return true
}

// endHeader lets the header out. If the body is to be decoded, the header must
// no longer say that it is encoded, or the next reader would decode it again.
func (m *mail) endHeader(complete bool, out *queue) {
	media, params, _ := mime.ParseMediaType(headerValue(m.header, "content-type:"))
	if boundary := params["boundary"]; boundary != "" {
		m.boundaries = append(m.boundaries[max(len(m.boundaries)-maxBoundaries+1, 0):], "--"+boundary)
	}
	m.fields.Foreign = m.afterPlain && media == "text/html" && params["name"] == ""
	m.afterPlain = media == "text/plain" && len(m.boundaries) > 0
	m.isText = media == "" || media == "application/octet-stream" || strings.HasPrefix(media, "text/")
	switch encoding := strings.ToLower(headerValue(m.header, encodingField)); {
	case encoding == "quoted-printable" && m.isText:
		m.body = quotedPrintable
	case encoding == "base64" && (m.isText || isArchiveType(media)):
		m.body = base64Start
	default:
		m.body = unencoded
	}
	number := m.number
	for line := range bytes.Lines(m.header) {
		if m.body != unencoded && hasField(line, encodingField) {
			line = slices.Concat(line[:len(encodingField)], []byte(" 8bit"), line[len(trimEnd(line)):])
		}
		// "Subject: x" straight above a log's "BUG: …" makes no mail header of it.
		out.push(line, number, prefix.Fields{Foreign: complete && opensMail(line)})
		number++
	}
	m.header, m.inHeader = m.header[:0], false
}

const encodingField = "content-transfer-encoding:"

func hasField(line []byte, name string) bool {
	return len(line) >= len(name) && bytes.EqualFold(line[:len(name)], []byte(name))
}

// headerValue returns the unfolded value of a field.
func headerValue(header []byte, name string) string {
	var value []byte
	found := false
	for line := range bytes.Lines(header) {
		if found && !ascii.IsBlank(line[0]) {
			break
		}
		if !found && hasField(line, name) {
			found, line = true, line[len(name):]
		}
		if found {
			value = append(value, trimEnd(line)...)
		}
	}
	return string(bytes.TrimSpace(value))
}

func (m *mail) isBoundary(line []byte) bool {
	return ascii.Has(line, 0, "--") &&
		(m.isOpeningBoundary(line) || m.isOpeningBoundary(bytes.TrimSuffix(trimEnd(line), []byte("--"))))
}

func (m *mail) isOpeningBoundary(line []byte) bool {
	return slices.Contains(m.boundaries, string(ascii.TrimRight(trimEnd(line))))
}

// appendUnquoted decodes a line of quoted-printable text. A "=" that is no
// escape stands for itself.
func appendUnquoted(out, line []byte) []byte {
	text := trimEnd(line)
	end := line[len(text):]
	if soft, ok := bytes.CutSuffix(ascii.TrimRight(text), []byte("=")); ok {
		text, end = soft, nil
	}
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c == '=' {
			if value, ok := ascii.FixedHex(text, i+1, 2); ok {
				c, i = byte(value), i+2
			}
		}
		out = append(out, c)
	}
	return append(out, end...)
}

// addBase64 decodes a line, or reports that it is not base64, as a list's footer is not.
func (m *mail) addBase64(line []byte) bool {
	m.sextets = append(m.sextets, bytes.TrimSpace(line)...)
	whole := len(m.sextets) &^ 3
	decoded, err := base64.StdEncoding.AppendDecode(m.held, m.sextets[:whole])
	if err != nil {
		m.sextets = m.sextets[:0]
		return false
	}
	m.held, m.sextets = decoded, append(m.sextets[:0], m.sextets[whole:]...)
	return true
}

// release lets out the decoded lines that are complete.
func (m *mail) release(number int, out *queue) {
	for len(m.held) > 0 {
		// Only this physical line can have added a line end.
		end := bytes.IndexByte(m.held, '\n') + 1
		if end == 0 && len(m.held) < maxHeld {
			return
		}
		if m.number == number {
			end = bytes.LastIndexByte(m.held, '\n') + 1
		}
		if end == 0 {
			end = len(m.held)
		}
		out.push(toUTF8(m.held[:end]), m.number, m.fields)
		m.held, m.number = append(m.held[:0], m.held[end:]...), number
	}
}

// maxHeld is the longest decoded line that is kept in one piece.
const maxHeld = 16 << 10

// toUTF8 reads text that is not UTF-8 as Western mail programs write it.
func toUTF8(text []byte) []byte {
	if !utf8.Valid(text) {
		if decoded, err := charmap.Windows1252.NewDecoder().Bytes(text); err == nil {
			return decoded
		}
	}
	return text
}

func (m *mail) flush(out *queue) {
	if len(m.header) > 0 {
		m.endHeader(false, out)
	}
	if len(m.held) > 0 && m.body == base64Packed {
		unpackAttachment(m.held, m.number, out)
	} else if len(m.held) > 0 {
		out.push(toUTF8(append(m.held, '\n')), m.number, m.fields)
	}
	m.held, m.sextets = m.held[:0], m.sextets[:0]
}
