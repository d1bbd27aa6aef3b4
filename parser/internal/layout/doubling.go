package layout

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// Doubling finds the lines that two consoles on one port have both printed. A recursive function repeats lines
// as well, so doubling is assumed only from a doubled header on. The zero value is ready.
type Doubling struct {
	// singlesLeft is how many more lines may come only once before doubling is no longer assumed.
	singlesLeft int
}

// Repeats reports whether next is the second console's copy of text. The copy itself is not to be asked about.
func (d *Doubling) Repeats(text, next []byte) bool {
	return (d.singlesLeft > 0 || len(text) == len(next)) && d.compare(text, next)
}

func (d *Doubling) compare(text, next []byte) bool {
	const maxSingles = 2
	if bytes.Equal(text, next) && (d.singlesLeft > 0 || isNeverRepeated(text)) {
		d.singlesLeft = maxSingles
		return true
	}
	d.singlesLeft = max(d.singlesLeft-1, 0)
	return false
}

// isNeverRepeated reports whether the kernel never prints text twice running.
func isNeverRepeated(text []byte) bool {
	_, ok := ascii.HasAny(text, 0,
		"BUG: ", "WARNING: ", "Oops", "CPU: ", "Call Trace:", "Call trace:", "INFO: ", "UBSAN: ", "Unable to handle ",
		"Kernel panic", "general protection", "Internal error", "kernel BUG", "------------[", "Hardware name")
	return ok
}
