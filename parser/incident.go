package parser

import (
	"cmp"
	"slices"

	"github.com/ksplat/ksplat/parser/internal/incident"
)

// Linker decides which reports are consequences of an earlier one in the same boot of the same
// host. [Reports] does that from the text. Debug information adds evidence, so link the
// reports again once they are symbolized. The zero value is ready for use.
type Linker struct{ linker incident.Linker }

// Link sets a report's Follows and FollowsWhy. Give it each log's reports in the order in
// which [Reports] yields them. It takes the same time and memory however many came before.
func (l *Linker) Link(report *Report) { l.linker.Link(report.model()) }

// Incident is all that one bug made a kernel print in one boot.
type Incident struct {
	First        *Report
	Consequences []*Report
}

// Incidents links the reports of one log again, and groups them, in the order of their lines.
func Incidents(reports []*Report) []Incident {
	var linker Linker
	var incidents []Incident
	byLine := map[int]int{}
	inOrder := func(a, b *Report) int { return cmp.Compare(a.Line, b.Line) }
	for _, report := range slices.SortedStableFunc(slices.Values(reports), inOrder) {
		linker.Link(report)
		if report.Follows != 0 {
			in := &incidents[byLine[report.Follows]]
			in.Consequences = append(in.Consequences, report)
			continue
		}
		byLine[report.Line] = len(incidents)
		incidents = append(incidents, Incident{First: report})
	}
	return incidents
}
