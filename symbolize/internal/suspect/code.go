package suspect

import (
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

// Text is the [Code] of a kernel without debug files: it tells only what a report's text does.
type Text struct{}

// Evidence returns the report's own stacks and locks.
func (Text) Evidence(report *parser.Report) member.Evidence {
	evidence, _ := new(member.Finder).Evidence(report, nil) // with no file read, none can be damaged
	return evidence
}

// Uses returns nothing.
func (Text) Uses(*parser.Report, []string) []member.Use { return nil }

// Leaks returns nothing, since it takes the code.
func (Text) Leaks(*parser.Report) []parser.Frame { return nil }
