package summary

import (
	"fmt"
	"strings"

	"github.com/ksplat/ksplat/dedup/internal/frames"
	"github.com/ksplat/ksplat/parser"
)

// Text returns a report's text with the source lines that its stacks have gained.
func Text(report *parser.Report) string {
	// Each entry is a printed frame, after the calls that were inlined into it.
	placed := map[string][]parser.Frame{}
	for _, stack := range report.Stacks {
		for frame, inlined := range frames.Printed(stack.Frames) {
			if frame.File != "" {
				placed[fmt.Sprintf("%s+%#x/%#x", frame.Func, frame.Offset.Value, frame.Size.Value)] = append(inlined, *frame)
			}
		}
	}
	var text strings.Builder
	for line := range strings.Lines(report.Text) {
		text.WriteString(placeLine(line, placed))
	}
	return text.String()
}

func placeLine(line string, placed map[string][]parser.Frame) string {
	symbol := strings.TrimLeft(line, " ")
	indent := line[:len(line)-len(symbol)]
	end := strings.IndexAny(symbol, " \n")
	if end < 0 {
		end = len(symbol)
	}
	symbol, rest := symbol[:end], symbol[end:]
	calls := placed[symbol]
	if len(calls) == 0 || strings.Contains(rest, ":") {
		return line
	}
	var text strings.Builder
	last := len(calls) - 1
	for _, frame := range calls[:last] {
		fmt.Fprintf(&text, "%s%s %s [inline]\n", indent, frame.Func, Place(frame))
	}
	fmt.Fprintf(&text, "%s%s %s%s", indent, symbol, Place(calls[last]), rest)
	return text.String()
}

// Place returns a frame's "file:line", or as much of it as is known.
func Place(frame parser.Frame) string {
	if frame.Line == 0 {
		return frame.File
	}
	return fmt.Sprintf("%s:%d", frame.File, frame.Line)
}
