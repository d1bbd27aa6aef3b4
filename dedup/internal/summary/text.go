package summary

import (
	"fmt"
	"regexp"
	"strings"
	"sync"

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
				placed[symbol(*frame)] = append(inlined, *frame)
			}
		}
	}
	if site := report.Site; site.File != "" && placed[symbol(site)] == nil {
		placed[symbol(site)] = []parser.Frame{site}
	}
	var text strings.Builder
	for line := range strings.Lines(report.Text) {
		text.WriteString(placeLine(line, placed))
	}
	return text.String()
}

func symbol(frame parser.Frame) string {
	return fmt.Sprintf("%s+%#x/%#x", frame.Func, frame.Offset.Value, frame.Size.Value)
}

var symbolForm = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`[\w.$]+\+0x[[:xdigit:]]+/0x[[:xdigit:]]+`)
})

// placeLine gives a line of a stack its source, after a line for each inlined call. Any other line
// that names code, such as the header or "RIP:", gets the innermost place.
func placeLine(line string, placed map[string][]parser.Frame) string {
	at := symbolForm().FindStringIndex(line)
	if at == nil {
		return line
	}
	before, symbol, rest := line[:at[0]], line[at[0]:at[1]], line[at[1]:]
	calls := placed[symbol]
	if len(calls) == 0 || strings.Contains(rest, ":") || strings.HasSuffix(before, "? ") {
		return line
	}
	if strings.TrimSpace(before) != "" {
		return before + symbol + " " + Place(calls[0]) + rest
	}
	var text strings.Builder
	last := len(calls) - 1
	for _, frame := range calls[:last] {
		fmt.Fprintf(&text, "%s%s %s [inline]\n", before, frame.Func, Place(frame))
	}
	fmt.Fprintf(&text, "%s%s %s%s", before, symbol, Place(calls[last]), rest)
	return text.String()
}

// Place returns a frame's "file:line", or as much of it as is known.
func Place(frame parser.Frame) string {
	if frame.Line == 0 {
		return frame.File
	}
	return fmt.Sprintf("%s:%d", frame.File, frame.Line)
}
