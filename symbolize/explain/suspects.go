package explain

import (
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

// suspects lists the places to look for the fault.
func (s *subject) suspects() doc.Section {
	if s.Suspects == nil {
		return doc.Section{}
	}
	section := doc.Section{Heading: doc.Say("Suspects")}
	for _, suspect := range s.Suspects {
		at := s.function(parser.Frame{Func: suspect.Func, File: suspect.File, Line: suspect.Line})
		line := doc.Say("%s %s ("+string(suspect.Confidence)+" confidence)", at, doc.Quote(suspect.Why))
		section.Lines = append(section.Lines, line)
	}
	return section
}
