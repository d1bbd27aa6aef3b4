package dedup

import (
	"fmt"
	"slices"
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
	case kindLeak:
		return describe("same leak", "", id.Name)
	case kindMisuse:
		return describe("same misuse of an object", "in ", id.Site)
	case kindNull:
		return describe("same null dereference", "in ", id.Site)
	case kindWild:
		return describe("same bad access", "in ", id.Site)
	case kindStall:
		return describe("same stall", "in ", id.Site)
	case kindStack:
		return "same title and stacks"
	}
	return describe("same title", "with ", id.Scope, "reached from ", id.Site, "allocated in ", id.Alloc)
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

// rule is what a join adds to its bucket's reason.
type rule string

const (
	ruleDrift    rule = "its line differs between kernels"
	ruleInlined  rule = "a function is inlined in some builds"
	ruleRenamed  rule = "a function has another name in some builds"
	ruleHalf     rule = "some reports show only the allocation or the free"
	ruleOverflow rule = "the same access also overflows into other memory"
	ruleWild     rule = "some reports show only the crash site"
	ruleDamaged  rule = "some reports are damaged"
	ruleDeclared rule = "a rule of yours makes their titles one bug"
	ruleMisuse   rule = "without a sanitizer, another check fails in the same function"
	ruleType     rule = "another kernel fails on the same type of object"
	ruleHang     rule = "without lockdep, tasks hang on that lock"
	ruleLater    rule = "some logs start with a report that follows in others"
)

// maxRules is the most rules that a reason names.
const maxRules = 6

// addRules returns the union of two sorted lists of rules, and one more.
func addRules(a, b []rule, why rule) []rule {
	all := slices.Concat(a, b, []rule{why})
	slices.Sort(all)
	all = slices.Compact(all)
	return all[:min(len(all), maxRules)]
}

// reason returns the reason of the bucket whose root a group is.
func (f *forest) reason(root *group) string {
	parts := []string{f.facts(root.members[0]).reason()}
	for _, why := range root.joinedBy {
		parts = append(parts, string(why))
	}
	return strings.Join(parts, "; ")
}

// helperReason returns what a user's helper adds to the reason of a bucket with these members.
func (f *forest) helperReason(members []int) string {
	for _, member := range members {
		if helper := f.facts(member).Helper; helper != "" {
			return "; a rule of yours makes " + helper + " a helper"
		}
	}
	return ""
}
