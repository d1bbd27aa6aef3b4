package view

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/dedup/internal/summary"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/internal/termtext"
)

// Reports writes a line for each stored report, with the number that it can be shown or split off by.
func Reports(w io.Writer, occurrences []store.Occurrence, options Options) error {
	out := bufio.NewWriter(w)
	const format = "%8s  %-16s  %s"
	fmt.Fprintln(out, options.paint(bold, fmt.Sprintf(format, "REPORT", "SEEN (UTC)", "TITLE")))
	for _, o := range occurrences {
		fmt.Fprintf(out, format+"\n", strconv.FormatInt(o.ID, 10), summary.When(o.Seen), termtext.Escape(o.Title))
		origin := strings.Join(strings.Fields(o.Kernel+" "+o.Host+" "+o.Labels), " ")
		if o.Pruned {
			origin += " (pruned)"
		}
		fmt.Fprintf(out, format+"\n", "", "", options.paint(faint, termtext.Escape("  "+placeInLog(o)+"  "+origin)))
	}
	return out.Flush()
}

// Report writes one stored report, with its source lines.
func Report(w io.Writer, entry store.Entry, options Options) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%s  %s\n", options.paint(yellow, entry.Bucket), options.paint(bold, termtext.Escape(entry.Title)))
	writeReport(out, fmt.Sprint("Report ", entry.ID), entry.Report, options)
	return out.Flush()
}

// Corrections writes a line for each correction, with the number that undoes it.
func Corrections(w io.Writer, corrections []store.Correction) error {
	out := bufio.NewWriter(w)
	for _, c := range corrections {
		line := fmt.Sprintf("%d  %s  %s", c.ID, summary.When(c.Time), Correction(c))
		if why := strings.Trim(c.Author+": "+c.Why, ": "); why != "" {
			line += " (" + why + ")"
		}
		fmt.Fprintln(out, termtext.Escape(line))
	}
	return out.Flush()
}

// Correction says in words what a correction does. The text is not escaped.
func Correction(c store.Correction) string {
	switch {
	case c.Kind == store.CorrectionMerge && len(c.Buckets) > 1:
		return fmt.Sprintf("merge %s into %s", strings.Join(c.Buckets[1:], ", "), c.Buckets[0])
	case c.Kind == store.CorrectionSplit:
		numbers := mapped(c.Reports, func(id int64) string { return strconv.FormatInt(id, 10) })
		return fmt.Sprintf("split report %s off into %s", strings.Join(numbers, ", "), strings.Join(c.Buckets, ""))
	case c.Kind == store.CorrectionHelper:
		return "take as a helper: " + strings.Join(c.Names, ", ")
	case c.Kind == store.CorrectionSame:
		return "take as one bug: " + strings.Join(mapped(c.Names, strconv.Quote), ", ")
	}
	return string(c.Kind)
}
