package parser

import (
	"errors"
	"io"
	"iter"
	"sync"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/kinds"
	"github.com/ksplat/ksplat/parser/internal/lines"
)

// Reports reads a log and yields each report in it as that ends. Those of one host
// come in the order of their headers. The caller owns what it is given.
// An error is the last thing yielded, after the reports that were read before it.
//
// Memory use does not depend on the log's length. On live input, such as a pipe
// from "dmesg -w", a report with no end marker is yielded once the input pauses.
func Reports(log io.Reader) iter.Seq2[*Report, error] {
	return func(yield func(*Report, error) bool) {
		reader := NewLineReader(log)
		defer reader.Close()
		ReportsFrom(reader)(yield)
	}
}

// LineSource gives the lines of a log, as a [LineReader] does.
type LineSource interface {
	Next() (*Line, error)
}

// ReportsFrom is like [Reports], for a caller that wants to see the lines too,
// by wrapping a [LineReader].
func ReportsFrom(source LineSource) iter.Seq2[*Report, error] {
	if public, ok := source.(*LineReader); ok {
		return reports(public.reader.Next, func() { public.reader.Skim(openingSearch) })
	}
	var line lines.Line
	next := func() (*lines.Line, error) {
		public, err := source.Next()
		if err != nil {
			return nil, err
		}
		public.copyTo(&line)
		return &line, nil
	}
	return reports(next, func() {})
}

var openingSearch = sync.OnceValue(func() *lines.Openings { return lines.NewOpenings(kinds.Catalog().Openings()) })

// reports yields the reports in the lines that next gives. It calls skim while no report is open.
func reports(next func() (*lines.Line, error), skim func()) iter.Seq2[*Report, error] {
	return func(yield func(*Report, error) bool) {
		a := assemble.New(kinds.Catalog())
		var linker Linker
		pauses := 0
		for {
			if a.IsIdle() {
				skim()
			}
			line, err := next()
			switch {
			case err == nil:
				pauses = 0
				a.Feed(line)
			case errors.Is(err, ErrQuiet):
				// A slow line may pause inside a report, so the first pause ends only whole ones.
				pauses++
				if pauses == 1 {
					a.CloseSettled()
				} else {
					a.CloseAll()
				}
			default:
				a.CloseAll()
			}
			for _, report := range a.Collect() {
				linker.Link((*Report)(report))
				if !yield((*Report)(report), nil) {
					return
				}
			}
			if err != nil && !errors.Is(err, ErrQuiet) {
				if !errors.Is(err, io.EOF) {
					yield(nil, err)
				}
				return
			}
		}
	}
}
