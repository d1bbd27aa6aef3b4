package dedup

import "fmt"

// Mode says how alike two reports must be to share a bucket.
type Mode uint8

const (
	// ByBug joins the reports that the evidence shows to be one bug.
	ByBug Mode = iota
	// ByTitle joins the reports that have one title.
	ByTitle
	// ByStack joins only reports that agree in title and in every function of
	// their stacks. It never joins what ByBug or ByTitle keep apart.
	ByStack
)

// String returns "bug", "title" or "stack".
func (m Mode) String() string {
	switch m {
	case ByTitle:
		return "title"
	case ByStack:
		return "stack"
	}
	return "bug"
}

// MarshalText implements [encoding.TextMarshaler].
func (m Mode) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (m *Mode) UnmarshalText(text []byte) error {
	for _, mode := range []Mode{ByBug, ByTitle, ByStack} {
		if string(text) == mode.String() {
			*m = mode
			return nil
		}
	}
	return fmt.Errorf("%q is not a way to group: use bug, title or stack", text)
}
