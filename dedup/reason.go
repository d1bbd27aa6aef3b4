package dedup

import (
	"fmt"
	"strings"
)

// reason says what the reports of a signature's identity have in common.
func (s *facts) reason() string {
	if s.Identity.Part != "" {
		return s.wholeReason() + ", " + s.Identity.Part
	}
	return s.wholeReason()
}

func (s *facts) wholeReason() string {
	id := s.Identity
	if id.Damaged != "" {
		return "damaged reports that agree in all that is left of them"
	}
	switch id.Kind {
	case kindLifetime:
		return describe("same object", "allocated in ", id.Alloc, "freed in ", id.Free, "used after free in ", id.Site)
	case kindOverflow:
		return describe("same overflow", "of an object allocated in ", id.Alloc, "in ", id.Site)
	case kindLocal:
		return describe("same stack variable", "", id.Name, "declared in ", id.Alloc, "used in ", id.Site)
	case kindGlobal:
		return describe("same global variable", "", id.Name)
	case kindOrigin:
		return describe("same origin", "variable ", id.Name, "created in ", id.Alloc, "used in ", id.Site)
	case kindAssertion:
		return describe("same assertion", "", fmt.Sprintf("%s:%d", s.File, id.Line), "reached from ", id.Site)
	case kindNull:
		return describe("same null dereference", "in ", id.Site)
	case kindWild:
		return describe("same bad access", "in ", id.Site)
	case kindStall:
		return describe("same stall", "in ", id.Site)
	case kindStack:
		return "same title and stacks"
	}
	return describe("same title", "with ", id.Scope, "allocated in ", id.Alloc)
}

// describe follows a lead with pairs of a label and a value, without the empty values.
func describe(lead string, pairs ...string) string {
	separator := ": "
	for i := 0; i < len(pairs); i += 2 {
		if pairs[i+1] != "" {
			lead += separator + pairs[i] + pairs[i+1]
			separator = ", "
		}
	}
	return lead
}

// rule is a set of the rules that join different identities.
type rule uint16

const (
	ruleDrift rule = 1 << iota
	ruleInlined
	ruleRenamed
	ruleHalf
	ruleOverflow
	ruleWild
	ruleDamaged
	ruleDeclared
)

// String returns what the rules add to a bucket's reason.
func (r rule) String() string {
	var text strings.Builder
	for i, phrase := range []string{
		"in several kernel versions",
		"a function is inlined in some builds",
		"a function has another name in some builds",
		"some reports show only the allocation or the free",
		"the same access also overflows into other memory",
		"some reports show only the crash site",
		"some reports are damaged",
		"a rule of yours makes their titles one bug",
	} {
		if r&(1<<i) != 0 {
			text.WriteString("; " + phrase)
		}
	}
	return text.String()
}
