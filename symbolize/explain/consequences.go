package explain

import (
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

// Consequence is a report that follows from an incident's first.
type Consequence struct {
	Line  int    `json:"line"`
	Title string `json:"title"`
	// Why is the evidence that ties it to the incident.
	Why string `json:"why,omitempty"`
}

func consequencesOf(reports []*parser.Report) []Consequence {
	var all []Consequence
	for _, report := range reports {
		all = append(all, Consequence{Line: report.Line, Title: report.Title, Why: report.FollowsWhy})
	}
	return all
}

// consequenceSection gives each consequence a line. Repeats of one are counted there.
func consequenceSection(all []Consequence) doc.Section {
	if all == nil {
		return doc.Section{}
	}
	counts := make(map[string]int)
	var distinct []Consequence
	for _, c := range all {
		if counts[c.Title]++; counts[c.Title] == 1 {
			distinct = append(distinct, c)
		}
	}
	section := doc.Section{Heading: doc.Say("Consequences")}
	for _, c := range distinct {
		line := doc.Say("line %s: %s", doc.Number(c.Line), doc.Quote(c.Title))
		if count := counts[c.Title]; count > 1 {
			line = doc.Say("%s, %s times", line, doc.Number(count))
		}
		if c.Why != "" {
			line = doc.Say("%s (%s)", line, doc.Quote(c.Why))
		}
		section.Lines = append(section.Lines, line)
	}
	return section
}
