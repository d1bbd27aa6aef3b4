package lib

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// The kinds of operand, as in kunit/test.h.
const (
	assertInteger = iota
	assertPointer
	assertString
	assertMemory
)

// maxAssertedBytes bounds what a failed comparison of memory shows.
const maxAssertedBytes = 4096

// defineKUnit adds what prints the operands of a failed comparison, as Linux's KUnit does.
func (l *Library) defineKUnit() {
	l.k.DefineVoid("__kunit_print_operand", func(a kernel.Args) {
		kind, text, value, other, size := uint32(a[0]), l.whole(a[1]), a[2], a[3], a[4]
		const indent = "        "
		switch kind {
		case assertInteger:
			if text != strconv.FormatInt(int64(value), 10) {
				l.k.Printf("%s%s == %d (%#x)", indent, text, int64(value), value)
			}
		case assertPointer:
			l.k.Printf("%s%s == %016x", indent, text, value)
		case assertString:
			if quoted := `"` + l.formatString(value, -1) + `"`; text != quoted {
				l.k.Printf("%s%s == %s", indent, text, quoted)
			}
		case assertMemory:
			l.k.Printf("%s%s ==", indent, text)
			for _, row := range l.compareRows(value, other, min(size, maxAssertedBytes)) {
				l.k.Printf("%s%s", indent, row)
			}
		}
	})
}

// compareRows dumps memory, with the bytes that differ from another buffer's in angle brackets.
func (l *Library) compareRows(ptr, other, size uint64) (rows []string) {
	const rowSize = 16
	for start := uint64(0); start < size; start += rowSize {
		var row strings.Builder
		for i := start; i < min(start+rowSize, size); i++ {
			if c := l.k.Peek(ptr+i, 1); c == l.k.Peek(other+i, 1) {
				fmt.Fprintf(&row, " %02x ", c)
			} else {
				fmt.Fprintf(&row, "<%02x>", c)
			}
		}
		rows = append(rows, row.String())
	}
	return rows
}
