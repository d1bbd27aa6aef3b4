package dedup

import "github.com/ksplat/ksplat/parser"

// Signer signs the reports of logs in the order in which they were read, so that
// each consequence gets the bucket of its incident's first report.
type Signer struct {
	rules  Rules
	mode   Mode
	linker parser.Linker
	// firsts are the signatures of the latest file's first reports, by line.
	file   string
	firsts map[int]Signature
}

// NewSigner returns a Signer that has seen no report.
func (r Rules) NewSigner(mode Mode) *Signer {
	return &Signer{rules: r, mode: mode, firsts: map[int]Signature{}}
}

// Sign decides again whether a report is a consequence, which sets its Follows, and returns
// its signature. Symbolize the report first where possible.
func (s *Signer) Sign(report *parser.Report) Signature {
	if report.File != s.file {
		s.file = report.File
		clear(s.firsts)
	}
	s.linker.Link(report)
	signature := s.rules.Sign(report, s.mode)
	if first, ok := s.firsts[report.Follows]; ok && report.Follows != 0 {
		return signature.After(first)
	}
	s.firsts[report.Line] = signature
	return signature
}
