package container

import (
	"bytes"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/prefix"
)

// jsonRecords decodes objects that hold a message, in JSON or in the flow style
// of YAML, however they are laid out in lines and arrays. Unlike encoding/json
// it takes its input a line at a time, and reads on after a damaged entry.
type jsonRecords struct {
	entry journalEntry

	depth        int
	messageDepth int // of the object that holds the entry's message
	midLine      bool
	inHost       bool // the innermost object is the value of "host", as the Elastic Common Schema has it

	key     []byte
	token   []byte // the string or bare word being read, still escaped
	quote   byte   // that opened token, while it is open
	escaped bool
	quoted  byte // that enclosed token, once it is closed

	// journalctl writes a message that is not printable as an array of bytes.
	inArray bool
	array   []byte
}

// recordStart returns the position of the bracket that starts a line of
// records, or -1.
func recordStart(line []byte) int {
	i, _ := ascii.HasAny(line, 0, byteOrderMark)
	i, _ = ascii.HasAny(line, ascii.SkipBlanks(line, i), "- ", "data: ", "\x1e")
	switch ascii.At(line, i) {
	case '{':
		return i
	case '[':
		if next := ascii.At(line, ascii.SkipBlanks(line, i+1)); next == '{' || next == '\r' || next == '\n' {
			return i
		}
	}
	return -1
}

// opensJSON takes a bracket for proof only if a key, or nothing, follows it.
func opensJSON(line []byte) bool {
	start := recordStart(line)
	if start < 0 {
		return false
	}
	_, ok := ascii.HasAny(bytes.TrimLeft(line[start:], "[{ \t\r\n"), 0, `"`, "dt:", "'")
	return ok
}

func hasMessageKey(text []byte) bool {
	return containsAny(text, `"MESSAGE"`, `"msg"`, `"message"`, `"log"`, " msg: ",
		`"Message"`, `"short_message"`, `"textPayload"`, `"_raw"`)
}

func (d *jsonRecords) decode(line []byte, number int, out *queue) {
	if !d.midLine && d.quote != '\'' {
		start := recordStart(line)
		switch {
		case start < 0 && d.depth == 0:
			out.push(line, number, prefix.Fields{})
			return
		case d.depth == 0:
			line = line[start:]
		}
	}
	for i := 0; i < len(line); i++ {
		if d.quote != 0 {
			i = d.readString(line, i)
		} else {
			d.readByte(line[i], number, out)
		}
	}
	d.midLine = !ascii.HasSuffix(line, "\n") && !ascii.HasSuffix(line, "\r")
	if !d.midLine && d.quote == '"' { // no string of JSON spans lines
		d.token = trimEnd(d.token)
		d.endEarly(number, out)
	}
}

// readString adds to the open string, and returns the last position that it used.
func (d *jsonRecords) readString(line []byte, start int) int {
	i := start
	for ; i < len(line); i++ {
		c := line[i]
		if c == d.quote && !d.escaped && (c == '"' || ascii.At(line, i+1) != c) {
			d.quoted, d.quote = c, 0
			break
		}
		// YAML doubles a single quote to escape it.
		isBackslash := c == '\\' && d.quote == '"'
		d.escaped = !d.escaped && (isBackslash || c == d.quote)
	}
	d.token = append(d.token, line[start:min(i, start+max(MaxRecord-len(d.token), 0))]...)
	return i
}

func (d *jsonRecords) readByte(c byte, number int, out *queue) {
	switch {
	case (c == '"' || c == '\'') && len(d.token) == 0:
		d.quote = c
	case c == ':' && len(d.key) == 0:
		d.key = append(d.key, d.takeToken()...)
	case c == '[':
		d.depth++
		d.inArray, d.array = string(d.key) == "MESSAGE", d.array[:0]
	case c == '{':
		d.depth++
		d.inHost = string(d.key) == "host"
		d.key, d.token, d.inArray = d.key[:0], d.token[:0], false
	case d.inArray && (c == ',' || c == ']'):
		d.endElement()
		if c == ']' {
			d.token, d.array, d.inArray = d.array, d.token, false
			d.depth--
		}
	case c == ',' || c == '}' || c == ']':
		d.endValue(number)
		if c == ',' {
			return
		}
		d.depth, d.inHost = max(d.depth-1, 0), false
		leftEntry := d.entry.hasMessage && d.depth < d.messageDepth
		if d.depth == 0 || leftEntry {
			d.entry.emit(out)
		}
	case d.quoted == 0 && len(d.token) < MaxRecord && (c > ' ' || (c == ' ' && len(d.token) > 0)): // a bare word
		d.token = append(d.token, c)
	}
}

func (d *jsonRecords) endElement() {
	isString, element := d.quoted != 0, d.takeToken()
	if value, end := ascii.Decimal(element, 0); !isString && end > 0 {
		element = append(element[:0], byte(value))
	}
	if len(d.array) < MaxRecord {
		d.array = append(d.array, element...)
	}
}

func (d *jsonRecords) endValue(number int) {
	// Of several keys that may be the message, the outermost is.
	nested := d.entry.hasMessage && d.depth > d.messageDepth
	value := d.takeToken()
	if d.inHost && string(d.key) == "name" {
		d.entry.host = string(value)
	}
	if !nested && d.entry.set(d.key, value, number) {
		d.messageDepth = d.depth
	}
	d.key = d.key[:0]
}

// takeToken returns the token's value, which is valid until more is read.
func (d *jsonRecords) takeToken() []byte {
	token, quoted := d.token, d.quoted
	d.token, d.quoted = d.token[:0], 0
	switch quoted {
	case '"':
		return unescape(token)
	case '\'':
		return bytes.ReplaceAll(token, []byte("''"), []byte("'"))
	}
	return token
}

// endEarly keeps what there is of an entry that was cut short.
func (d *jsonRecords) endEarly(number int, out *queue) {
	d.quoted, d.quote, d.escaped = d.quote, 0, false
	d.endValue(number)
	d.entry.emit(out)
	d.depth, d.inArray = 0, false
}

func (d *jsonRecords) flush(out *queue) { d.endEarly(d.entry.number, out) }

// unescape undoes the escapes of JSON and YAML in place.
func unescape(text []byte) []byte {
	const letters, values = "0abtnvfre_", "\x00\a\b\t\n\v\f\r\x1b "
	i := bytes.IndexByte(text, '\\')
	if i < 0 {
		return text
	}
	out := text[:i]
	for ; i < len(text); i++ {
		if text[i] != '\\' || i+1 == len(text) {
			out = append(out, text[i])
			continue
		}
		i++
		if r, end := codePoint(text, i); end > i {
			out, i = utf8.AppendRune(out, r), end-1
		} else if at := strings.IndexByte(letters, text[i]); at >= 0 {
			out = append(out, values[at])
		} else {
			out = append(out, text[i])
		}
	}
	return out
}

// codePoint reads "x1b", "u001b" or a surrogate pair at i.
func codePoint(text []byte, i int) (r rune, end int) {
	digits := 4
	if text[i] == 'x' {
		digits = 2
	} else if text[i] != 'u' {
		return 0, i
	}
	value, ok := ascii.FixedHex(text, i+1, digits)
	if !ok {
		return 0, i
	}
	r, end = rune(value), i+1+digits
	if low, ok := ascii.FixedHex(text, end+2, 4); ok && utf16.IsSurrogate(r) && ascii.Has(text, end, `\u`) {
		return utf16.DecodeRune(r, rune(low)), end + 6
	}
	return r, end
}
