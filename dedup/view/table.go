// Package view writes buckets as a table, in detail, as JSON, and as a pprof profile: a store's with the
// functions, and others with a [Grouping]. Text that came from a log cannot act on a terminal in any of them.
package view

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"strconv"

	"github.com/ksplat/ksplat/dedup/internal/summary"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser"
)

// Options say how to present buckets.
type Options struct {
	// Color allows a terminal's escape sequences.
	Color bool
	// Outcome is that of the run that has just fed the store. Its new buckets are marked.
	Outcome store.Outcome
	// Totals, if set, are those of a list of which a table shows only a part.
	Totals store.Totals
}

func (o Options) newBuckets() map[string]bool {
	ids := map[string]bool{}
	for _, id := range o.Outcome.New {
		ids[id] = true
	}
	return ids
}

// style is the parameter of a terminal's "select graphic rendition" sequence.
type style string

const (
	plain  style = ""
	bold   style = "1"
	faint  style = "2"
	red    style = "1;31"
	green  style = "32"
	yellow style = "33"
)

func (o Options) paint(s style, text string) string {
	if !o.Color || s == plain || text == "" {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}

func statusStyle(status string) style {
	switch status {
	case "new", "reopened":
		return red
	case string(store.StateFixed):
		return green
	case string(store.StateIgnored):
		return faint
	}
	return plain
}

// Table writes a line for each bucket, and under one with several reports, its reason.
// It has a column of incidents if some report is a consequence.
func Table(w io.Writer, snapshot *store.Snapshot, buckets []store.Bucket, options Options) error {
	return writeTable(w, snapshot, buckets, options)
}

func writeTable(w io.Writer, source summary.Source, buckets []store.Bucket, options Options) error {
	out := bufio.NewWriter(w)
	width, shown := len("COUNT"), store.Totals{Buckets: len(buckets)}
	for _, bucket := range buckets {
		width = max(width, len(strconv.Itoa(bucket.Count)))
		shown.Reports, shown.Incidents = shown.Reports+bucket.Count, shown.Incidents+bucket.Incidents
	}
	numbers := func(incidents, count string) string {
		if shown.Incidents == shown.Reports {
			return fmt.Sprintf("%*s  ", width, count)
		}
		return fmt.Sprintf("%9s  %*s  ", incidents, width, count)
	}
	heading := numbers("INCIDENTS", "COUNT") + fmt.Sprintf("%-12s  ", "ID")
	if source.Persistent() {
		heading += fmt.Sprintf("%-8s  %-16s  ", "STATE", "LAST SEEN (UTC)")
	}
	if len(buckets) > 0 {
		fmt.Fprintln(out, options.paint(bold, heading+"TITLE"))
	}
	isNew := options.newBuckets()
	for _, bucket := range buckets {
		fmt.Fprint(out, numbers(strconv.Itoa(bucket.Incidents), strconv.Itoa(bucket.Count)))
		fmt.Fprint(out, options.paint(yellow, bucket.ID), "  ")
		if source.Persistent() {
			status := summary.Status(bucket)
			if isNew[bucket.ID] && bucket.State == store.StateOpen {
				status = "new"
			}
			status = options.paint(statusStyle(status), fmt.Sprintf("%-8s", status))
			fmt.Fprintf(out, "%s  %s  ", status, summary.When(bucket.LastSeen))
		}
		fmt.Fprintln(out, termtext.Escape(bucket.Title)+options.paint(faint, remarks(bucket)))
		if bucket.Count > 1 {
			fmt.Fprintf(out, "%*s%s\n", len(heading)+2, "", options.paint(faint, termtext.Escape(bucket.Reason)))
		}
	}
	all := cmp.Or(options.Totals, shown)
	if all.Buckets > shown.Buckets {
		fmt.Fprintln(out, "and", summary.Counted(all.Buckets-shown.Buckets, "other bucket"))
	}
	fmt.Fprintln(out, summary.Counted(all.Reports, "report"), "in", summary.Counted(all.Buckets, "bucket"))
	return out.Flush()
}

// remarks returns what follows a bucket's title in a table.
func remarks(bucket store.Bucket) (text string) {
	if bucket.Severity == parser.SeverityNotice {
		text += " (notice)"
	}
	if bucket.Quiet {
		text += " (quiet)"
	}
	return text
}
