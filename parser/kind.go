package parser

import (
	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// kind is one kind of report. In bug, title and alts, $1 to $8 stand for the
// header's fields; title and alts may also use the placeholders in wording.go.
type kind struct {
	// header is the pattern of the line that starts it, and sample such a line.
	header, sample string
	// formerly is the word that old kernels put in place of the header's "WARNING".
	formerly string
	tool     Tool
	bug      string
	title    string
	alts     []string

	// blame finds the function for the title, and the guilty file.
	blame blame.Rule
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
	file  linux.Patterns
	funcs linux.Patterns // Empty for all functions in the file.
	bug   string
	title string
	alts  []string
	skip  linux.Patterns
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
type trait uint16

const (
	// stackless kinds are whole without a stack.
	stackless trait = 1 << iota
	// doubtful headers may be chatter, and count only if a stack follows.
	doubtful
	// traceFollows: the crash stack comes right after the header, with no heading.
	traceFollows
	// messageFollows: the line after the header is the report's message.
	messageFollows
	// provisional headers give way to the one that continues them.
	provisional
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
