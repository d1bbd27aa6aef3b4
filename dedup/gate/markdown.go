package gate

import (
	"fmt"
	"io"
	"net/url"
	"strings"

	"github.com/ksplat/ksplat/internal/termtext"
)

// maxSummarized is how many items of each list a summary shows. GitHub drops a summary of over 1 MiB.
const maxSummarized = 100

// WriteMarkdown writes the result as a summary for a CI job or a merge request.
func (r *Result) WriteMarkdown(out io.Writer) error {
	var text strings.Builder
	fmt.Fprintf(&text, "## %s\n", r.summary())
	failing := r.failing()
	for _, bug := range failing[:min(len(failing), maxSummarized)] {
		fmt.Fprintf(&text, "\n### %s: %s\n\n", strings.ToUpper(string(bug.Verdict)), code(bug.Report.Title))
		for _, d := range bug.details() {
			fmt.Fprintf(&text, "- %s: %s\n", d.label, codeOrLink(d.text))
		}
	}
	if more := len(failing) - maxSummarized; more > 0 {
		fmt.Fprintf(&text, "\nThe job's output has %d more.\n", more)
	}

	var unread, missed, stale []string
	for _, log := range r.Logs {
		if log.Err != nil {
			unread = append(unread, code(log.Err.Error()))
		}
		for _, pattern := range log.Missed {
			missed = append(missed, code(log.Name+": "+describeMiss(pattern)))
		}
	}
	for _, entry := range r.Stale {
		stale = append(stale, code(entry.String()))
	}
	writeList(&text, "Not checked", unread)
	writeList(&text, "Missing lines", missed)
	writeList(&text, "Known bugs", r.passingItems(VerdictKnown))
	writeList(&text, "Notices", r.passingItems(VerdictNotice))
	writeList(&text, "Stale entries", stale)
	_, err := io.WriteString(out, text.String())
	return err
}

func (r *Result) passingItems(verdict Verdict) (items []string) {
	for _, bug := range r.Bugs {
		if bug.Verdict != verdict {
			continue
		}
		link := bug.Link
		bug.Link = ""
		item := code(bug.Report.Title) + ": " + code(bug.excuse())
		if link != "" {
			item += " " + codeOrLink(link)
		}
		items = append(items, item)
	}
	return items
}

func writeList(out *strings.Builder, heading string, items []string) {
	if len(items) == 0 {
		return
	}
	fmt.Fprintf(out, "\n### %s\n\n", heading)
	for _, item := range items[:min(len(items), maxSummarized)] {
		fmt.Fprintf(out, "- %s\n", item)
	}
	if more := len(items) - maxSummarized; more > 0 {
		fmt.Fprintf(out, "- and %d more\n", more)
	}
}

// code returns a code span, in which nothing is markup, a mention or a link.
func code(text string) string {
	text = termtext.Escape(text)
	if !strings.Contains(text, "`") {
		return "`" + text + "`"
	}
	fence := "``"
	for strings.Contains(text, fence) {
		fence += "`"
	}
	return fence + " " + text + " " + fence
}

func codeOrLink(text string) string {
	address, err := url.Parse(text)
	isWeb := err == nil && (address.Scheme == "https" || address.Scheme == "http")
	if isWeb && !strings.ContainsAny(text, "<> `") && text == termtext.Escape(text) {
		return "<" + text + ">"
	}
	return code(text)
}
