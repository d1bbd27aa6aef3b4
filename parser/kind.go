package parser

import (
	"bytes"
	"slices"
	"sync"

	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/symbols"
)

// kind is one kind of report. In bug, title and alts, $1 to $8 stand for the
// header's fields; title and alts may also use the placeholders in title.go.
type kind struct {
	// header is the pattern of the line that starts it, and sample such a line.
	header, sample string
	tool           Tool
	bug            string
	title          string
	alts           []string

	// suspects lists the functions that the title may blame. Nil means the
	// header's own function, then the crash stack.
	suspects func(*Report) []string
	// pick chooses among them. Nil means the first.
	pick func(names []string) choice
	// skip adds to the functions that no title blames.
	skip symbols.Globs
	// variants refine a kind that many checks share.
	variants []variant

	// read takes data from the header's fields.
	read func(*draft, *pattern.Fields)
	arch Arch

	end    ending
	traits trait
	// is names the step that this header is, and then the steps that may follow
	// it within one report.
	is, then step
	// damage is set where the header alone shows that most of a report is lost.
	damage string
}

// variant is a WARNING or BUG that has a title of its own, by where it fired.
type variant struct {
	file  symbols.Globs
	funcs symbols.Globs // Empty for all functions in the file.
	bug   string
	title string
	alts  []string
	skip  symbols.Globs
}

// ending says how a kind of report ends.
type ending uint8

const (
	// endsAtMarker: "---[ end trace 0000000000000000 ]---".
	endsAtMarker ending = iota
	// endsAtRule: the sanitizers' line of equals signs.
	endsAtRule
	// endsWithTrace: nothing marks the end, but the call trace comes last.
	endsWithTrace
	// endsWhenIdle: any number of stacks follow, and other CPUs print some of them.
	endsWhenIdle
	// endsAtOnce: the header is all there is.
	endsAtOnce
)

// trait is a set of ways in which a kind departs from the usual.
type trait uint8

const (
	// stackless kinds are whole without a stack.
	stackless trait = 1 << iota
	// doubtful headers may be chatter, and count only if a stack follows.
	doubtful
	// traceFollows: the crash stack comes right after the header, with no heading.
	traceFollows
	// messageFollows: the line after the header is the report's message.
	messageFollows
	// interrupted: a timer took the stacks, and the code under it is to blame.
	interrupted
)

// step is a set of headers that can continue a report that another began, as the
// "Oops:" line continues "BUG: unable to handle page fault".
type step uint8

const (
	stepTrap step = 1 << iota
	stepFault
	stepBug
	stepWarning
	stepSlab
	stepLeak
	stepPanic
)

func (k *kind) has(t trait) bool { return k.traits&t != 0 }

func allKinds() [][]kind {
	return [][]kind{sanitizerKinds[:], lockdepKinds[:], stallKinds[:], faultKinds[:], trapKinds[:], panicKinds[:], checkKinds[:]}
}

var kindIndex = sync.OnceValue(func() *pattern.Index[kind] {
	index := new(pattern.Index[kind])
	for _, table := range allKinds() {
		for i := range table {
			index.Add(table[i].header, &table[i])
		}
	}
	return index
})

// kindOf returns the kind whose header starts the text, or nil.
func kindOf(text []byte, fields *pattern.Fields) *kind {
	if k := kindIndex().Find(text, fields); k != nil {
		return k
	}
	if hash := bytes.IndexByte(text, '#'); hash > 0 && text[hash-1] == '[' && pattern.Match(anyTrap.header, text, fields) {
		return &anyTrap
	}
	return nil
}

// header is a header as found in a line.
type header struct {
	kind *kind
	// start is where it starts in the line.
	start int
	// stray is set if unknown text stands before it, so it may be a quotation.
	stray bool
}

// headerLeads are what the kernel itself puts before a header.
var headerLeads = [...]string{"", "[", "Oops:", "rcu:", "watchdog:", "NMI watchdog:", "kernel:"}

// maxHeaderTries bounds the work on a line that is full of colons.
const maxHeaderTries = 6

// findHeader looks for a header at the start of a line, after each "word: ", and
// at each "BUG:" and the like that is glued to the output of something else.
func findHeader(text []byte, fields *pattern.Fields) (header, bool) {
	index := kindIndex()
	at := len(text) - len(pattern.TrimIndent(text))
	if bytes.HasPrefix(text[at:], []byte("[ ")) {
		at += len("[ ")
	}
	if k := index.Find(text[at:], fields); k != nil {
		return header{kind: k, start: at}, true
	}
	from := at
	for range maxHeaderTries {
		colon := bytes.IndexByte(text[from:], ':')
		if colon < 0 {
			break
		}
		colon += from
		for _, start := range [...]int{gluedStart(text[:colon]), colon + len(": ")} {
			if start <= at || start >= len(text) {
				continue
			}
			if k := index.Find(text[start:], fields); k != nil {
				lead := string(bytes.TrimSpace(text[:start]))
				return header{kind: k, start: start, stray: !slices.Contains(headerLeads[:], lead)}, true
			}
		}
		from = colon + 1
	}
	k := kindOf(text[at:], fields)
	return header{kind: k, start: at}, k != nil
}

// gluedStart returns where the first words of a header start, if the text ends in them.
func gluedStart(text []byte) int {
	if len(text) == 0 || text[len(text)-1] > 'Z' && text[len(text)-1] != 'g' {
		return -1
	}
	for _, word := range [...]string{"BUG", "WARNING", "INFO", "UBSAN", "Kernel panic - not syncing"} {
		if bytes.HasSuffix(text, []byte(word)) && !bytes.HasSuffix(text, []byte("DEBUG")) {
			return len(text) - len(word)
		}
	}
	return -1
}
