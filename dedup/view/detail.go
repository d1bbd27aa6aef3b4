package view

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/ksplat/ksplat/dedup/internal/summary"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/internal/termtext"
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
	field := func(label string, lines ...string) {
		if len(lines) > maxListed {
			lines = append(lines[:maxListed:maxListed], fmt.Sprintf("and %d more", len(lines)-maxListed))
		}
		for _, line := range lines {
			fmt.Fprintf(out, "%s  %s\n", options.paint(faint, fmt.Sprintf("%-10s", label)), termtext.Escape(line))
			label = ""
		}
	}
	field("Reason", s.Reason)
	field("Count", fmt.Sprint(s.Count))
	if source.Persistent() {
		field("State", summary.Status(bucket))
	}
	if !s.FirstSeen.IsZero() {
		field("First seen", summary.When(s.FirstSeen)+" UTC")
		field("Last seen", summary.When(s.LastSeen)+" UTC")
	}
	field("Old ids", s.Aliases...)
	field("Kernels", mapped(s.Kernels, shareLine)...)
	field("Titles", mapped(s.Titles, shareLine)...)
	field("Related", mapped(s.Neighbours, func(n summary.Neighbour) string {
		return fmt.Sprintf("%s  %s (%s)", n.ID, n.Title, n.Relation)
	})...)
	field("Reports", mapped(s.Occurrences, placeInLog)...)

	heading := fmt.Sprintf("Best report, from %s:%d", s.Best.File, s.Best.Line)
	fmt.Fprintf(out, "\n%s\n", options.paint(bold, termtext.Escape(heading)))
	fmt.Fprintln(out, termtext.EscapeLines(strings.TrimRight(summary.Text(s.Best), "\n")))
	return out.Flush()
}

func placeInLog(o store.Occurrence) string { return fmt.Sprintf("%s:%d", o.File, o.Line) }

func shareLine(share summary.Share) string { return fmt.Sprintf("%s (%d)", share.Name, share.Count) }

func mapped[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}
