package lines

import (
	"bytes"
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/container"
)

// overlong watches the part of a line that is too far in to be read, so that a report there is not lost silently.
type overlong struct {
	// number is that of the last line that was cut.
	number int
	// err is due at the end of the log.
	err error
}

// passOver looks at bytes that go unread.
func (o *overlong) passOver(rest *container.Record) {
	if rest.Number != o.number || o.err != nil {
		return
	}
	for _, words := range []string{"Call Trace:", "Call trace:", "BUG: ", "WARNING: CPU: ", "Kernel panic - "} {
		if bytes.Contains(rest.Bytes, []byte(words)) {
			o.err = fmt.Errorf("line %d is too long, and its unread part has %q: restore its line ends", o.number, words)
			return
		}
	}
}
