package summary

import (
	"fmt"
	"strings"

	"github.com/ksplat/ksplat/parser"
)

// Text returns a report's text with the source lines that its stacks have gained.
func Text(report *parser.Report) string {
	// Each entry is a printed frame, after the calls that were inlined into it.
	placed := map[string][]parser.Frame{}
	for _, stack := range report.Stacks {
		first := 0
		for i, frame := range stack.Frames {
			if frame.Inline {
				continue
			}
			if frame.File != "" {
				placed[fmt.Sprintf("%s+%#x/%#x", frame.Func, frame.Offset.Value, frame.Size.Value)] = stack.Frames[first : i+1]
			}
			first = i + 1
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
	frames := placed[symbol]
	if len(frames) == 0 || strings.Contains(rest, ":") {
		return line
	}
	var text strings.Builder
	last := len(frames) - 1
	for _, frame := range frames[:last] {
		fmt.Fprintf(&text, "%s%s %s [inline]\n", indent, frame.Func, Place(frame))
	}
	fmt.Fprintf(&text, "%s%s %s%s", indent, symbol, Place(frames[last]), rest)
	return text.String()
}

// Place returns a frame's "file:line", or as much of it as is known.
func Place(frame parser.Frame) string {
	if frame.Line == 0 {
		return frame.File
	}
	return fmt.Sprintf("%s:%d", frame.File, frame.Line)
}
