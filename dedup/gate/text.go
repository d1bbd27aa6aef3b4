package gate

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/ksplat/ksplat/internal/termtext"
)

// maxPassing is how many known bugs, and how many notices, a terminal and a summary list.
const maxPassing = 20

// WriteText writes the result for a terminal: the findings first, and a summary last.
// It leaves the logs that were not read to the caller, who has a place for errors.
func (r *Result) WriteText(out io.Writer) error {
	var text strings.Builder
	line := func(label, rest string) { fmt.Fprintf(&text, "%-9s %s\n", label, inert(rest)) }
	for _, bug := range r.failing() {
		line(strings.ToUpper(string(bug.Verdict)), bug.Report.Title)
		for _, d := range bug.details() {
			line("  "+d.label, d.text)
		}
		text.WriteString("\n")
	}
	for _, log := range r.Logs {
		for _, pattern := range log.Missed {
			line("MISSING", log.Name+": "+describeMiss(pattern))
		}
	}
	for _, verdict := range []Verdict{VerdictKnown, VerdictNotice} {
		bugs, more := r.some(verdict)
		for _, bug := range bugs {
			line(string(verdict), fmt.Sprintf("%s (%s)", bug.Report.Title, bug.excuse()))
		}
		if more > 0 {
			line(string(verdict), fmt.Sprintf("and %d more", more))
		}
	}
	for _, stale := range r.Stale {
		line("stale", stale.String())
	}
	text.WriteString(r.summary() + "\n")
	_, err := io.WriteString(out, text.String())
	return err
}

// inert keeps text from a log from acting on a terminal, or on a CI runner, which obeys "##[" anywhere in a line.
func inert(text string) string { return strings.ReplaceAll(termtext.Escape(text), "##[", `##\x5b`) }

func (r *Result) failing() (bugs []Bug) {
	for _, bug := range r.Bugs {
		if bug.Verdict.Fails() {
			bugs = append(bugs, bug)
		}
	}
	return bugs
}

// some returns the first bugs that have a verdict, and counts the rest.
func (r *Result) some(verdict Verdict) (bugs []Bug, more int) {
	for _, bug := range r.Bugs {
		switch {
		case bug.Verdict != verdict:
		case len(bugs) < maxPassing:
			bugs = append(bugs, bug)
		default:
			more++
		}
	}
	return bugs, more
}

// excuse says in a few words why a bug passes, or for a notice, where it is.
func (b *Bug) excuse() string {
	text := cmp.Or(b.Why, b.Places[0].String())
	if b.Link != "" {
		text += ", " + b.Link
	}
	if len(b.Places) > 1 {
		text += fmt.Sprintf(", %d times", len(b.Places))
	}
	if b.Consequences > 0 {
		text += ", with " + count(b.Consequences, "later report", "later reports")
	}
	return text
}

// String returns the entry's place and what is wrong with it.
func (s Stale) String() string { return fmt.Sprintf("%s:%d: %s: %s", s.File, s.Line, s.Entry, s.Why) }

// plainDetails returns a bug's details as lines of text.
func (b *Bug) plainDetails() string {
	var lines []string
	for _, d := range b.details() {
		lines = append(lines, d.label+": "+inert(d.text))
	}
	return strings.Join(lines, "\n")
}
