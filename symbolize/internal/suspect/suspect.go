// Package suspect ranks the places to look for the fault behind an incident.
//
// A report shows where a bug was noticed. Each kind of failure has its usual causes: a count that drops
// below zero lacks a get or has a put too many, and an access at a fixed offset past an object's end means
// that too little was allocated. The rules here find the functions that could have done such a thing, on the
// stacks and in the code around them, and give each a weight and a reason.
package suspect

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

const (
	maxSuspects = 5
	// maxConsequences is how many later reports of an incident are heard, counting those of one title once.
	maxConsequences = 3
)

// weight is roughly the chance that a piece of evidence points at the fault.
type weight = float64

const (
	// shown is for what a report shows to be wrong, such as passing NULL.
	shown weight = 0.8
	// likely and possible are for the first and the second of the usual causes.
	likely   weight = 0.5
	possible weight = 0.3
	// remote is for having been on the way.
	remote weight = 0.1
)

// negligible is the least share of the first suspect's weight that is worth a reader's time.
const negligible = 0.05

// Code gives access to the code behind a report. Where there is no debug file, it tells what the text does.
type Code interface {
	Evidence(report *parser.Report) member.Evidence
	Uses(report *parser.Report, structs []string) []member.Use
	// Leaks returns where the lock that a task waits for is taken by functions that may return without releasing it.
	Leaks(report *parser.Report) []parser.Frame
}

// Rank returns the suspects of an incident, best first.
func Rank(code Code, first *parser.Report, consequences []*parser.Report) []splat.Suspect {
	all := hangClues(append([]*parser.Report{first}, consequences...))
	// Once it is known who holds a lock, the stacks that wait for it add nothing.
	knowsHolders := all != nil
	isVictim := func(report *parser.Report) bool { return knowsHolders && (*splat.Report)(report).ShowsStuckTasks() }
	main := &inquiry{}
	if !isVictim(first) {
		main = investigate(code, first)
		all = append(all, main.clues...)
	}
	heard := []string{first.Title}
	for _, report := range consequences {
		if len(heard) > maxConsequences || slices.Contains(heard, report.Title) || isVictim(report) {
			continue
		}
		heard = append(heard, report.Title)
		// A later report comes from a kernel that is already damaged, so it counts for less, and
		// for very little if it is not about the same object.
		later, discount := investigate(code, report), 0.1
		if main.sharesObject(later) || report.Locks != nil || all == nil {
			discount = 0.4
		}
		for _, c := range later.clues {
			c.weight *= discount
			c.why += fmt.Sprintf(", going by the report at line %d", report.Line)
			all = append(all, c)
		}
	}
	return best(all)
}

// clue is one piece of evidence against a function.
type clue struct {
	at     parser.Frame
	weight weight
	why    string
}

// best adds up the clues against each function, and gives it the place and the reason of the strongest.
func best(clues []clue) []splat.Suspect {
	heavierFirst := func(a, b clue) int { return cmp.Compare(b.weight, a.weight) }
	slices.SortStableFunc(clues, heavierFirst)
	var totals []clue
	index := make(map[string]int)
	for _, c := range clues {
		c.at.Func = sourceName(c.at.Func)
		if i, ok := index[c.at.Func]; ok {
			// Clues against one function are seldom independent, so a further one counts half.
			totals[i].weight += (1 - totals[i].weight) * c.weight / 2
			continue
		}
		index[c.at.Func] = len(totals)
		totals = append(totals, c)
	}
	slices.SortStableFunc(totals, heavierFirst)
	var suspects []splat.Suspect
	for _, c := range totals[:min(len(totals), maxSuspects)] {
		if c.weight >= totals[0].weight*negligible {
			suspects = append(suspects, splat.Suspect{
				Func: c.at.Func, Module: c.at.Module, File: c.at.File, Line: c.at.Line,
				Why: c.why, Confidence: confidence(c.weight),
			})
		}
	}
	return suspects
}

func confidence(w weight) splat.Confidence {
	switch {
	case w >= (shown+likely)/2:
		return splat.ConfidenceHigh
	case w >= possible:
		return splat.ConfidenceMedium
	}
	return splat.ConfidenceLow
}

// sourceName gives all the wrappers of a system call the name of its body.
func sourceName(symbol string) string { return linux.SyscallBody(linux.CanonicalName(symbol)) }
