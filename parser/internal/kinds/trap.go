package kinds

import (
	"cmp"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/registers"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/splat"
)

// trapFamily is the lines that count an oops, as in "[#1]". Each starts a report unless a fault or a BUG has
// announced it.
var trapFamily = assemble.Family{
	Tool:   splat.ToolOops,
	Traits: assemble.Fatal,
	Kinds: []Kind{
		{
			Header: "general protection fault%s[#",
			Sample: "general protection fault, probably for non-canonical address 0xdffffc0000000004: 0000 [#1] SMP KASAN",
			Bug:    "general-protection-fault", Title: "general protection fault in {func}", Alts: altBadAccess,
			Read: readFault, Is: stepTrap,
		},
		{
			Header: "general protection fault: %x", Sample: "general protection fault: 0000",
			Bug: "general-protection-fault", Title: "general protection fault in {func}", Alts: altBadAccess,
			Is: stepTrap,
		},
		{
			Header: "segment-related general protection fault",
			Sample: "segment-related general protection fault: beec [#2] SMP",
			Bug:    "general-protection-fault", Title: "general protection fault in {func}", Alts: altBadAccess,
			Is: stepTrap,
		},
		{
			// Before Linux 2.6 an oops had no number.
			Header: "Oops: %x%$", Sample: "Oops: 0002",
			Bug: "oops", Title: "Oops in {func}", Is: stepTrap, Traits: assemble.Doubtful,
		},
		{
			Header: "stack segment: %x", Sample: "stack segment: 0000 [#1] SMP",
			Bug: "stack-segment-fault", Title: "stack segment fault in {func}",
			Is: stepTrap,
		},
		{
			Header: "divide error: %x", Sample: "divide error: 0000 [#1] SMP",
			Bug: "divide-error", Title: "divide error in {func}",
			Is: stepTrap,
		},
		{
			Header: "invalid opcode: %x", Sample: "invalid opcode: 0000 [#1] SMP",
			Bug: "invalid-opcode", Title: "invalid opcode in {func}",
			Is: stepTrap,
		},
		{
			Header: "Internal error: kernel stack overflow", Sample: "Internal error: kernel stack overflow: 0 [#1] SMP ARM",
			Bug: "stack-overflow", Title: "Internal error in {func}", Alts: altOverflow,
			Is: stepTrap, Arch: splat.ArchARM,
		},
		{
			Header: "Internal error: %s[#", Sample: "Internal error: Oops - Undefined instruction: 0000000002000000 [#1] SMP",
			Bug: "internal-error", Title: "Internal error in {func}", Alts: altBadAccess,
			Is: stepTrap,
		},
		{
			Header: "Kernel BUG [#", Sample: "Kernel BUG [#1]",
			Tool: splat.ToolBug, Bug: "assertion", Title: "kernel BUG in {func}",
			Is: stepTrap, Blame: blame.Rule{Skip: skipSkb},
		},
		{
			Header: "general protection fault%$", Sample: "general protection fault",
			Title:  "general protection fault in {func}",
			Damage: damageHeader,
		},
		// The other names that architectures give to an oops.
		{
			Header: "%s[#%d]", Sample: "Oops - illegal instruction [#1]",
			Bug: "{trap}", Title: "{trap} in {func}",
			Traits: assemble.Doubtful, Is: stepTrap,
		},
	},
	Body: []BodyLine{
		{Pattern: "Code: %s", Sample: "Code: 48 8b 07 <48> 8b 40 08 c3", Read: readCode},
		{Pattern: "Instruction dump:", Sample: "Instruction dump:", Read: readInstructionDump},
		{Pattern: "Exception stack(", Sample: "Exception stack(0xc1c41dd0 to 0xc1c41e18)"},
		{Pattern: "%x: %x %x %x ", Sample: "9e80: c0412434 c04125ac e0a13eb0 c1b03a88 00000000 00000001 20000000 00000002"},
		{Pattern: "--- interrupt: ", Sample: "--- interrupt: 200"},
		{Pattern: "Last Breaking-Event-Address:", Sample: "Last Breaking-Event-Address:"},
	},
	Preludes:     []string{"Missing ENDBR", "traps: Missing ENDBR"},
	Placeholders: title.Placeholders{"trap": trapName},
	Damage:       damageIfHistory,
}

func readCode(d *Draft, l *Line) {
	if d.Report.Code == nil && !d.Stacks.PastCrash() {
		registers.AddCode(&d.Report, l.Fields[0])
	}
}

// readInstructionDump starts PowerPC's code, which fills the lines that follow.
func readInstructionDump(d *Draft, _ *Line) {
	if d.Report.Code == nil {
		d.Expect(takeCode)
	}
}

func takeCode(d *Draft, l *Line) bool {
	isCode := registers.AddCode(&d.Report, l.Text)
	if !isCode {
		d.Expect(nil)
	}
	return isCode
}

// trapName takes the error code and the like off "Oops: int3: 0000 ".
func trapName(_ *splat.Report, header *pattern.Fields) string {
	name, rest, _ := strings.Cut(header.String(0), ":")
	inner, _, hasInner := strings.Cut(rest, ":")
	if name == "Oops" && hasInner && !strings.ContainsAny(inner[:min(2, len(inner))], "0123456789") {
		name = inner
	}
	name, _, _ = strings.Cut(name, ",")
	return title.Generalize(cmp.Or(strings.TrimSpace(name), "Oops"))
}
