package kinds

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/splat"
)

// kasanFamily is the reports of KASAN, in all its modes. object.go, page.go and shadow.go read their later parts.
var kasanFamily = assemble.Family{
	Tool: splat.ToolKASAN,
	End:  assemble.AtRule,
	Kinds: []Kind{
		{
			Header: "BUG: KASAN: double-free or invalid-free in ",
			Sample: "BUG: KASAN: double-free or invalid-free in kvfree+0x2a/0x50",
			Also: []Wording{
				{"BUG: KASAN: invalid-free in ", "BUG: KASAN: invalid-free in kfree+0x1ac/0x2bc"},
				{"BUG: Double free or freeing an invalid pointer", "BUG: Double free or freeing an invalid pointer"},
			},
			Bug: "invalid-free", Title: "KASAN: invalid-free in {func}", Alts: altInvalidFree,
			Read: readFree, Blame: blame.Rule{Skip: skipFreeing},
		},
		{
			Header: "BUG: KASAN: double-free in ", Sample: "BUG: KASAN: double-free in kfree_sensitive+0x60/0x6c",
			Bug: "double-free", Title: "KASAN: invalid-free in {func}", Alts: altInvalidFree,
			Read: readFree, Blame: blame.Rule{Skip: skipFreeing},
		},
		{
			Header: "BUG: KASAN: %w on address %s", Sample: "BUG: KASAN: null-ptr-deref on address 0000000000000010",
			Bug: "$1", Title: "KASAN: {bug}{access}", Alts: []string{"KASAN: {bug}{access}{in}"},
			Read: readAddressAtEnd,
		},
		{
			Header: "BUG: KASAN: invalid-access%$", Sample: "BUG: KASAN: invalid-access",
			Bug: "invalid-access", Title: "KASAN: invalid-access",
			Traits: assemble.Stackless | assemble.MessageFollows, Blame: blame.Rule{Delayed: true},
		},
		{
			Header: "BUG: KASAN: %s in %s", Sample: "BUG: KASAN: slab-use-after-free in hsl_ctx_detach+0x67/0x80",
			Also: []Wording{
				{"BUG: KASan: %s in %s", "BUG: KASan: use after free in kmalloc_uaf+0x5c/0x80 at addr ffff880003b1a5d3"},
				{
					"BUG: AddressSanitizer: %s in %s",
					"BUG: AddressSanitizer: out of bounds access in ring_push+0x41/0x80 [ring] at addr ffff880003b1a5d3",
				},
			},
			Bug: "$1", Title: "KASAN: {bug}{access} in {func}", Alts: altBadAccess,
			Read: readAddressAtEnd, Then: []assemble.Step{stepSlab},
		},
		{Header: "BUG: KASAN: %s", Sample: "BUG: KASAN: slab-out-of", Title: "KASAN: $1", Damage: damageHeader},
	},
	Body: []BodyLine{
		{
			Pattern: "Read of size %d %s", Sample: "Read of size 4 at addr ffff88800177a108 by task worker/54",
			Read: readSizedAccess,
		},
		{Pattern: "Write of size %d %s", Sample: "Write of size 1 by task insmod/188", Read: readSizedAccess},
		{Pattern: "Read at addr ", Sample: "Read at addr f6ff000003c41a90 by task worker/54", Read: readAccess},
		{Pattern: "Write at addr ", Sample: "Write at addr f6ff000003c41a90 by task worker/54", Read: readAccess},
		{Pattern: "Free of addr ", Sample: "Free of addr ffff888001f7c000 by task sh/42", Read: readAccess},
		{Pattern: "Pointer tag: [%x], memory tag: [%x]", Sample: "Pointer tag: [88], memory tag: [fe]", Read: readTags},
		{Pattern: "Freed by task %d%s", Sample: "Freed by task 69:", Opens: splat.RoleFree, Read: readStackTask},
		{
			Pattern: "Last potentially related work creation:", Sample: "Last potentially related work creation:",
			Opens: splat.RoleAux,
		},
		{Pattern: "Second to last ", Sample: "Second to last potentially related work creation:", Opens: splat.RoleAux},
		{Pattern: "Last call_rcu():", Sample: "Last call_rcu():", Opens: splat.RoleAux},
		{Pattern: "Freed:%$", Sample: "Freed:", Opens: splat.RoleFree},
		{Pattern: "PID = %d", Sample: "PID = 4655", Read: readOldStackTask},
	},
	Placeholders: title.Placeholders{"access": accessWord},
	Damage:       kasanDamage,
}

func readFree(d *Draft, _ *Line) { d.Access().Kind = splat.AccessFree }

// readAddressAtEnd reads the "at addr ffff…" that ends old headers.
func readAddressAtEnd(d *Draft, l *Line) {
	rest := l.Fields[1]
	if _, after, ok := bytes.Cut(rest, []byte(" at addr ")); ok {
		rest = after
	} else if !strings.Contains(d.Report.Header, " on address ") {
		return
	}
	if addr, ok := parseAddress(rest); ok {
		d.Access().Addr = splat.Some(addr)
	}
}

func readSizedAccess(d *Draft, l *Line) {
	if access := d.Access(); !access.Size.Known {
		access.Size = splat.Some(l.Uint(0))
		readAccess(d, l)
	}
}

func readAccess(d *Draft, l *Line) {
	access := d.Access()
	word, rest, _ := bytes.Cut(l.Text, []byte(" "))
	access.Kind = splat.AccessKind(bytes.ToLower(word))
	rest, task, _ := bytes.Cut(rest, []byte(" by task "))
	if _, after, ok := bytes.Cut(rest, []byte("addr ")); ok {
		if addr, ok := parseAddress(after); ok {
			access.Addr = splat.Some(addr)
		}
	}
	if !d.Report.Task.PID.Known {
		d.Report.Task = parseTask(task)
	}
}

func readTags(d *Draft, l *Line) {
	access := d.Access()
	access.PointerTag, access.MemoryTag = splat.Some(uint8(l.Hex(0))), splat.Some(uint8(l.Hex(1)))
}

// readStackTask reads "N:" or "N on cpu 1 at 34.840929s:".
func readStackTask(d *Draft, l *Line) {
	stack := d.Stacks.Open()
	stack.Task.PID = splat.Some(l.Int(0))
	var when pattern.Fields
	if pattern.Match(" on cpu %d at %ws", l.Fields[1], &when) {
		stack.Task.CPU = splat.Some(when.Int(0))
		if seconds, err := strconv.ParseFloat(when.String(1), 64); err == nil && seconds >= 0 && seconds < 1e12 {
			stack.Uptime = splat.Some(seconds)
		}
	}
}

func readOldStackTask(d *Draft, l *Line) {
	if d.Stacks.Open() != nil {
		d.Stacks.Open().Task.PID = splat.Some(l.Int(0))
	}
}

// accessWord is the kind of access as a title has it.
func accessWord(r *splat.Report, _ *pattern.Fields) string {
	switch {
	case r.Access != nil && r.Access.Kind == splat.AccessRead:
		return " Read"
	case r.Access != nil && r.Access.Kind == splat.AccessWrite:
		return " Write"
	}
	return ""
}

func kasanDamage(d *Draft) string {
	if access := d.Report.Access; d.NeedsStack() && (access == nil || access.Kind == "") {
		return "the line that describes the access is missing"
	}
	return damageIfOtherTask(d)
}
