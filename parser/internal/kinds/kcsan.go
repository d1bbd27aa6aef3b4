package kinds

import (
	"bytes"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/splat"
)

// kcsanFamily is the data races that KCSAN finds.
var kcsanFamily = assemble.Family{
	Tool: splat.ToolKCSAN,
	End:  assemble.AtRule,
	Kinds: []Kind{
		{
			Header: "BUG: KCSAN: %s in %w%s/ %w", Sample: "BUG: KCSAN: data-race in hsl_poll [hsl] / pipe_release",
			Bug: "$1", Title: "KCSAN: $1 in {racer} / {rival}",
			Traits: assemble.Stackless,
		},
		{
			Header: "BUG: KCSAN: %s in %w", Sample: "BUG: KCSAN: assert: race in ring_drain+0x1df/0x260",
			Bug: "$1", Title: "KCSAN: $1 in {racer}",
			Traits: assemble.Stackless,
		},
		{Header: "BUG: KCSAN: %s", Sample: "BUG: KCSAN: data-", Title: "KCSAN: $1", Damage: damageHeader},
	},
	Body: []BodyLine{
		{
			Pattern: "value changed: ", Sample: "value changed: 0x00000000 -> 0x00000001",
			Read: readMessage,
		},
		{Pattern: "Reported by Kernel Concurrency Sanitizer", Sample: "Reported by Kernel Concurrency Sanitizer on:"},
	},
	Placeholders: title.Placeholders{"racer": racer, "rival": rival},
	Take:         takeRace,
}

// takeRace reads the heading of one side of a data race, such as
// "write (marked) to 0xffff8881 of 1 bytes by task 10 on cpu 24:".
func takeRace(d *Draft, l *Line) bool {
	f := &l.Fields
	if !pattern.Match("%s to %x of %d bytes by %s on cpu %d", l.Text, f) {
		return false
	}
	has := func(word string) bool { return bytes.Contains(f[0], []byte(word)) }
	access := splat.Access{Kind: splat.AccessRead, Marked: has("marked")}
	access.Addr, access.Size = splat.Some(splat.Address(f.Hex(1))), splat.Some(f.Uint(2))
	switch {
	case has("read-write"):
		access.Kind = splat.AccessReadWrite
	case has("assert"):
		access.Kind = ""
	case has("write"):
		access.Kind = splat.AccessWrite
	}
	stack := splat.Stack{Role: splat.RoleCrash, Heading: string(bytes.TrimSuffix(l.Text, []byte(":"))), Access: &access}
	stack.Task.CPU = splat.Some(f.Int(4))
	if pattern.Match("task %d", f[3], f) {
		stack.Task.PID = splat.Some(f.Int(0))
	}
	if d.Report.Access == nil {
		*d.Access() = access
	} else {
		stack.Role = splat.RoleRace
	}
	d.Stacks.Begin(stack)
	return true
}

// racer and rival are the two functions that the header names.
func racer(_ *splat.Report, header *pattern.Fields) string {
	name, _, _ := strings.Cut(header.String(1), "+")
	return linux.CanonicalName(name)
}

func rival(_ *splat.Report, header *pattern.Fields) string {
	return linux.CanonicalName(header.String(3))
}
