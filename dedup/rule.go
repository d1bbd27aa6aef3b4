package dedup

import "strings"

// rule is a set of the rules that join different identities.
type rule uint8

const (
	ruleDrift rule = 1 << iota
	ruleInlined
	ruleRenamed
	ruleHalf
	ruleOverflow
	ruleWild
	ruleDamaged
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
	} {
		if r&(1<<i) != 0 {
			text.WriteString("; " + phrase)
		}
	}
	return text.String()
}
