package layout

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// Padding finds the blank lines that a paste has put between all others. The
// zero value is ready.
type Padding struct {
	prefixed bool // the last line with text had a prefix
	blanks   int  // since that line
	crowded  bool // some line with text has followed another at once
	singles  int  // lines with text in a row that each stood between blank ones
}

// Text takes note of a line that is not blank.
func (p *Padding) Text(prefixed bool) {
	if p.blanks == 0 && p.singles > 0 {
		p.crowded, p.singles = true, 0
	}
	p.singles++
	p.prefixed, p.blanks = prefixed, 0
}

// Blank reports whether a blank line without a prefix is padding. The kernel's
// own have the prefix of their neighbours; with no prefixes, only the rhythm tells.
func (p *Padding) Blank() bool {
	p.blanks++
	return p.prefixed || p.Regular() && p.blanks%2 == 1
}

// Regular reports whether lines and blank ones have been taking turns.
func (p *Padding) Regular() bool { return p.singles > 5 || p.singles > 1 && !p.crowded }

// Doubling finds the lines that two consoles on one port have both printed. A
// recursion repeats lines as well, so it takes a header
// printed twice to begin. The zero value is ready.
type Doubling struct {
	// credit is how many more lines may come singly before doubling needs new proof.
	credit int
}

// Repeats reports whether next only repeats text. It is not asked about a repeat.
func (d *Doubling) Repeats(text, next []byte) bool {
	const fullCredit = 2
	if bytes.Equal(text, next) && (d.credit > 0 || isUnique(text)) {
		d.credit = fullCredit
		return true
	}
	d.credit = max(d.credit-1, 0)
	return false
}

// isUnique reports whether the kernel never prints text twice running.
func isUnique(text []byte) bool {
	_, ok := ascii.HasAny(text, 0, "BUG: ", "WARNING: ", "Oops", "CPU: ", "Call Trace:", "Call trace:", "INFO: ", "UBSAN: ",
		"Unable to handle ", "Kernel panic", "general protection", "Internal error", "kernel BUG", "------------[", "Hardware name")
	return ok
}
