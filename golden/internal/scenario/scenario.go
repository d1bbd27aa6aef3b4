// Package scenario reads the "//@" directives by which a C file says how it is
// to be run and what must be found, and checks a run against them.
package scenario

import (
	"regexp"
	"slices"

	"github.com/ksplat/ksplat/parser"
)

// Scenario is a C file's directives, sorted out by variant.
type Scenario struct {
	Variants []Variant
}

// Variant is one way to build and run a scenario. It has one ELF file.
type Variant struct {
	Name  string
	Line  int
	Args  []string // as for "ksplat run"
	Cases []Case
}

// Case is one run on a fresh kernel.
type Case struct {
	Name    string
	Line    int
	Args    []string // added to the variant's
	Silent  bool
	Reports []Report
	Outputs []Output
}

// Report is what one report must say.
type Report struct {
	Line      int // of the directive
	Bug, Func string
	// Places holds, for the stacks that it names, the line of the innermost
	// frame in the scenario's file.
	Places []Place
	Values []Value
	Bucket string
}

// Place ties a stack to a line of the scenario.
type Place struct {
	Role parser.Role
	Line int
}

// Value is a member of a report's JSON, such as "object.cache", and its text.
type Value struct{ Path, Text string }

// Output is a pattern that a line of the console must match, or that none may.
type Output struct {
	Line      int
	Text      string // as written
	Pattern   *regexp.Regexp
	Forbidden bool
}

func (o Output) required() bool { return !o.Forbidden }

// absent stands for a function, a place or a value that a report must not have.
const absent = "-"

func (s *Scenario) variant(name string) *Variant {
	if i := slices.IndexFunc(s.Variants, func(v Variant) bool { return v.Name == name }); i >= 0 {
		return &s.Variants[i]
	}
	return nil
}
