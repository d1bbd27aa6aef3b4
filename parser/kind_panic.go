package parser

import "github.com/ksplat/ksplat/parser/internal/blame"

// panicPrefix starts every panic's header.
const panicPrefix = "Kernel panic - not syncing: "

// damageOrphan is for a panic that only ever follows another report.
const damageOrphan = "the report that caused this panic is missing"

var panicKinds = [...]kind{
	{
		header: panicPrefix + "stack-protector: Kernel stack is corrupted",
		sample: panicPrefix + "stack-protector: Kernel stack is corrupted in: hsl_name+0x4d/0x50",
		tool:   ToolPanic, bug: "stack-corruption", title: "kernel panic: stack is corrupted in {func}",
		traits: stackless, is: stepPanic,
		blame: blame.Rule{Candidates: blame.CanaryOwner, Pick: blame.First},
	},
	{
		header: panicPrefix + "corrupted stack end", sample: panicPrefix + "corrupted stack end detected inside scheduler",
		tool: ToolPanic, bug: "stack-overflow", title: "kernel panic: corrupted stack end in {func}", alts: altOverflow,
		is:    stepPanic,
		blame: blame.Rule{Pick: blame.Operation, Skip: "*schedule* retint_kernel"},
	},
	{
		// Arm and RISC-V print the registers under this line, and only then panic or oops.
		header: "Insufficient stack space to handle exception!", sample: "Insufficient stack space to handle exception!",
		tool: ToolPanic, bug: "stack-overflow", title: "kernel stack overflow in {func}", alts: altOverflow,
		traits: provisional, then: stepPanic | stepTrap,
	},
	{
		header: panicPrefix + "kernel stack overflow", sample: panicPrefix + "kernel stack overflow",
		tool: ToolPanic, bug: "stack-overflow", title: "kernel stack overflow in {func}", alts: altOverflow,
		is:    stepPanic,
		blame: blame.Rule{Candidates: blame.OverflowStack, Pick: blame.Operation},
	},
	{
		header: panicPrefix + "Kernel stack overflow", sample: panicPrefix + "Kernel stack overflow",
		tool: ToolPanic, bug: "stack-overflow", title: "kernel panic: Kernel stack overflow", alts: altOverflow,
		is:    stepPanic,
		blame: blame.Rule{Candidates: blame.OverflowStack, Pick: blame.Operation},
	},
	{
		header: panicPrefix + "Attempted to kill init!", sample: panicPrefix + "Attempted to kill init! exitcode=0x0000000b",
		tool: ToolPanic, title: "kernel panic: Attempted to kill init!", is: stepPanic,
	},
	{
		header: panicPrefix + "Couldn't open N_TTY ldisc", sample: panicPrefix + "Couldn't open N_TTY ldisc for ptm1 --- error -12.",
		tool: ToolPanic, title: "kernel panic: Couldn't open N_TTY ldisc", is: stepPanic,
	},
	{
		header: panicPrefix + "%s", sample: panicPrefix + "sysrq triggered crash",
		tool: ToolPanic, title: "kernel panic: $1", is: stepPanic,
	},
}

// orphanReasons are parts of the reasons of panics that only follow a report.
var orphanReasons = [...]string{
	"Fatal exception", "panic_on_warn", "panic_on_taint", ".fault=panic", "kmsan.panic", "Machine halted",
	"hung_task: blocked tasks", "softlockup: hung tasks", "RCU Stall", "scheduling while atomic",
	"return from __builtin_unreachable",
}

// aftermathReasons are those of panics that may follow a report, or stand alone.
var aftermathReasons = [...]string{
	"Attempted to kill", "killing interrupt handler", "Hard LOCKUP", "Oops", "Kernel mode fault", "Segfault with no mm", "BUG!",
	"Corrupt kernel stack",
}
