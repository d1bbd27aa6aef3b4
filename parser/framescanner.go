package parser

import "github.com/ksplat/ksplat/parser/internal/frames"

// FrameScanner finds the stack frames and program counters in the lines of one
// log. It must see the lines in order, since earlier ones tell whether a frame
// is exact. The zero value is ready.
type FrameScanner struct{ scanner frames.Scanner }

// Scan returns the mentions in a line, which are valid until the next call.
// Foreign lines and filler have none.
func (s *FrameScanner) Scan(line *Line) []Mention { return s.scanner.Scan(line.internal()) }

// Mention is a code address that a line names.
type Mention = frames.Mention

// Site says in what role a line names a code address.
type Site = frames.Site

// The sites: an entry of a stack, the program counter, the link register, the place in a WARNING's header,
// any other mention, a program counter in user space, and the f of 32-bit Arm's "f from g".
const (
	SiteStack   = frames.SiteStack
	SitePC      = frames.SitePC
	SiteLR      = frames.SiteLR
	SiteWarning = frames.SiteWarning
	SiteOther   = frames.SiteOther
	SiteUser    = frames.SiteUser
	SiteCallee  = frames.SiteCallee
)
