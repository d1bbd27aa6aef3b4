package golden

import (
	"bytes"
	"strings"

	"github.com/rogpeppe/go-internal/diff"
)

// describeChange returns the summary and the diff for a text file. One more line
// or instruction moves every later timestamp, so those are left out of the diff
// unless nothing else changed.
func describeChange(path string, old, fresh []byte) (summary, text string) {
	summary = "differs only in its timestamps"
	if a, b := withoutTimes(old), withoutTimes(fresh); !bytes.Equal(a, b) {
		summary, old, fresh = "differs", a, b
	}
	_, text, _ = strings.Cut(string(diff.Diff(path, old, "this run", fresh)), "\n") // after a "diff" command line
	return summary, text
}

// withoutTimes drops "[    0.000131]" from a log's lines, and the uptime from JSON.
func withoutTimes(text []byte) (out []byte) {
	for line := range bytes.Lines(text) {
		if stamp, rest, ok := bytes.Cut(line, []byte("]")); ok && string(bytes.TrimRight(stamp, " .0123456789")) == "[" {
			line = rest
		}
		if !bytes.HasPrefix(bytes.TrimLeft(line, "\t"), []byte(`"uptime":`)) {
			out = append(out, line...)
		}
	}
	return out
}
