package parser

import (
	"bytes"
	"slices"
	"strings"
	"sync"

	"github.com/ksplat/ksplat/parser/internal/lines"
	"github.com/ksplat/ksplat/parser/internal/pattern"
)

func allKinds() [][]kind {
	return [][]kind{
		sanitizerKinds[:], lockdepKinds[:], stallKinds[:], faultKinds[:], trapKinds[:], panicKinds[:],
		unwinderKinds[:], checkKinds[:], remnantKinds[:],
	}
}

var kindIndex = sync.OnceValue(func() *pattern.Index[kind] {
	index := new(pattern.Index[kind])
	for _, table := range allKinds() {
		for i := range table {
			k := &table[i]
			index.Add(k.header, k)
			if k.formerly != "" {
				index.Add(k.formerHeader(), k)
			}
		}
	}
	return index
})

// kindOf returns the kind whose header starts the text, or nil.
func kindOf(text []byte, fields *pattern.Fields) *kind {
	if k := kindIndex().Find(text, fields); k != nil {
		return k
	}
	if hasDieCount(text) && pattern.Match(anyTrap.header, text, fields) {
		return &anyTrap
	}
	return nil
}

// header is a header as found in a line.
type header struct {
	kind *kind
	// start is where it starts in the line.
	start int
}

// headerLeads are what the kernel itself puts before a header. Any other text
// there is either a prefix, which is gone by now, or makes the header a quotation.
var headerLeads = [...]string{
	"[ ", "Oops: ", "rcu: ", "traps: ", "watchdog: ", "NMI watchdog: ",
	"** %d printk messages dropped ** %s] ", "** %d printk messages dropped ** ",
}

var leadIndex = sync.OnceValue(func() *pattern.Index[string] {
	index := new(pattern.Index[string])
	for _, lead := range headerLeads {
		index.Add(lead+"%s", &lead)
	}
	return index
})

// findHeader looks for a header at the start of a line, or after its lead.
func findHeader(line []byte, fields *pattern.Fields) (header, bool) {
	text := pattern.TrimIndent(line)
	if lead := leadIndex().Find(text, fields); lead != nil {
		rest := fields[strings.Count(*lead, "%")]
		if k := kindIndex().Find(rest, fields); k != nil {
			return header{kind: k, start: len(line) - len(rest)}, true
		}
	}
	k := kindOf(text, fields)
	return header{kind: k, start: len(line) - len(text)}, k != nil
}

// bootBanner starts the first line of a boot.
const bootBanner = "Linux version "

// openingPatterns returns how the lines start that mean something outside a report.
func openingPatterns() []string {
	starts := slices.Concat(causes[:], cutMarks[:], []string{bootBanner, strings.Repeat("=", minRule)})
	for _, k := range slices.Concat(allKinds()...) {
		starts = append(starts, k.header)
		if k.formerly != "" {
			starts = append(starts, k.formerHeader())
		}
	}
	return starts
}

var openingSearch = sync.OnceValue(func() *lines.Openings { return lines.NewOpenings(openingPatterns()) })

func (k *kind) formerHeader() string { return strings.Replace(k.header, "WARNING", k.formerly, 1) }

var openings = sync.OnceValue(func() *pattern.Filter {
	filter := new(pattern.Filter)
	for _, start := range slices.Concat(openingPatterns(), headerLeads[:]) {
		filter.Add(start)
	}
	return filter
})

// mayOpen is a quick test that most lines outside of reports fail.
func mayOpen(filter *pattern.Filter, text []byte) bool {
	return filter.Passes(text) || hasDieCount(text)
}

// hasDieCount reports whether a line may have an oops's "[#1]".
func hasDieCount(text []byte) bool {
	hash := bytes.IndexByte(text, '#')
	return hash > 0 && text[hash-1] == '['
}
