package dedup

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
)

// factReader gathers the facts of one report.
type factReader struct {
	facts
	report *parser.Report
	rules  Rules
	// symbolized is set if what debug information has added counts.
	symbolized bool
	// stack is the crash stack, and crash its part from the function to blame.
	stack, crash trace
}

// readFacts reads a report with or without what debug information has added to it.
func readFacts(report *parser.Report, rules Rules, symbolized bool) facts {
	r := factReader{report: report, rules: rules, symbolized: symbolized}
	r.Title, r.Symptom = report.Title, findingOf(report).Symptom()
	r.Build = digest(report.Kernel.Release, report.Kernel.Version, report.Kernel.BuildID)
	r.stack = r.trace(parser.RoleCrash)
	r.crash = r.crashPath()
	r.Crash = r.crash.callSite(0)
	if report.Severity == parser.SeverityNotice {
		r.Identity = noticeIdentity(report)
		return r.facts
	}
	r.readClues()
	r.Identity = r.identify()
	if r.Identity == (identity{Kind: r.Identity.Kind}) {
		r.Identity = identity{Kind: kindTitle, Name: report.Title}
	}
	if r.Identity.Kind == kindTitle && rules.isHelper(report.Func) {
		r.Identity.Site = r.Crash.Func
	}
	if r.Symptom != linux.OtherSymptom && len(r.stack) == 0 && r.Identity.Scope == "" {
		r.Identity.Scope = addressDigest(report.Stack(parser.RoleCrash))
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

// noticeIdentity keeps a notice out of the buckets of bugs. Where a WARN announces
// it, the title names the watchdog, and the other title says what timed out.
func noticeIdentity(report *parser.Report) identity {
	if report.Assertion != nil && len(report.AltTitles) > 0 {
		return identity{Kind: kindNotice, Name: report.AltTitles[0]}
	}
	return identity{Kind: kindNotice, Name: report.Title}
}

// addressDigest tells apart the stacks of a kernel that has no names for its functions.
// It returns "" for a stack without addresses.
func addressDigest(stack *parser.Stack) string {
	const depth, pageMask = 6, 1<<12 - 1 // KASLR moves code by whole pages
	if stack == nil {
		return ""
	}
	var offsets []string
	for _, frame := range stack.Frames {
		if frame.Addr.Known && frame.Func == "" && !frame.Unreliable && len(offsets) < depth {
			offsets = append(offsets, (frame.Addr.Value & pageMask).String())
		}
	}
	if offsets == nil {
		return ""
	}
	return "stack " + digest(offsets...)
}

func findingOf(report *parser.Report) linux.Finding {
	finding := linux.Finding{Bug: linux.Bug(report.Bug), Message: report.Message}
	if report.Assertion != nil {
		finding.File = report.Assertion.File
	}
	// KMSAN's address is that of a value which it found, and not of a fault.
	if access := report.Access; access != nil && report.Tool != parser.ToolKMSAN {
		addr := cmp.Or(access.Meant, access.Addr)
		finding.Addr, finding.HasAddr = uint64(addr.Value), addr.Known
	}
	return finding
}

// crashPath returns the ordinary calls of the crash stack, from the one that is to blame.
func (r *factReader) crashPath() trace {
	var calls trace
	switch tool := r.report.Tool; {
	case tool == parser.ToolKASAN, tool == parser.ToolKFENCE, tool == parser.ToolKMSAN:
		// Titles follow syzbot, which passes over some functions that are to blame.
		calls = r.stack.ordinary()
	case r.Symptom == linux.BadHeap && len(r.stack) > 0:
		// The check is in the allocator, whatever its function is called.
		entry := slices.IndexFunc(r.stack, func(c call) bool { return c.class == parser.FuncAllocator })
		return r.stack[max(entry, 0)+1:].ordinary()
	}
	if len(calls) == 0 {
		return r.stack.blamed(r.report.Func)
	}
	return calls
}

func (r *factReader) trace(role parser.Role) trace {
	calls := newTrace(r.report.Stack(role), r.symbolized)
	for i := range calls {
		if r.rules.isHelper(calls[i].name) {
			calls[i].class = parser.FuncHelper
		}
	}
	return calls
}

func (r *factReader) identify() identity {
	report := r.report
	if r.Symptom.IsAboutContext() && r.Leak != "" {
		return identity{Kind: kindLeak, Name: r.Leak}
	}
	// Memory or a reference that was never given back is told by who took it.
	takers := r.trace(parser.RoleAlloc).ordinary()
	taker := takers.at(allocating.owner(takers, false)).name
	if linux.Bug(report.Bug).LeaksReference() && taker != "" {
		return identity{Kind: kindLeak, Name: "a reference, taken in " + taker}
	}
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
	case parser.ToolHungTask:
		return identity{Kind: kindTitle, Name: report.Title, Site: r.waiter()}
	}
	switch {
	case r.Symptom.IsMisuse() && r.User != "":
		return identity{Kind: kindMisuse, Site: r.User}
	case report.Tool == parser.ToolLockdep:
		return identity{Kind: kindTitle, Name: report.Title, Scope: conflictingLocks(report.Locks)}
	case report.Assertion != nil && report.Assertion.Line > 0:
		return r.assertion()
	case r.Symptom == linux.SleepInAtomic && linux.EndsContext(report.Func):
		// Every leaked lock ends up here. What the task ran is all that is left to go by.
		return identity{Kind: kindTitle, Name: report.Title, Scope: program(report.Task.Comm)}
	}
	return identity{Kind: kindTitle, Name: report.Title, Alloc: taker}
}

// program returns a task's name without the numbers that tell its threads apart.
func program(comm string) string {
	if end := strings.IndexAny(comm, "/:"+digits); end > 0 {
		return comm[:end]
	}
	return comm
}
