package dedup

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser"
)

// RulesVersion goes up whenever a report may get another signature than before.
// Signatures made under different versions must not be clustered together.
const RulesVersion = 3

// Signature is all that grouping needs of a report. Signatures can be compared
// with ==, and kept as JSON, whose fields belong to one [RulesVersion].
type Signature struct{ facts facts }

// MarshalJSON implements [json.Marshaler].
func (s Signature) MarshalJSON() ([]byte, error) { return json.Marshal(&s.facts) }

// UnmarshalJSON implements [json.Unmarshaler].
func (s *Signature) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &s.facts) }

// facts are a report's identity, and the evidence that may tie it to others.
type facts struct {
	Title    string   `json:"title"`
	Identity identity `json:"identity"`
	// Printed is the identity that the report has without debug information,
	// where that is another one.
	Printed    identity `json:"printed,omitzero"`
	Symbolized bool     `json:"symbolized,omitempty"`
	// Build stands for the kernel's release, version and build id.
	Build string `json:"build,omitempty"`

	// Crash is the function to blame. Alloc and Free are the owners: see wrapper.go.
	Crash callSite `json:"crash,omitzero"`
	Alloc callSite `json:"alloc,omitzero"`
	Free  callSite `json:"free,omitzero"`
	// QueuedBy handed the object to the RCU callback that freed it.
	QueuedBy string `json:"queuer,omitempty"`
	// Thin says that Alloc, and Free if there is one, may be wrappers despite their names.
	Thin bool `json:"thin,omitempty"`

	// Access is the kind and size of a bad access, or the offset from null.
	Access     string            `json:"access,omitempty"`
	Region     parser.ObjectKind `json:"region,omitempty"`
	ObjectSize uint64            `json:"object_size,omitempty"`

	// Offset is the place of an assertion, or of an allocation, in its function's code.
	Offset uint64 `json:"offset,omitempty"`

	// Code stands for the instruction that an assertion trapped on, and Arch is its architecture.
	Code string      `json:"code,omitempty"`
	Arch parser.Arch `json:"arch,omitempty"`
	// File is an assertion's whole path, and Message the start of its text.
	// BadIndex marks UBSAN's check of an array's bounds.
	File       string `json:"file,omitempty"`
	Message    string `json:"message,omitempty"`
	HasMessage bool   `json:"has_message,omitempty"`
	BadIndex   bool   `json:"bad_index,omitempty"`

	// SameAs stands for the titles that the user has declared the same as this one.
	SameAs string `json:"same_as,omitempty"`
	// Helper is the user's helper without which the report would have another identity.
	Helper string `json:"helper,omitempty"`
	// Alone is set where reports are grouped each by itself, and not by incident.
	Alone bool `json:"alone,omitempty"`

	clues
	// Later is what a consequence says for itself. All else is then its first report's.
	Later later `json:"later,omitzero"`
}

// Sign returns a report's signature. Symbolize the report first where possible:
// inlined calls make the signature the same under every compiler.
func Sign(report *parser.Report, mode Mode) Signature { return Rules{}.Sign(report, mode) }

// Sign is like the function [Sign], with what the user knows.
func (r Rules) Sign(report *parser.Report, mode Mode) Signature {
	f := facts{Title: report.Title, Identity: identity{Kind: kindTitle, Name: report.Title}}
	if mode != ByTitle {
		f = readFacts(report, r, true)
	}
	f.Symbolized = hasSource(report)
	switch {
	case mode == ByStack:
		f = facts{Title: f.Title, Symbolized: f.Symbolized, Identity: stackIdentity(report, f.Identity)}
	case mode == ByBug && f.Symbolized:
		if printed := readFacts(report, r, false).Identity; printed != f.Identity {
			f.Printed = printed
		}
	}
	if mode == ByBug {
		f.Helper = r.decisiveHelper(report, f.Identity)
	}
	f.SameAs = r.commonTitle(report.Title)
	f.Alone = mode != ByBug
	return Signature{f}
}

// After returns the signature of a report as a consequence of another. It belongs in that
// one's bucket, wherever that is. Grouping by title or by stack knows no incidents.
func (s Signature) After(first Signature) Signature {
	if s.facts.Alone {
		return s
	}
	first.facts.Later = later{Title: s.facts.Title, Identity: s.facts.Identity, clues: s.facts.clues}
	return first
}

// IsConsequence reports whether [Signature.After] has tied the signature to a first report.
func (s Signature) IsConsequence() bool { return s.facts.Later != (later{}) }

func hasSource(report *parser.Report) bool {
	return slices.ContainsFunc(report.Stacks, func(stack parser.Stack) bool {
		return slices.ContainsFunc(stack.Frames, func(frame parser.Frame) bool { return frame.File != "" })
	})
}

func stackIdentity(report *parser.Report, bug identity) identity {
	parts := []string{report.Title, bug.bucketID(0), bug.Release}
	roles := []parser.Role{parser.RoleCrash, parser.RoleAlloc, parser.RoleFree, parser.RoleOrigin, parser.RoleRace}
	for _, role := range roles {
		var names []string
		for _, c := range newTrace(report.Stack(role), false).ordinary() {
			names = append(names, c.name)
		}
		parts = append(parts, fmt.Sprint(role, ":", strings.Join(names, " ")))
	}
	return identity{Kind: kindStack, Name: digest(parts...)}
}

// compare puts first the signature that makes the better example of its group.
func (s *facts) compare(other *facts) int {
	if *s == *other {
		return 0
	}
	order := cmp.Or(
		cmp.Compare(s.Later.Title, other.Later.Title), compareFlags(s.Symbolized, other.Symbolized),
		cmp.Compare(other.detail(), s.detail()), cmp.Compare(len(s.File), len(other.File)),
		cmp.Compare(s.Title, other.Title), cmp.Compare(s.File, other.File),
		s.Crash.compare(other.Crash), s.Alloc.compare(other.Alloc), s.Free.compare(other.Free),
		cmp.Compare(s.Build, other.Build), cmp.Compare(s.Access, other.Access), cmp.Compare(s.Offset, other.Offset),
	)
	if order != 0 {
		return order
	}
	// Any order will do from here, as long as it is always the same.
	return cmp.Compare(fmt.Sprint(*s), fmt.Sprint(*other))
}

// compareFlags puts true first.
func compareFlags(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// detail counts how much a report tells beyond its crash stack.
func (s *facts) detail() int {
	count := 0
	for _, known := range []bool{s.Access != "", s.Region != "", strings.HasPrefix(s.Title, "KASAN")} {
		if known {
			count++
		}
	}
	return count
}
