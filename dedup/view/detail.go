package view

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/dedup/internal/summary"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
)

// maxListed is the most lines of one list in a bucket's details.
const maxListed = 10

// Detail writes all that is known of one bucket, and its best report.
func Detail(w io.Writer, snapshot *store.Snapshot, bucket store.Bucket, options Options) error {
	return writeDetail(w, snapshot, bucket, options)
}

func writeDetail(w io.Writer, source summary.Source, bucket store.Bucket, options Options) error {
	s, err := summary.Of(source, bucket)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%s  %s\n\n", options.paint(yellow, s.ID), options.paint(bold, termtext.Escape(s.Title)))
	writeField := func(label string, lines ...string) {
		for _, line := range lines {
			fmt.Fprintf(out, "%s  %s\n", options.paint(faint, fmt.Sprintf("%-10s", label)), termtext.Escape(line))
			label = ""
		}
	}
	field := func(label string, lines ...string) { writeField(label, cut(lines, len(lines))...) }
	field("Reason", s.Reason)
	field("Count", fmt.Sprint(s.Count))
	if s.Incidents != s.Count {
		field("Incidents", fmt.Sprint(s.Incidents))
	}
	if s.Severity == parser.SeverityNotice {
		field("Severity", string(s.Severity))
	}
	if source.Persistent() {
		field("State", stateLines(s)...)
	}
	if !s.FirstSeen.IsZero() {
		field("First seen", summary.When(s.FirstSeen)+" UTC")
		field("Last seen", summary.When(s.LastSeen)+" UTC")
	}
	if s.FirstKernel != s.LastKernel {
		field("Seen in", s.FirstKernel+" to "+s.LastKernel)
	}
	field("Old ids", s.Aliases...)
	for _, note := range s.Notes {
		writeField(fmt.Sprint("Note ", note.ID), noteLines(note)...)
	}
	field("Kernels", mapped(s.Kernels, shareLine)...)
	field("Hosts", mapped(s.Hosts, shareLine)...)
	field("Labels", mapped(s.Labels, shareLine)...)
	field("Titles", mapped(s.Titles, shareLine)...)
	field("Suspects", mapped(s.Best.Suspects, suspectLine)...)
	field("Related", mapped(s.Neighbours, func(n summary.Neighbour) string {
		return fmt.Sprintf("%s  %s (%s)", n.ID, n.Title, n.Relation)
	})...)
	place := placeInLog
	if source.Persistent() {
		place = numberedPlace
	}
	writeField("Reports", cut(mapped(s.Occurrences, place), s.Count)...)

	writeReport(out, "Best report", s.Best, options)
	return out.Flush()
}

// cut returns the first lines of a list that has a length, and says how many are left out.
func cut(lines []string, length int) []string {
	if length <= maxListed {
		return lines
	}
	lines = lines[:min(len(lines), maxListed)]
	return append(slices.Clip(lines), fmt.Sprintf("and %d more", length-len(lines)))
}

func writeReport(out io.Writer, name string, report *parser.Report, options Options) {
	heading := fmt.Sprintf("%s, from %s:%d", name, report.File, report.Line)
	fmt.Fprintf(out, "\n%s\n", options.paint(bold, termtext.Escape(heading)))
	text := cmp.Or(summary.Text(report), fmt.Sprintf("%s (%s)", report.Title, report.Corrupted))
	fmt.Fprintln(out, termtext.EscapeLines(strings.TrimRight(text, "\n")))
}

func stateLines(s summary.Summary) []string {
	lines := []string{summary.Status(s.Bucket)}
	switch fix := s.Fix.String(); {
	case s.State == store.StateFixed && fix != "":
		lines[0] += " " + fix
	case fix != "":
		lines = append(lines, "was fixed "+fix)
	}
	if s.Reopener != nil {
		lines = append(lines, "by "+Where(*s.Reopener))
	}
	if s.Quiet {
		lines[0] += ", and quiet"
	}
	return lines
}

func noteLines(note store.Note) []string {
	heading := summary.When(note.Time) + " UTC"
	if note.Author != "" {
		heading += ", " + note.Author
	}
	text := strings.Trim(note.Text+"\n"+note.Link, "\n")
	return append([]string{heading}, strings.Split(text, "\n")...)
}

func suspectLine(s splat.Suspect) string {
	name := strings.TrimSpace(s.Func + " " + summary.Place(parser.Frame{File: s.File, Line: s.Line}))
	return fmt.Sprintf("%s: %s (%s)", name, s.Why, s.Confidence)
}

func placeInLog(o store.Occurrence) string {
	if o.Follows != 0 {
		return fmt.Sprintf("%s:%d, follows line %d", o.File, o.Line, o.Follows)
	}
	return fmt.Sprintf("%s:%d", o.File, o.Line)
}

func numberedPlace(o store.Occurrence) string {
	return fmt.Sprintf("%s (report %d)", placeInLog(o), o.ID)
}

// Where names a stored report for people: its number, its place in its log, and its kernel. The text is not escaped.
func Where(o store.Occurrence) string {
	if o.Kernel == "" {
		return fmt.Sprintf("report %d, %s", o.ID, placeInLog(o))
	}
	return fmt.Sprintf("report %d, %s, kernel %s", o.ID, placeInLog(o), o.Kernel)
}

func shareLine(share summary.Share) string { return fmt.Sprintf("%s (%d)", share.Name, share.Count) }

func mapped[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}
