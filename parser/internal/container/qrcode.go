package container

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/klauspost/compress/zlib"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/prefix"
)

// The DRM panic screen shows the end of the log as a QR code, which holds a URL like
//
//	https://example.org/panic?a=x86_64&v=6.12.1&zl=3340…
//
// The digits are zlib data, since a QR code stores digits more densely than any other characters of a URL.

const (
	// maxQRDigits is well above the 7,089 of the largest QR code.
	maxQRDigits = 16 << 10
	// maxQRText is well above the 32 KiB that the kernel compresses.
	maxQRText = 1 << 20
)

// qrCode is the data in such a URL.
type qrCode struct {
	digits []byte
	decode func(digits []byte) []byte
	// has13Bits is set for the older encoding.
	has13Bits bool
	// open is set if the digits reach the end of their line, and so may go on in the next.
	open bool
}

// findQRCode takes a parameter for the log only if it starts as zlib data does.
func findQRCode(line []byte) (qrCode, bool) {
	for at := 0; ; at++ {
		n := bytes.IndexByte(line[at:], 'z')
		if n < 0 {
			return qrCode{}, false
		}
		at += n
		start, found := ascii.HasAny(line, at, "z=", "zl=")
		if c := ascii.At(line, at-1); !found || (c != '&' && c != '?' && c != ';') {
			continue
		}
		_, end := ascii.Decimal(line, start)
		code := qrCode{digits: line[start:end], decode: decode56Bits, open: len(bytes.TrimSpace(line[end:])) == 0}
		if line[at+1] == 'l' {
			code.decode, code.has13Bits = decode13Bits, true
		}
		// A URL that was wrapped may have too few digits on its first line to tell.
		wrappedEarly := code.open && len(code.digits) < digitsPerGroup && bytes.Contains(line[:at], []byte("?a="))
		if wrappedEarly || isZlibHeader(code.decode(code.digits[:min(len(code.digits), digitsPerGroup)])) {
			return code, true
		}
	}
}

func isZlibHeader(data []byte) bool {
	const deflate = 8
	return len(data) >= 2 && data[0]&0x8f == deflate && (int(data[0])<<8|int(data[1]))%31 == 0
}

// decode13Bits reads "zl=", of Linux 6.12: four digits for each 13 bits, and fewer for the bits that remain.
func decode13Bits(digits []byte) []byte { return decodeGroups(groupsOf(digits)) }

// digitGroup is a number, and how many digits it had.
type digitGroup struct {
	value  uint64
	length int
}

func groupsOf(digits []byte) []digitGroup {
	var groups []digitGroup
	for group := range slices.Chunk(digits, 4) {
		value, _ := ascii.Decimal(group, 0)
		groups = append(groups, digitGroup{value, len(group)})
	}
	return groups
}

// withoutCarry is the other reading of "zl=". The kernel gives a last 4, 7 or 10 bits only 1, 2 or 3 digits,
// and a number that needs one more carries into the group before. zlib's checksum tells which reading is right.
func withoutCarry(digits []byte) []digitGroup {
	groups := groupsOf(digits)
	if last := len(groups) - 1; last > 0 {
		groups[last-1].value--
		groups[last].value += uint64(math.Pow10(groups[last].length))
	}
	return groups
}

// decodeGroups stops at a number that is too large.
func decodeGroups(groups []digitGroup) []byte {
	var data []byte
	var pending, pendingBits uint64
	for i, group := range groups {
		value, width := group.value, uint64(13)
		if i == len(groups)-1 {
			// The last group has as many bits as complete a byte. Four digits stand for 11 to 13 of them.
			if width = 8 - pendingBits; group.length == 4 || (group.length == 3 && width < 8) {
				width += 8
			}
		}
		if value>>width != 0 {
			break
		}
		pending, pendingBits = pending<<width|value, pendingBits+width
		for ; pendingBits >= 8; pendingBits -= 8 {
			data = append(data, byte(pending>>(pendingBits-8)))
		}
	}
	return data
}

const digitsPerGroup = 17

// decode56Bits reads "z=", of later kernels: 17 digits for each seven bytes, the lowest byte first.
// It stops at a number that is too large.
func decode56Bits(digits []byte) []byte {
	digitsForBytes := []int{0, 3, 5, 8, 10, 13, 15, digitsPerGroup}
	var data []byte
	for group := range slices.Chunk(digits, digitsPerGroup) {
		value, _ := ascii.Decimal(group, 0)
		count := slices.Index(digitsForBytes, len(group))
		if count < 0 || value>>(8*count) != 0 {
			break
		}
		for i := range count {
			data = append(data, byte(value>>(8*i)))
		}
	}
	return data
}

// text returns as much of the log as the digits hold.
func (c *qrCode) text() ([]byte, error) {
	text, err := inflateQR(c.decode(c.digits))
	if err != nil && c.has13Bits {
		if whole, err := inflateQR(decodeGroups(withoutCarry(c.digits))); err == nil {
			return whole, nil
		}
	}
	return text, err
}

func inflateQR(data []byte) ([]byte, error) {
	in, err := zlib.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(in, maxQRText+1))
	if len(text) > maxQRText {
		return nil, fmt.Errorf("it holds more than %d MiB", maxQRText>>20)
	}
	return text, err
}

// qrCodes puts the log below the line with its URL. Its lines count as lines of the input.
type qrCodes struct {
	code   qrCode // decode is nil if there is none
	number int    // of the URL's line
	last   int    // the number of the last line that was given out
	added  int    // how many lines have been put in
}

func (q *qrCodes) add(rec *Record, out *queue) {
	more := bytes.Trim(rec.Bytes, "> \t\r\n")
	_, digits := ascii.Decimal(more, 0)
	if q.code.open && digits > 0 && len(q.code.digits) < maxQRDigits {
		q.code.digits, q.code.open = append(q.code.digits, more[:digits]...), digits == len(more)
		q.pushURL(rec, out)
		return
	}
	q.flush(out)
	if code, ok := findQRCode(rec.Bytes); ok {
		code.digits = bytes.Clone(code.digits[:min(len(code.digits), maxQRDigits)])
		q.code, q.number = code, rec.Number
		q.pushURL(rec, out)
		return
	}
	rec.Number += q.added
	out.pushRecord(rec)
}

func (q *qrCodes) pushURL(rec *Record, out *queue) {
	q.last = rec.Number + q.added
	out.push(endLine(rec.Bytes), q.last, prefix.Fields{Foreign: true})
}

func (q *qrCodes) flush(out *queue) {
	if q.code.decode == nil {
		return
	}
	text, err := q.code.text()
	for line := range bytes.Lines(text) {
		q.last, q.added = q.last+1, q.added+1
		out.push(endLine(line), q.last, prefix.Fields{})
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		out.fail(fmt.Errorf("line %d: the URL of the panic screen is cut short: scan the QR code again: %w", q.number, err))
	} else if err != nil {
		out.fail(fmt.Errorf("line %d: the URL of the panic screen is damaged: scan the QR code again: %w", q.number, err))
	}
	q.code = qrCode{}
}

// endLine returns a line with an end.
func endLine(line []byte) []byte {
	if ascii.HasSuffix(line, "\n") {
		return line
	}
	return append(slices.Clip(line), '\n')
}
