package kinds

import (
	"bytes"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/splat"
)

// faultFamily is the faults that announce an oops. The line that counts it, of trapFamily, comes next.
var faultFamily = assemble.Family{
	Tool:   splat.ToolOops,
	Traits: assemble.Fatal,
	Kinds: []Kind{
		{
			Header: "BUG: unable to handle page fault for address",
			Sample: "BUG: unable to handle page fault for address: ffffed1000000000",
			Also: []Wording{
				{
					"BUG: unable to handle kernel paging request",
					"BUG: unable to handle kernel paging request at ffff880003b1ae40",
				},
				{
					"Unable to handle kernel paging request",
					"Unable to handle kernel paging request at virtual address dead000000000108",
				},
				{
					"CPU %d Unable to handle kernel paging request",
					"CPU 0 Unable to handle kernel paging request at virtual address 00000010, epc == 8003ab3c, ra == 8003ab20",
				},
			},
			Bug: "page-fault", Title: titlePaging, Alts: altBadAccess,
			Read: readFault, Then: []assemble.Step{stepTrap},
		},
		{
			Header: "BUG: kernel NULL pointer dereference",
			Sample: "BUG: kernel NULL pointer dereference, address: 0000000000000008",
			Also: []Wording{
				{
					"BUG: unable to handle kernel NULL pointer dereference",
					"BUG: unable to handle kernel NULL pointer dereference at 000000000000001a",
				},
				{
					"Unable to handle kernel NULL pointer dereference",
					"Unable to handle kernel NULL pointer dereference at virtual address 0000000000000008",
				},
			},
			Bug: "null-ptr-deref", Title: titleNull, Alts: altBadAccess,
			Read: readFault, Then: []assemble.Step{stepTrap},
		},
		{
			Header: "BUG: unable to handle kernel", Sample: "BUG: unable to handle kernel",
			Title: "BUG: unable to handle kernel",
			Then:  []assemble.Step{stepTrap}, Damage: damageHeader,
		},
		{
			Header: "BUG: Kernel NULL pointer dereference",
			Sample: "BUG: Kernel NULL pointer dereference on read at 0x00000010",
			Bug:    "null-ptr-deref", Title: titleNull, Alts: altBadAccess,
			Read: readFault, Then: []assemble.Step{stepTrap}, Arch: splat.ArchPowerPC,
		},
		{
			Header: "BUG: Unable to handle ", Sample: "BUG: Unable to handle kernel instruction fetch (NULL pointer?)",
			Bug: "page-fault", Title: titlePaging, Alts: altBadAccess,
			Read: readFault, Then: []assemble.Step{stepTrap}, Arch: splat.ArchPowerPC,
		},
		{
			Header: "Unable to handle kernel pointer dereference",
			Sample: "Unable to handle kernel pointer dereference in virtual kernel address space",
			Bug:    "page-fault", Title: titlePaging, Alts: altBadAccess,
			Read: readFault, Then: []assemble.Step{stepTrap}, Arch: splat.ArchS390,
		},
		{
			Header: "Unable to handle kernel access to user memory",
			Sample: "Unable to handle kernel access to user memory outside uaccess routines at virtual address 0000000020000080",
			Bug:    "page-fault", Title: "BUG: unable to handle kernel access to user memory in {func}", Alts: altBadAccess,
			Read: readFault, Then: []assemble.Step{stepTrap},
		},
		{
			Header: "Unable to handle kernel %s at virtual address",
			Sample: "Unable to handle kernel write to read-only memory at virtual address ffff800080e10000",
			Bug:    "page-fault", Title: "{header}",
			Alts: []string{"BUG: unable to handle kernel $1 in {func}", "bad-access in {func}"},
			Read: readFault, Then: []assemble.Step{stepTrap},
		},
		{
			Header: "Unhandled fault: ", Sample: "Unhandled fault: page domain fault (0x01b) at 0x00000e30",
			Also: []Wording{{"Unhandled fault at ", "Unhandled fault at 0xffff000009b1c004"}},
			Bug:  "unhandled-fault", Title: "Unhandled fault in {func}", Alts: altBadAccess,
			Is: stepFault, Read: readFault, Then: []assemble.Step{stepTrap},
		},
		{
			Header: "Alignment trap: not handling", Sample: "Alignment trap: not handling instruction e1913f9f at [<802a4f0c>]",
			Bug: "alignment", Title: "Alignment trap in {func}",
			Arch: splat.ArchARM, Is: stepAlignment, Then: []assemble.Step{stepTrap, stepFault},
		},
		{
			Header: "BUG: stack guard page was hit",
			Sample: "BUG: stack guard page was hit at 0000000063ce83ef (stack is 0000000066ecf159..00000000cced6492)",
			Also: []Wording{
				{
					"BUG: %w stack guard page was hit",
					"BUG: TASK stack guard page was hit at 0000000063ce83ef (stack is 0000000066ecf159..00000000cced6492)",
				},
			},
			Bug: "stack-overflow", Title: "BUG: stack guard page was hit in {func}", Alts: altOverflow,
			Then: []assemble.Step{stepTrap}, Blame: blame.Rule{Pick: blame.Operation},
		},
		{
			Header: "Kernel stack overflow.%$", Sample: "Kernel stack overflow.",
			Bug: "stack-overflow", Title: "kernel stack overflow in {func}", Alts: altOverflow,
			Arch: splat.ArchS390, Blame: blame.Rule{Pick: blame.Operation},
		},
		// 32-bit Arm divides in software, and goes on.
		{
			Header: "Division by zero in kernel.", Sample: "Division by zero in kernel.",
			Bug: "divide-error", Title: "divide error in {func}",
			End: assemble.WithTrace, Arch: splat.ArchARM, Blame: blame.Rule{Skip: "*div0* Ldiv0* aeabi_* do_div64"},
		},
		{
			Header: "Bad mode in %s handler detected", Sample: "Bad mode in Error handler detected on CPU1, code 0xbf000002",
			Also: []Wording{{"Unhandled %s exception on CPU", "Unhandled 64-bit el1h sync exception on CPU0, ESR 0x34000003"}},
			Bug:  "unhandled-exception", Title: "unhandled exception in {func}",
			Traits: assemble.Provisional, Then: []assemble.Step{stepTrap, stepPanic},
		},
		{
			Header: "PANIC: double fault", Sample: "PANIC: double fault, error_code: 0x0",
			Bug: "double-fault", Title: "PANIC: double fault in {func}",
			Then: []assemble.Step{stepTrap},
		},
		{
			Header: "PANIC: early exception", Sample: "PANIC: early exception 0x0e IP 10:ffffffff81e0a1b2 error 0 cr2 0x10",
			Bug: "early-exception", Title: "PANIC: early exception",
			Traits: assemble.Stackless,
		},
		{
			Header: "CFI failure at ",
			Sample: "CFI failure at hsl_call+0x19/0x30 (target: hsl_poll+0x0/0x140; expected type: 0x7a69590c)",
			Tool:   splat.ToolCFI, Bug: "cfi-failure", Title: "CFI failure in {func}",
			Then: []assemble.Step{stepTrap, stepWarning},
		},
	},
	Body: []BodyLine{
		{Pattern: "#PF: %w %w ", Sample: "#PF: supervisor read access in kernel mode", Read: readFaultKind},
		{
			Pattern: "KASAN: %s in range [%x", Sample: "KASAN: null-ptr-deref in range [0x0000000000000020-0x0000000000000027]",
			Read: readMeant,
		},
		{
			Pattern: "Mem abort info:", Sample: "Mem abort info:",
			Read: readAbortInfo,
		},
		{
			Pattern: "EC = 0x21: IABT", Sample: "EC = 0x21: IABT (current EL), IL = 32 bits",
			Read: func(d *Draft, _ *Line) { d.Access().Kind = splat.AccessExecute },
		},
		{Pattern: "CM = %d, WnR = %d", Sample: "CM = 0, WnR = 1, TnD = 0, TagAccess = 0", Read: readWriteNotRead},
		{
			Pattern: "Failing address: %x", Sample: "Failing address: 0000000000000000 TEID: 0000000000000483",
			Read: readFailingAddress,
		},
	},
	Preludes: []string{
		"kasan: CONFIG_KASAN_INLINE", "kasan: GPF could", "kernel tried to execute", "Kernel attempted to ",
		"Unhandled prefetch abort",
	},
	Finish: dropUserFault,
	Damage: damageIfHistory,
}

const (
	titlePaging = "BUG: unable to handle kernel paging request in {func}"
	titleNull   = "BUG: unable to handle kernel NULL pointer dereference in {func}"
)

// dropUserFault drops what Arm prints when a user program faults. It is the same as for
// the kernel, but the address is the program's, and no "Internal error" follows.
func dropUserFault(d *Draft) {
	r := &d.Report
	mayBeUsers := d.Kind.Is == stepFault || d.Kind.Is == stepAlignment
	if !mayBeUsers || strings.Contains(r.Text, "Internal error") || d.HasMainStack() {
		return
	}
	// The usual split of 32 bits gives user space all below the modules.
	const userEnd32, userEnd64 = 0xbf000000, 1 << 52
	at := strings.TrimRight(r.Header, ">]")
	at = at[strings.LastIndexAny(at, " <x")+1:]
	addr, digits := pattern.Hex([]byte(at))
	if (digits == 8 && addr < userEnd32) || (digits == 16 && addr < userEnd64) {
		d.Discard()
	}
}

// readFault reads the address, and the access if it is told, from a fault's header.
func readFault(d *Draft, l *Line) {
	header := l.Text
	access := d.Access()
	for _, marker := range [...]string{"address: ", "virtual address ", "address ", " at "} {
		if _, after, ok := bytes.Cut(header, []byte(marker)); ok {
			if addr, ok := parseAddress(after); ok {
				access.Addr = splat.Some(addr)
				break
			}
		}
	}
	has := func(words ...string) bool { return containsAny(string(header), words...) }
	switch {
	case has(" on write ", "when write", "kernel write "):
		access.Kind = splat.AccessWrite
	case has(" on read ", "when read", "kernel read "):
		access.Kind = splat.AccessRead
	case has("execut", "instruction fetch"):
		access.Kind = splat.AccessExecute
	}
}

func readFaultKind(d *Draft, l *Line) {
	switch l.String(1) {
	case "read":
		d.Access().Kind = splat.AccessRead
	case "write":
		d.Access().Kind = splat.AccessWrite
	case "instruction":
		d.Access().Kind = splat.AccessExecute
	}
}

func readMeant(d *Draft, l *Line) { d.Access().Meant = splat.Some(splat.Address(l.Hex(1))) }

func readWriteNotRead(d *Draft, l *Line) {
	d.Access().Kind = splat.AccessRead
	if l.Int(1) == 1 {
		d.Access().Kind = splat.AccessWrite
	}
}

func readFailingAddress(d *Draft, l *Line) { d.Access().Addr = splat.Some(splat.Address(l.Hex(0))) }

func readAbortInfo(d *Draft, _ *Line) { d.Report.Arch = splat.ArchARM64 }
