package parser

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/pattern"
)

var kcsanDetails = [...]detail{
	{pattern: "value changed: ", sample: "value changed: 0x00000000 -> 0x00000001", read: func(d *draft, l *detailLine) { d.report.Message = string(l.text) }},
	{pattern: "Reported by Kernel Concurrency Sanitizer", sample: "Reported by Kernel Concurrency Sanitizer on:"},
}

// takeRace reads the heading of one side of a data race, such as
// "write (marked) to 0xffff8881 of 1 bytes by task 10 on cpu 24:".
func (d *draft) takeRace(text []byte) bool {
	f := &d.fields
	if d.kind.tool != ToolKCSAN || !pattern.Match("%s to %x of %d bytes by %s on cpu %d", text, f) {
		return false
	}
	has := func(word string) bool { return bytes.Contains(f[0], []byte(word)) }
	access := Access{Kind: AccessRead, Addr: Some(Address(f.Hex(1))), Size: Some(f.Uint(2)), Marked: has("marked")}
	switch {
	case has("read-write"):
		access.Kind = AccessReadWrite
	case has("assert"):
		access.Kind = ""
	case has("write"):
		access.Kind = AccessWrite
	}
	stack := Stack{Role: RoleCrash, Heading: string(bytes.TrimSuffix(text, []byte(":"))), Access: &access}
	stack.Task.CPU = Some(f.Int(4))
	if pattern.Match("task %d", f[3], f) {
		stack.Task.PID = Some(f.Int(0))
	}
	if d.report.Access == nil {
		*d.access() = access
	} else {
		stack.Role = RoleRace
	}
	d.tracer.begin(stack)
	return true
}
