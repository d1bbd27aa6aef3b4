package layout

// Padding finds the blank lines that a paste has put between all others. The zero value is ready.
type Padding struct {
	// lastHadPrefix is set if the last line with text had a prefix, and blanks counts the blank lines since that one.
	lastHadPrefix bool
	blanks        int
	// sawAdjacent is set once a line with text has come straight after another.
	sawAdjacent bool
	// spaced counts the latest lines with text that each came after a blank one.
	spaced int
}

// Text takes note of a line that is not blank.
func (p *Padding) Text(hasPrefix bool) {
	if p.blanks == 0 && p.spaced > 0 {
		p.sawAdjacent, p.spaced = true, 0
	}
	p.spaced++
	p.lastHadPrefix, p.blanks = hasPrefix, 0
}

// Blank reports whether a blank line without a prefix is padding. A blank line of the kernel's own has the same
// prefix as its neighbours. Without prefixes, every other blank line is padding if the log is [Padding.Regular].
func (p *Padding) Blank() bool {
	p.blanks++
	return p.lastHadPrefix || (p.Regular() && p.blanks%2 == 1)
}

// Regular reports whether lines with text and blank ones have been taking turns. That takes more proof in a log
// where they did not always.
func (p *Padding) Regular() bool {
	if p.sawAdjacent {
		return p.spaced > 5
	}
	return p.spaced > 1
}
