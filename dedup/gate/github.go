package gate

import (
	"fmt"
	"io"
	"strings"
)

// WriteAnnotations writes the workflow commands with which GitHub Actions shows each finding at its source line.
func (r *Result) WriteAnnotations(out io.Writer) error {
	var text strings.Builder
	for _, bug := range r.failing() {
		file, line := bug.location()
		annotate(&text, "error", file, line, fmt.Sprintf("%s: %s", bug.Verdict, bug.Report.Title), bug.plainDetails())
	}
	for _, log := range r.Logs {
		if log.Err != nil {
			annotate(&text, "error", "", 0, "not checked", inert(log.Err.Error()))
		}
		for _, pattern := range log.Missed {
			annotate(&text, "error", "", 0, "missing line", inert(log.Name+": "+describeMiss(pattern)))
		}
	}
	for _, stale := range r.Stale {
		annotate(&text, "warning", stale.File, stale.Line, "stale entry", inert(stale.Entry+": "+stale.Why))
	}
	_, err := io.WriteString(out, text.String())
	return err
}

// location returns the bug's source line, or failing that its line in the log.
func (b *Bug) location() (file string, line int) {
	if source := b.source(); source.File != "" {
		return strings.TrimPrefix(source.File, "./"), source.Line
	}
	return b.Places[0].File, b.Places[0].Line
}

func annotate(out *strings.Builder, level, file string, line int, title, message string) {
	escapeMessage := strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A").Replace
	escapeProperty := func(text string) string {
		return strings.NewReplacer(":", "%3A", ",", "%2C").Replace(escapeMessage(inert(text)))
	}
	fmt.Fprintf(out, "::%s ", level)
	if file != "" {
		fmt.Fprintf(out, "file=%s,line=%d,", escapeProperty(file), max(1, line))
	}
	fmt.Fprintf(out, "title=%s::%s\n", escapeProperty(title), escapeMessage(message))
}
