package kinds

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/splat"
)

// panicFamily is the panics. Most are the outcome of another report, and become part of it.
var panicFamily = assemble.Family{
	Tool: splat.ToolPanic,
	Kinds: []Kind{
		{
			Header: panicPrefix + "stack-protector: Kernel stack is corrupted",
			Sample: panicPrefix + "stack-protector: Kernel stack is corrupted in: hsl_name+0x4d/0x50",
			Bug:    "stack-corruption", Title: "kernel panic: stack is corrupted in {func}",
			Traits: assemble.Stackless, Is: stepPanic, Blame: blame.Rule{Candidates: blame.CanaryOwner, Pick: blame.First},
			Read: readPanic, Outcome: panicOutcome,
		},
		{
			Header: panicPrefix + "corrupted stack end", Sample: panicPrefix + "corrupted stack end detected inside scheduler",
			Bug: "stack-overflow", Title: "kernel panic: corrupted stack end in {func}", Alts: altOverflow,
			Is: stepPanic, Blame: blame.Rule{Pick: blame.Operation, Skip: "*schedule* retint_kernel"}, Read: readPanic,
			Outcome: panicOutcome,
		},
		// Arm and RISC-V print the registers under this line, and only then panic or oops.
		{
			Header: "Insufficient stack space to handle exception!", Sample: "Insufficient stack space to handle exception!",
			Bug: "stack-overflow", Title: "kernel stack overflow in {func}", Alts: altOverflow,
			Traits: assemble.Provisional, Then: []assemble.Step{stepPanic, stepTrap},
		},
		{
			Header: panicPrefix + "kernel stack overflow", Sample: panicPrefix + "kernel stack overflow",
			Bug: "stack-overflow", Title: "kernel stack overflow in {func}", Alts: altOverflow,
			Is: stepPanic, Blame: blame.Rule{Candidates: blame.OverflowStack, Pick: blame.Operation}, Read: readPanic,
			Outcome: panicOutcome,
		},
		{
			Header: panicPrefix + "Kernel stack overflow", Sample: panicPrefix + "Kernel stack overflow",
			Bug: "stack-overflow", Title: "kernel panic: Kernel stack overflow", Alts: altOverflow,
			Is: stepPanic, Blame: blame.Rule{Candidates: blame.OverflowStack, Pick: blame.Operation}, Read: readPanic,
			Outcome: panicOutcome,
		},
		{
			Header: panicPrefix + "Attempted to kill init!",
			Sample: panicPrefix + "Attempted to kill init! exitcode=0x0000000b",
			Title:  "kernel panic: Attempted to kill init!",
			Is:     stepPanic, Read: readPanic, Outcome: panicOutcome,
		},
		{
			Header: panicPrefix + "Couldn't open N_TTY ldisc",
			Sample: panicPrefix + "Couldn't open N_TTY ldisc for ptm1 --- error -12.",
			Title:  "kernel panic: Couldn't open N_TTY ldisc",
			Is:     stepPanic, Read: readPanic, Outcome: panicOutcome,
		},
		{
			Header: panicPrefix + "%s", Sample: panicPrefix + "sysrq triggered crash",
			Title: "kernel panic: $1", Alts: []string{"kernel panic: $1{in}"},
			Is: stepPanic, Read: readPanic, Outcome: panicOutcome,
		},
	},
}

// panicPrefix starts every panic's header.
const panicPrefix = "Kernel panic - not syncing: "

// alwaysOutcomes are parts of the reasons of panics that only follow a report.
var alwaysOutcomes = []string{
	"Fatal exception", "panic_on_warn", "panic_on_taint", ".fault=panic", "kmsan.panic", "Machine halted",
	"hung_task: blocked tasks", "softlockup: hung tasks", "RCU Stall", "scheduling while atomic",
	"return from __builtin_unreachable",
}

// fatalOutcomes are those of panics that may follow a report, or stand alone.
var fatalOutcomes = []string{
	"Attempted to kill", "killing interrupt handler", "Hard LOCKUP", "Oops", "Kernel mode fault",
	"Segfault with no mm", "BUG!", "Corrupt kernel stack", "machine check", "Machine check", "MCE", "MCA",
	"Fatal hardware error", "Not continuing", "Asynchronous SError", "broadcast exception", "LBUG", "SPL PANIC",
}

func panicOutcome(header string) assemble.Outcome {
	switch {
	case containsAny(header, alwaysOutcomes...):
		return assemble.Always
	case containsAny(header, fatalOutcomes...):
		return assemble.IfFatal
	}
	return assemble.Never
}

func readPanic(d *Draft, l *Line) {
	if d.Report.Panic == "" {
		_, reason, _ := bytes.Cut(l.Text, []byte(":"))
		d.Report.Panic = string(pattern.TrimIndent(reason))
	}
}
