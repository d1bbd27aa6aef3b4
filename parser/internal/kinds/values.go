package kinds

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/splat"
)

// The ways in which the kernel prints an address, a task and a place in the source.

// parseAddress reads a pointer as the kernel prints one.
func parseAddress(text []byte) (splat.Address, bool) {
	text = bytes.TrimPrefix(pattern.TrimIndent(text), []byte("0x"))
	value, digits := pattern.Hex(text)
	return splat.Address(value), digits >= 8 || bytes.HasPrefix(text, []byte("(null)"))
}

// unhashed reads a kernel address that was printed with %p. Unless it was booted
// with no_hash_pointers, a kernel prints a hash of 32 bits there, padded with zeros.
func unhashed(word []byte) splat.Optional[splat.Address] {
	value, digits := pattern.Hex(word)
	if digits == 0 || (digits == 16 && value>>32 == 0) {
		return splat.Optional[splat.Address]{}
	}
	return splat.Some(splat.Address(value))
}

// parseTask reads "comm/pid". The name may hold slashes itself.
func parseTask(text []byte) splat.Task {
	slash := bytes.LastIndexByte(text, '/')
	pid, err := strconv.Atoi(string(text[slash+1:]))
	if slash < 0 || err != nil {
		return splat.Task{}
	}
	return splat.Task{Comm: string(text[:slash]), PID: splat.Some(pid)}
}

// parsePlace reads the last word of text as "file:line" or "file:line:column".
func parsePlace(text []byte) *splat.Place {
	word := string(bytes.TrimRight(text[bytes.LastIndexByte(text, ' ')+1:], "!:"))
	file, numbers, _ := strings.Cut(word, ":")
	lineText, columnText, _ := strings.Cut(numbers, ":")
	line, err := strconv.Atoi(lineText)
	if file == "" || err != nil {
		return nil
	}
	column, _ := strconv.Atoi(columnText)
	return &splat.Place{File: file, Line: line, Column: column}
}

// setAssertion keeps the first place: a Rust panic's, not that of the BUG it ends in.
func setAssertion(d *Draft, place *splat.Place) {
	if d.Report.Assertion == nil {
		d.Report.Assertion = place
	}
}

// placeIn returns a reader of the failed check's "file:line", which the header's nth field ends in.
func placeIn(n int) func(*Draft, *Line) {
	return func(d *Draft, l *Line) { setAssertion(d, parsePlace(l.Fields[n-1])) }
}

// readFileAndLine is for a header that has them as its first two fields.
func readFileAndLine(d *Draft, l *Line) {
	setAssertion(d, &splat.Place{File: l.String(0), Line: l.Int(1)})
}

func containsAny(text string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(text, part) })
}
