package parser

import "github.com/ksplat/ksplat/parser/internal/blame"

const (
	titlePaging = "BUG: unable to handle kernel paging request in {func}"
	titleNull   = "BUG: unable to handle kernel NULL pointer dereference in {func}"
)

var altOverflow = []string{"stack-overflow in {func}"}

// faultKinds announce an oops. The line that counts it, a trapKind, comes next.
var faultKinds = [...]kind{
	{
		header: "BUG: unable to handle page fault for address",
		sample: "BUG: unable to handle page fault for address: ffffed1000000000",
		tool:   ToolOops, bug: "page-fault", title: titlePaging, alts: altBadAccess, read: readFault, then: stepTrap,
	},
	{
		header: "BUG: kernel NULL pointer dereference", sample: "BUG: kernel NULL pointer dereference, address: 0000000000000008",
		tool: ToolOops, bug: "null-ptr-deref", title: titleNull, alts: altBadAccess, read: readFault, then: stepTrap,
	},
	{
		header: "BUG: unable to handle kernel paging request",
		sample: "BUG: unable to handle kernel paging request at ffff880003b1ae40",
		tool:   ToolOops, bug: "page-fault", title: titlePaging, alts: altBadAccess, read: readFault, then: stepTrap,
	},
	{
		header: "BUG: unable to handle kernel NULL pointer dereference",
		sample: "BUG: unable to handle kernel NULL pointer dereference at 000000000000001a",
		tool:   ToolOops, bug: "null-ptr-deref", title: titleNull, alts: altBadAccess, read: readFault, then: stepTrap,
	},
	{
		header: "BUG: unable to handle kernel", sample: "BUG: unable to handle kernel",
		tool: ToolOops, title: "BUG: unable to handle kernel", then: stepTrap, damage: damageHeader,
	},
	{
		header: "BUG: Kernel NULL pointer dereference", sample: "BUG: Kernel NULL pointer dereference on read at 0x00000010",
		tool: ToolOops, bug: "null-ptr-deref", title: titleNull, alts: altBadAccess,
		read: readFault, then: stepTrap, arch: ArchPowerPC,
	},
	{
		header: "BUG: Unable to handle kernel data access",
		sample: "BUG: Unable to handle kernel data access on write at 0xc00c000100000000",
		tool:   ToolOops, bug: "page-fault", title: titlePaging, alts: altBadAccess,
		read: readFault, then: stepTrap, arch: ArchPowerPC,
	},
	{
		header: "BUG: Unable to handle ", sample: "BUG: Unable to handle kernel instruction fetch (NULL pointer?)",
		tool: ToolOops, bug: "page-fault", title: titlePaging, alts: altBadAccess,
		read: readFault, then: stepTrap, arch: ArchPowerPC,
	},
	{
		header: "Unable to handle kernel paging request",
		sample: "Unable to handle kernel paging request at virtual address dead000000000108",
		tool:   ToolOops, bug: "page-fault", title: titlePaging, alts: altBadAccess, read: readFault, then: stepTrap,
	},
	{
		header: "Unable to handle kernel NULL pointer dereference",
		sample: "Unable to handle kernel NULL pointer dereference at virtual address 0000000000000008",
		tool:   ToolOops, bug: "null-ptr-deref", title: titleNull, alts: altBadAccess, read: readFault, then: stepTrap,
	},
	{
		header: "Unable to handle kernel pointer dereference",
		sample: "Unable to handle kernel pointer dereference in virtual kernel address space",
		tool:   ToolOops, bug: "page-fault", title: titlePaging, alts: altBadAccess, read: readFault, then: stepTrap, arch: ArchS390,
	},
	{
		header: "Unable to handle kernel access to user memory",
		sample: "Unable to handle kernel access to user memory outside uaccess routines at virtual address 0000000020000080",
		tool:   ToolOops, bug: "page-fault", title: "BUG: unable to handle kernel access to user memory in {func}", alts: altBadAccess,
		read: readFault, then: stepTrap,
	},
	{
		header: "Unable to handle kernel %s at virtual address",
		sample: "Unable to handle kernel write to read-only memory at virtual address ffff800080e10000",
		tool:   ToolOops, bug: "page-fault", title: "{header}", alts: altBadAccess,
		read: readFault, then: stepTrap,
	},
	{
		header: "CPU %d Unable to handle kernel paging request",
		sample: "CPU 0 Unable to handle kernel paging request at virtual address 00000010, epc == 8003ab3c, ra == 8003ab20",
		tool:   ToolOops, bug: "page-fault", title: titlePaging, alts: altBadAccess, read: readFault, then: stepTrap,
	},
	{
		header: "Unhandled fault: ", sample: "Unhandled fault: page domain fault (0x01b) at 0x00000e30",
		tool: ToolOops, bug: "unhandled-fault", title: "Unhandled fault in {func}", alts: altBadAccess,
		is: stepFault, read: readFault, then: stepTrap,
	},
	{
		header: "Alignment trap: not handling", sample: "Alignment trap: not handling instruction e1913f9f at [<802a4f0c>]",
		tool: ToolOops, bug: "alignment", title: "Alignment trap in {func}", arch: ArchARM, then: stepTrap | stepFault,
	},
	{
		header: "BUG: stack guard page was hit",
		sample: "BUG: stack guard page was hit at 0000000063ce83ef (stack is 0000000066ecf159..00000000cced6492)",
		tool:   ToolOops, bug: "stack-overflow", title: "BUG: stack guard page was hit in {func}", alts: altOverflow,
		then:  stepTrap,
		blame: blame.Rule{Pick: blame.Operation},
	},
	{
		header: "BUG: %w stack guard page was hit",
		sample: "BUG: TASK stack guard page was hit at 0000000063ce83ef (stack is 0000000066ecf159..00000000cced6492)",
		tool:   ToolOops, bug: "stack-overflow", title: "BUG: stack guard page was hit in {func}", alts: altOverflow,
		then:  stepTrap,
		blame: blame.Rule{Pick: blame.Operation},
	},
	{
		header: "Kernel stack overflow.%$", sample: "Kernel stack overflow.",
		tool: ToolOops, bug: "stack-overflow", title: "kernel stack overflow in {func}", alts: altOverflow,
		arch:  ArchS390,
		blame: blame.Rule{Pick: blame.Operation},
	},
	{
		// 32-bit Arm divides in software, and goes on.
		header: "Division by zero in kernel.", sample: "Division by zero in kernel.",
		tool: ToolOops, bug: "divide-error", title: "divide error in {func}",
		end: endsWithTrace, arch: ArchARM,
		blame: blame.Rule{Skip: "*div0* Ldiv0* aeabi_* do_div64"},
	},
	{
		header: "PANIC: double fault", sample: "PANIC: double fault, error_code: 0x0",
		tool: ToolOops, bug: "double-fault", title: "PANIC: double fault in {func}", then: stepTrap,
	},
	{
		header: "PANIC: early exception", sample: "PANIC: early exception 0x0e IP 10:ffffffff81e0a1b2 error 0 cr2 0x10",
		tool: ToolOops, bug: "early-exception", title: "PANIC: early exception", traits: stackless,
	},
	{
		header: "CFI failure at ",
		sample: "CFI failure at hsl_call+0x19/0x30 (target: hsl_poll+0x0/0x140; expected type: 0x7a69590c)",
		tool:   ToolCFI, bug: "cfi-failure", title: "CFI failure in {func}", then: stepTrap | stepWarning,
	},
}

// trapKinds are the lines that count an oops, as in "[#1]". Each starts a report
// unless a fault or a BUG has announced it.
var trapKinds = [...]kind{
	{
		header: "general protection fault%s[#",
		sample: "general protection fault, probably for non-canonical address 0xdffffc0000000004: 0000 [#1] SMP KASAN",
		tool:   ToolOops, bug: "general-protection-fault", title: "general protection fault in {func}", alts: altBadAccess,
		read: readFault, is: stepTrap,
	},
	{
		header: "general protection fault: %x", sample: "general protection fault: 0000",
		tool: ToolOops, bug: "general-protection-fault", title: "general protection fault in {func}", alts: altBadAccess,
		is: stepTrap,
	},
	{
		header: "segment-related general protection fault", sample: "segment-related general protection fault: beec [#2] SMP",
		tool: ToolOops, bug: "general-protection-fault", title: "general protection fault in {func}", alts: altBadAccess,
		is: stepTrap,
	},
	{
		header: "stack segment: %x", sample: "stack segment: 0000 [#1] SMP",
		tool: ToolOops, bug: "stack-segment-fault", title: "stack segment fault in {func}", is: stepTrap,
	},
	{
		header: "divide error: %x", sample: "divide error: 0000 [#1] SMP",
		tool: ToolOops, bug: "divide-error", title: "divide error in {func}", is: stepTrap,
	},
	{
		header: "invalid opcode: %x", sample: "invalid opcode: 0000 [#1] SMP",
		tool: ToolOops, bug: "invalid-opcode", title: "invalid opcode in {func}", is: stepTrap,
	},
	{
		header: "Internal error: kernel stack overflow", sample: "Internal error: kernel stack overflow: 0 [#1] SMP ARM",
		tool: ToolOops, bug: "stack-overflow", title: "Internal error in {func}", alts: altOverflow, is: stepTrap, arch: ArchARM,
	},
	{
		header: "Internal error: %s[#", sample: "Internal error: Oops - Undefined instruction: 0000000002000000 [#1] SMP",
		tool: ToolOops, bug: "internal-error", title: "Internal error in {func}", alts: altBadAccess, is: stepTrap,
	},
	{
		header: "Kernel BUG [#", sample: "Kernel BUG [#1]",
		tool: ToolBug, bug: "assertion", title: "kernel BUG in {func}", is: stepTrap,
		blame: blame.Rule{Skip: skipSkb},
	},
}

// anyTrap takes the other names that architectures give to an oops.
var anyTrap = kind{
	header: "%s[#%d]", sample: "Oops - illegal instruction [#1]",
	tool: ToolOops, bug: "{trap}", title: "{trap} in {func}", traits: doubtful, is: stepTrap,
}
