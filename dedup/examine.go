package dedup

import (
	"path"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser"
)

// examiner gathers the facts of one report.
type examiner struct {
	facts
	report  *parser.Report
	inlined bool
	// stack is the crash stack, and crash its part from the function to blame.
	stack, crash trace
}

// examine reads a report with or without its inlined calls.
func examine(report *parser.Report, inlined bool) facts {
	e := examiner{report: report, inlined: inlined}
	e.Title = report.Title
	e.stack = e.trace(parser.RoleCrash)
	e.crash = e.stack.blamed(report.Func)
	switch report.Tool {
	case parser.ToolKASAN, parser.ToolKFENCE, parser.ToolKMSAN:
		// Titles follow syzbot, which passes over some functions that are to blame.
		if own := e.stack.own(); len(own) > 0 {
			e.crash = own
		}
	}
	e.Crash = e.crash.spot(0)
	e.Identity = e.identify()
	if e.Identity == (identity{Kind: e.Identity.Kind}) {
		e.Identity = identity{Kind: kindTitle, Name: report.Title}
	}
	if report.Corrupted != "" {
		e.Identity.Damaged = report.Title
		if report.Func == "" && e.Identity.Kind == kindTitle {
			// Its title is that of every report that was damaged in this way.
			e.Identity.Scope = e.stack.at(0).name
		}
	}
	return e.facts
}

func (e *examiner) trace(role parser.Role) trace { return newTrace(e.report.Stack(role), e.inlined) }

func (e *examiner) identify() identity {
	report := e.report
	switch report.Tool {
	case parser.ToolKASAN, parser.ToolKFENCE, parser.ToolKMSAN:
		return e.memoryBug()
	case parser.ToolOops:
		if report.Assertion == nil && report.Access != nil {
			return e.memoryBug()
		}
	case parser.ToolRCU, parser.ToolWatchdog:
		// A CPU that waits for another one says nothing about why that one is stuck.
		if report.Func != "" && !strings.HasPrefix(report.Func, "smp_call_function") {
			return identity{Kind: kindStall, Site: report.Func}
		}
	case parser.ToolLockdep:
		return identity{Kind: kindTitle, Name: report.Title, Scope: conflictingLocks(report.Locks)}
	case parser.ToolKmemleak:
		calls := e.trace(parser.RoleAlloc).own()
		return identity{Kind: kindTitle, Name: report.Title, Alloc: calls.at(allocating.owner(calls, false)).name}
	}
	if report.Assertion != nil && report.Assertion.Line > 0 {
		return e.assertion()
	}
	return identity{}
}

func (e *examiner) assertion() identity {
	report := e.report
	id := identity{
		Kind: kindAssertion, File: sourcePath(report.Assertion.File), Line: report.Assertion.Line,
		Release: report.Kernel.Release,
	}
	// An assertion in a helper checks its caller, and each caller is a bug of its own.
	// Those of FORTIFY_SOURCE and of the list checks trap in lib/, in code that no trace keeps.
	inLibrary := report.Tool != parser.ToolUBSAN && strings.HasPrefix(id.File, "lib/")
	if isHeader(id.File) || e.stack.at(0).printed != e.crash.at(0).printed || inLibrary {
		id.Site = e.Crash.Func
	}
	e.File = path.Clean(report.Assertion.File)
	e.Offset = e.crash.at(0).offset
	e.BadIndex = report.Tool == parser.ToolUBSAN && strings.Contains(report.Bug, "index-out-of-bounds")
	e.Message = string(report.Tool) + " " + opening(report.Message)
	return id
}

// sourcePath cuts a path down to its last folder and its name, which is the same
// wherever the kernel was built.
func sourcePath(file string) string {
	dir, name := path.Split(path.Clean(file))
	return path.Join(path.Base(dir), name)
}

// opening returns the first words of a message, which are seldom values.
func opening(message string) string {
	const length = 3
	words := slices.DeleteFunc(strings.Fields(message), func(word string) bool { return strings.ContainsAny(word, digits) })
	return strings.Join(words[:min(len(words), length)], " ")
}

// conflictingLocks names the lock that a task wanted and the one that it held.
func conflictingLocks(locks []parser.Lock) string {
	wanted := slices.IndexFunc(locks, func(lock parser.Lock) bool { return lock.State == parser.LockAcquiring })
	held := slices.IndexFunc(locks, func(lock parser.Lock) bool { return lock.State == parser.LockHeld })
	if wanted < 0 || held < 0 {
		return ""
	}
	// The "#2" that tells classes of one name apart follows the order of first use.
	a, _, _ := strings.Cut(locks[wanted].Name, "#")
	b, _, _ := strings.Cut(locks[held].Name, "#")
	return min(a, b) + " and " + max(a, b)
}
