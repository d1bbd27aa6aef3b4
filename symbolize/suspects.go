package symbolize

import (
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/member"
	"github.com/ksplat/ksplat/symbolize/internal/suspect"
)

// FindSuspects sets the Suspects of an incident's first report, and takes its consequences as further
// evidence. The reports may be symbolized or not. Without a debug file, it goes by their text and stacks.
// With one it also reads the code around the stacks, which can take a second.
func (s *Symbolizer) FindSuspects(first *parser.Report, consequences ...*parser.Report) {
	first.Suspects = suspect.Rank(kernelCode{s}, first, consequences)
}

// kernelCode reads the code behind a report from the debug files that fit it.
type kernelCode struct{ *Symbolizer }

func (c kernelCode) Evidence(report *parser.Report) member.Evidence {
	evidence, damage := c.members.Evidence(report, c.placesOf(report))
	if damage != nil {
		c.problems.unreadable(damage.Path, damage.Err)
		return suspect.Text{}.Evidence(report)
	}
	return evidence
}

func (c kernelCode) Uses(report *parser.Report, structs []string) []member.Use {
	uses, damage := c.members.Uses(report, c.placesOf(report), structs)
	if damage != nil {
		c.problems.unreadable(damage.Path, damage.Err)
	}
	return uses
}
