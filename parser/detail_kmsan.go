package parser

import (
	"strings"

	"github.com/ksplat/ksplat/parser/internal/blame"
)

var kmsanDetails = [...]detail{
	{pattern: "Uninit was stored to memory at:", sample: "Uninit was stored to memory at:", opens: RoleStore},
	{pattern: "Uninit was created at:", sample: "Uninit was created at:", opens: RoleOrigin, read: readHeapOrigin},
	{pattern: "Local variable %s created at:", sample: "Local variable cond created at:", opens: RoleOrigin, read: readLocalOrigin},
	{pattern: "<Zero or more stacks not recorded", sample: "<Zero or more stacks not recorded to save memory>"},
	{pattern: "Bytes %d-%d of %d are ", sample: "Bytes 4-7 of 8 are uninitialized", read: readByteRange},
	{pattern: "Byte %d of %d is ", sample: "Byte 0 of 4 is uninitialized", read: readOneByte},
	{pattern: "Memory access of size %d starts at %x", sample: "Memory access of size 8 starts at ffffc9000012fd28", read: readCheckedRange},
	{pattern: "Data copied to user address %x", sample: "Data copied to user address 0000000020000080", read: readUserAddr},

	// Taint tracking, which has the same layout.
	{pattern: "Untrusted value was stored to memory at:", sample: "Untrusted value was stored to memory at:", opens: RoleStore},
	{
		pattern: "Untrusted value from %s was created at:", sample: "Untrusted value from argument 2 of ioctl was created at:",
		opens: RoleOrigin, read: readUserOrigin,
	},

	// From before KMSAN was merged.
	{pattern: "Local variable description: %s", sample: "Local variable description: ----name@SYSC_bind", read: readLocalOrigin},
	{pattern: "Variable was created at:", sample: "Variable was created at:", opens: RoleOrigin},
	{pattern: "origin description: %s", sample: "origin description: ----name@SYSC_bind", read: readLocalOrigin},
	{pattern: "origin:", sample: "origin:", opens: RoleOrigin, read: readHeapOrigin},
	{pattern: "chained origin:", sample: "chained origin:", opens: RoleStore},
}

func readHeapOrigin(d *draft, _ *detailLine) {
	if d.report.Origin == nil {
		d.report.Origin = &Origin{Kind: OriginHeap}
	}
}

func readUserOrigin(d *draft, l *detailLine) {
	d.report.Origin = &Origin{Kind: OriginUser, Source: l.String(0)}
}

// readLocalOrigin reads "name", or the older "----name@function (more)".
func readLocalOrigin(d *draft, l *detailLine) {
	name, function, _ := strings.Cut(strings.TrimLeft(l.String(0), "-"), "@")
	function, _, _ = strings.Cut(function, " ")
	d.report.Origin = &Origin{Kind: OriginLocal, Variable: name, Func: function}
}

func readByteRange(d *draft, l *detailLine) { d.setUninit(l.Uint(0), l.Uint(1), l.Uint(2)) }
func readOneByte(d *draft, l *detailLine)   { d.setUninit(l.Uint(0), l.Uint(0), l.Uint(1)) }

func (d *draft) setUninit(first, last, size uint64) {
	d.tracer.close()
	d.report.Uninit = &Uninit{First: first, Last: last}
	d.access().Size = Some(size)
}

func readCheckedRange(d *draft, l *detailLine) {
	*d.access() = Access{Kind: AccessRead, Size: Some(l.Uint(0)), Addr: Some(Address(l.Hex(1)))}
}

func readUserAddr(d *draft, l *detailLine) {
	if uninit := d.report.Uninit; uninit != nil {
		uninit.UserAddr = Some(Address(l.Hex(0)))
	}
}

// finishOrigin names the function that declares a local, which only its stack gives.
func finishOrigin(r *Report) {
	if r.Origin == nil || r.Origin.Kind != OriginLocal || r.Origin.Func != "" {
		return
	}
	if names := blame.OriginStack(r.model()); len(names) > 0 {
		r.Origin.Func = names[0].Name
	}
}
