package dedup

import "github.com/ksplat/ksplat/parser"

// maxHangReports is how many reports of one hang are searched for a deadlock.
const maxHangReports = 64

// Signer signs the reports of logs in the order in which they were read, so that
// each consequence gets the bucket of its incident's first report.
type Signer struct {
	rules  Rules
	mode   Mode
	linker parser.Linker
	// firsts are the signatures of the latest file's first reports, by line.
	file   string
	firsts map[int]*Signature
	// hang holds the reports of the latest incident that began with a stuck task.
	hang []*parser.Report
}

// NewSigner returns a Signer that has seen no report.
func (r Rules) NewSigner(mode Mode) *Signer {
	return &Signer{rules: r, mode: mode, firsts: map[int]*Signature{}}
}

// Sign decides again whether a report is a consequence, which sets its Follows, and returns
// its signature. Symbolize the report first where possible.
func (s *Signer) Sign(report *parser.Report) Signature {
	s.linker.Link(report)
	return s.signLinked(report)
}

// signLinked takes a report's Follows as it is.
func (s *Signer) signLinked(report *parser.Report) Signature {
	if report.File != s.file {
		s.file, s.hang = report.File, nil
		clear(s.firsts)
	}
	signature := s.rules.Sign(report, s.mode)
	isHang := signature.facts.Symptom.IsHang()
	first := s.firsts[report.Follows]
	if report.Follows == 0 || first == nil {
		s.firsts[report.Line] = &signature
		if isHang {
			s.hang = []*parser.Report{report}
		}
		return signature
	}
	// The hung-task detector reports one task at a time, so a cycle shows only in several reports.
	if isHang && len(s.hang) > 0 && len(s.hang) < maxHangReports && s.hang[0].Line == report.Follows {
		s.hang = append(s.hang, report)
		signature.facts.Deadlock = deadlockOf(s.hang...)
	}
	return signature.After(*first)
}
