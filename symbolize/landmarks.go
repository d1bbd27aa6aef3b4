package symbolize

import (
	"bytes"
	"slices"
	"strings"
)

// readRelease reads the line that stands for a task line in a hung task's report, and in lockdep's:
//
//	Tainted: G    W     6.12.0 #1
//	6.12.0 #1 Not tainted
func (p *passage) readRelease(text []byte) {
	if p.isReport || !bytes.Contains(text, []byte("Not tainted")) && !bytes.Contains(text, []byte("Tainted: ")) {
		return
	}
	words := strings.Fields(string(text))
	if i := slices.IndexFunc(words, func(word string) bool { return word[0] == '#' }); i > 0 && strings.Contains(words[i-1], ".") {
		p.kernel.Release, p.kernel.Version = words[i-1], words[i]
	}
}
