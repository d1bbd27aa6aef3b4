package symbolize

import (
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
	"github.com/ksplat/ksplat/symbolize/internal/locks"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

// FindLocks adds to a report's Locks those that the code shows: what each stuck task holds and
// wants, and what a task held when it died. [parser.FindHang] then tells who waits for whom.
// A SysRq dump whose tasks wait for each other becomes a bug. The report may be symbolized or not.
func (s *Symbolizer) FindLocks(report *parser.Report) {
	model := (*splat.Report)(report)
	if !locks.Wants(model) {
		return
	}
	find := func(reader *member.Reader) { s.locks.Find(model, reader) }
	if damage := s.members.Read(report, s.placesOf(report), find); damage != nil {
		s.problems.unreadable(damage.Path, damage.Err)
	}
	if report.Tool == parser.ToolSysRq {
		report.Retitle()
	}
}

func (c kernelCode) Leaks(report *parser.Report) (leaks []parser.Frame) {
	find := func(reader *member.Reader) { leaks = c.locks.Leaks((*splat.Report)(report), reader) }
	if damage := c.members.Read(report, c.placesOf(report), find); damage != nil {
		c.problems.unreadable(damage.Path, damage.Err)
	}
	return leaks
}
