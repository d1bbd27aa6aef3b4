package symbolize

import (
	"bytes"
	"slices"
	"strings"
)

// startsReport needs to know only the common first lines. If it misses one, the
// task line still starts a new stretch.
func startsReport(text []byte) bool {
	if len(text) == 0 {
		return false
	}
	var start string
	switch text[0] {
	case '=':
		start = "====="
	case '-':
		start = "-----"
	case '8':
		start = "8<---"
	case 'B':
		start = "BUG: "
	case 'I':
		start = "INFO: "
	case 'O':
		start = "Oops"
	case 'W':
		start = "WARNING: "
	case 'U':
		return bytes.HasPrefix(text, []byte("UBSAN: ")) || bytes.HasPrefix(text, []byte("Unable to handle "))
	default:
		return false
	}
	return len(text) >= len(start) && string(text[:len(start)]) == start
}

func endsReport(text []byte) bool { return bytes.HasPrefix(text, []byte("---[ end trace")) }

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
