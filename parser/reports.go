package parser

import (
	"errors"
	"io"
	"iter"
)

// Reports reads a log and yields each report in it as that ends, so reports that
// are interleaved may come out of line order. The caller owns what it is given.
// An error is the last thing yielded, after the reports that were read before it.
//
// Memory use does not depend on the log's length. On live input, such as a pipe
// from "dmesg -w", a report with no end marker is yielded once the input pauses.
func Reports(log io.Reader) iter.Seq2[*Report, error] {
	return func(yield func(*Report, error) bool) {
		lines := NewLineReader(log)
		defer lines.Close()
		ReportsFrom(lines)(yield)
	}
}

// LineSource gives the lines of a log, as a [LineReader] does.
type LineSource interface {
	Next() (*Line, error)
}

// ReportsFrom is like [Reports], for a caller that wants to see the lines too,
// by wrapping a [LineReader].
func ReportsFrom(lines LineSource) iter.Seq2[*Report, error] {
	return func(yield func(*Report, error) bool) {
		a := newAssembler()
		reader, canSkim := lines.(*LineReader)
		pauses := 0
		for {
			if canSkim && len(a.open) == 0 {
				reader.skim()
			}
			line, err := lines.Next()
			switch {
			case err == nil:
				pauses = 0
				a.feed(line)
			case errors.Is(err, ErrQuiet):
				// A slow line may pause inside a report, so the first pause ends only whole ones.
				pauses++
				a.closeIf(func(d *draft) bool { return pauses > 1 || d.isSettled() })
			default:
				a.closeAll()
			}
			for i, report := range a.done {
				if a.done[i] = nil; !yield(report, nil) {
					return
				}
			}
			a.done = a.done[:0]
			if err != nil && !errors.Is(err, ErrQuiet) {
				if !errors.Is(err, io.EOF) {
					yield(nil, err)
				}
				return
			}
		}
	}
}
