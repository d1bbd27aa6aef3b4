package kinds

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/splat"
)

// headlessFamily is the stack dumps that follow no known header. Either some code called dump_stack
// after a message of its own, or the log starts in the middle of a report.
var headlessFamily = assemble.Family{
	Tool: splat.ToolKernel,
	Kinds: []Kind{{
		Header: "CPU: %d PID: %d Comm: ", Sample: "CPU: 1 PID: 54 Comm: sh Not tainted 6.1.0 #1",
		Also: []Wording{
			{"CPU: %d UID: %d PID: ", "CPU: 1 UID: 0 PID: 54 Comm: sh Not tainted 6.12.0 #1"},
			{"Pid: %d, comm: ", "Pid: 54, comm: sh Not tainted 2.6.32 #1"},
			{"Call Trace:", "Call Trace:"},
			{"Call trace:", "Call trace:"},
			{"Backtrace:%$", "Backtrace:"},
			{"Allocated by task %d", "Allocated by task 54:"},
			{"Freed by task %d", "Freed by task 54:"},
			{"Uninit was %s at:", "Uninit was created at:"},
			{"RIP: %x:%s+0x", "RIP: 0010:ring_pop+0x5d/0x90"},
			{"EIP: %s+0x", "EIP: ring_pop+0x5d/0x90"},
			{"EIP is at %w+0x", "EIP is at ring_pop+0x5d/0x90"},
			{"PC is at %w+0x", "PC is at ring_pop+0x5c/0x90"},
			{"pc : %w+0x", "pc : ring_pop+0x5c/0x90"},
			{"epc : %w+0x", "epc : ring_pop+0x5c/0x90"},
			{"NIP [%x] %w+0x", "NIP [c00000000031a2c4] ring_pop+0x38/0x140"},
		},
		Bug: "stack-dump", Title: "stack dump{in}", Alts: []string{"{message}{in}"},
		Blame: blame.Rule{Candidates: blame.CrashStackOnly, Pick: blame.FirstOrdinary, Skip: skipDumping},
		End:   assemble.WithTrace,
		// User-Mode Linux prints the registers of a fault first, and then panics.
		Then: []assemble.Step{stepPanic},
		Traits: assemble.Headless | assemble.Notice | assemble.Stackless | assemble.Provisional |
			assemble.Fatal | assemble.HasPrelude | assemble.HasRegisters,
	}},
	Placeholders: title.Placeholders{"message": messageAbove},
	Finish:       finishHeadless,
	Damage:       headlessDamage,
}

const skipDumping = "sched_show_task show_state_filter switch_to *schedule*"

func messageAbove(r *splat.Report, _ *pattern.Fields) string { return title.Generalize(r.Message) }

// crashHandlers are on the stack only during an oops or a WARN. x86 shows them as guesses.
const crashHandlers linux.Patterns = `
	die die_addr die_body die_kernel_fault page_fault_oops oops_end warn warn_slowpath* report_bug kasan_report
	panic`

// finishHeadless makes a bug of what is left of an oops, a WARN or a sanitizer's report.
func finishHeadless(d *Draft) {
	r := &d.Report
	if pattern.Match("CPU%d: stopping", []byte(r.Message), new(pattern.Fields)) {
		d.Discard() // After a panic on Arm, the other CPUs show what they were doing.
	}
	if r.Access != nil || r.Object != nil || r.Shadow != nil || damageIfHistory(d) != "" {
		r.Severity = splat.SeverityBug // Only a sanitizer or a fault prints these.
	}
	crash := r.Stack(splat.RoleCrash)
	if crash == nil {
		return
	}
	isHandler := func(f splat.Frame) bool { return crashHandlers.Match(linux.CanonicalName(f.Func)) }
	// A dump that starts at a program counter comes from a trap, unless an NMI asked for it.
	isTrap := len(crash.Frames) > 0 && crash.Frames[0].Exact && !strings.Contains(d.Report.Text, "NMI backtrace")
	if d.Ended() || isTrap || slices.ContainsFunc(crash.Frames, isHandler) {
		d.Report.Severity = splat.SeverityBug
	}
}

func headlessDamage(d *Draft) string {
	if d.Report.Severity == splat.SeverityBug {
		return damageStart
	}
	return ""
}
