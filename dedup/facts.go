package dedup

import (
	"path"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
)

// factReader gathers the facts of one report.
type factReader struct {
	facts
	report  *parser.Report
	rules   Rules
	inlined bool
	// stack is the crash stack, and crash its part from the function to blame.
	stack, crash trace
}

// readFacts reads a report with or without its inlined calls.
func readFacts(report *parser.Report, rules Rules, inlined bool) facts {
	r := factReader{report: report, rules: rules, inlined: inlined}
	r.Title = report.Title
	r.stack = r.trace(parser.RoleCrash)
	r.crash = r.stack.blamed(report.Func)
	switch report.Tool {
	case parser.ToolKASAN, parser.ToolKFENCE, parser.ToolKMSAN:
		// Titles follow syzbot, which passes over some functions that are to blame.
		if own := r.stack.ordinary(); len(own) > 0 {
			r.crash = own
		}
	}
	if len(r.crash) > 1 && rules.isHelper(r.crash[0].name) {
		r.crash = r.crash[1:]
	}
	r.Crash = r.crash.callSite(0)
	r.Identity = r.identify()
	if r.Identity == (identity{Kind: r.Identity.Kind}) {
		r.Identity = identity{Kind: kindTitle, Name: report.Title}
	}
	if r.Identity.Kind == kindTitle && rules.isHelper(report.Func) {
		r.Identity.Site = r.Crash.Func
	}
	if report.Corrupted != "" {
		r.Identity.Damaged = report.Title
		if report.Func == "" && r.Identity.Kind == kindTitle {
			// Such a title names no function, so the top frame has to tell the reports apart.
			r.Identity.Scope = r.stack.at(0).name
		}
	}
	return r.facts
}

func (r *factReader) trace(role parser.Role) trace {
	calls := newTrace(r.report.Stack(role), r.inlined)
	for i := range calls {
		if r.rules.isHelper(calls[i].name) {
			calls[i].class = parser.FuncHelper
		}
	}
	return calls
}

func (r *factReader) identify() identity {
	report := r.report
	switch report.Tool {
	case parser.ToolKASAN, parser.ToolKFENCE, parser.ToolKMSAN:
		return r.memoryBug()
	case parser.ToolOops:
		if report.Assertion == nil && report.Access != nil {
			return r.memoryBug()
		}
	case parser.ToolRCU, parser.ToolWatchdog:
		// A CPU that waits for another one says nothing about why that one is stuck.
		if report.Func != "" && !strings.HasPrefix(report.Func, "smp_call_function") {
			return identity{Kind: kindStall, Site: report.Func}
		}
	case parser.ToolLockdep:
		return identity{Kind: kindTitle, Name: report.Title, Scope: conflictingLocks(report.Locks)}
	case parser.ToolKmemleak:
		calls := r.trace(parser.RoleAlloc).ordinary()
		return identity{Kind: kindTitle, Name: report.Title, Alloc: calls.at(allocating.owner(calls, false)).name}
	}
	if report.Assertion != nil && report.Assertion.Line > 0 {
		return r.assertion()
	}
	return identity{}
}

func (r *factReader) assertion() identity {
	report := r.report
	id := identity{
		Kind: kindAssertion, File: sourcePath(report.Assertion.File), Line: report.Assertion.Line,
		Release: report.Kernel.Release,
	}
	// An assertion in a helper checks its caller, and each caller is a bug of its own.
	// Those of FORTIFY_SOURCE and of the list checks trap in lib/, in code that no trace keeps.
	inLibrary := report.Tool != parser.ToolUBSAN && strings.HasPrefix(id.File, "lib/")
	if isHeader(id.File) || r.stack.at(0).printed != r.crash.at(0).printed || inLibrary {
		id.Site = r.Crash.Func
	}
	r.File = path.Clean(report.Assertion.File)
	r.Offset = r.crash.at(0).offset
	r.BadIndex = report.Tool == parser.ToolUBSAN && linux.Bug(report.Bug).IsBadIndex()
	r.Message = string(report.Tool) + " " + firstWords(report.Message)
	return id
}

// sourcePath cuts a path down to its last folder and its name, which is the same
// wherever the kernel was built.
func sourcePath(file string) string {
	dir, name := path.Split(path.Clean(file))
	return path.Join(path.Base(dir), name)
}

// firstWords returns the first words of a message, which are seldom values.
func firstWords(message string) string {
	const length = 3
	hasDigit := func(word string) bool { return strings.ContainsAny(word, digits) }
	words := slices.DeleteFunc(strings.Fields(message), hasDigit)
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
