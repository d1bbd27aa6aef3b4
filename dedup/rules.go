package dedup

import (
	"cmp"
	"path"
	"slices"

	"github.com/ksplat/ksplat/parser"
)

// Rules are what a user knows about a kernel and ksplat does not. The zero value adds nothing.
// Signatures made under different Rules must not be clustered together.
type Rules struct {
	// Helpers are functions that only fail on behalf of their callers, as memcpy does.
	// Each is a name, or a pattern of [path.Match] such as "acme_assert_*".
	Helpers []string
	// SameTitles are sets of titles. The reports that have a title of one set are one bug.
	SameTitles [][]string
}

func (r Rules) isHelper(function string) bool {
	return slices.ContainsFunc(r.Helpers, func(pattern string) bool {
		matches, _ := path.Match(pattern, function) // a pattern that is not valid matches nothing
		return matches
	})
}

// decisiveHelper returns the helper that has given a report its identity, or "".
func (r Rules) decisiveHelper(report *parser.Report, id identity) string {
	if len(r.Helpers) == 0 || readFacts(report, Rules{}, true).Identity == id {
		return ""
	}
	for _, stack := range report.Stacks {
		for _, frame := range stack.Frames {
			if name := parser.CanonicalName(frame.Func); !frame.Unreliable && r.isHelper(name) {
				return name
			}
		}
	}
	return report.Func
}

// commonTitle returns the title that stands for all that the user has declared
// the same as one of these, or "" if there is none. Sets that overlap are one set.
func (r Rules) commonTitle(titles ...string) string {
	var same []string
	isKnown := func(title string) bool { return slices.Contains(titles, title) || slices.Contains(same, title) }
	for rest, grew := slices.Clone(r.SameTitles), true; grew; {
		before := len(rest)
		rest = slices.DeleteFunc(rest, func(set []string) bool {
			if !slices.ContainsFunc(set, isKnown) {
				return false
			}
			same = append(same, set...)
			return true
		})
		grew = len(rest) < before
	}
	if len(same) == 0 {
		return ""
	}
	return slices.Min(same)
}

// joinDeclared joins the reports whose titles the user has declared the same.
func (f *forest) joinDeclared() {
	first := map[string]*group{}
	for g, s := range f.all() {
		if s.SameAs == "" {
			continue
		}
		first[s.SameAs] = cmp.Or(first[s.SameAs], g)
		join(first[s.SameAs], g, ruleDeclared)
	}
}
