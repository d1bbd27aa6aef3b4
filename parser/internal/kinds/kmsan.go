package kinds

import (
	"strings"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/splat"
)

// kmsanFamily is the reports of KMSAN, and of the taint tracking that is built on it.
var kmsanFamily = assemble.Family{
	Tool:   splat.ToolKMSAN,
	End:    assemble.AtRule,
	Traits: assemble.TraceFollows,
	Kinds: []Kind{
		{
			Header: "BUG: KMSAN: kernel-usb-infoleak%s in ",
			Sample: "BUG: KMSAN: kernel-usb-infoleak in usb_submit_urb+0x5e/0x90",
			Bug:    "kernel-usb-infoleak$1", Title: "KMSAN: {bug} in {func}", Alts: altOrigin,
			Blame: blame.Rule{Skip: skipUSB},
		},
		{
			Header: "BUG: KMSAN: kernel-%s in ", Sample: "BUG: KMSAN: kernel-infoleak in _copy_to_user+0xbc/0x110",
			Bug: "kernel-$1", Title: "KMSAN: {bug} in {func}", Alts: altBadAccess,
		},
		{
			Header: "BUG: KMSAN: use of %w memory", Sample: "BUG: KMSAN: use of unitialized memory in strlen",
			Bug: "uninit-value", Title: "KMSAN: {bug} in {func}", Alts: altBadAccess,
		},
		{
			Header: "BUG: KMSAN: %w in ", Sample: "BUG: KMSAN: uninit-value in test_uninit_kmalloc+0x1e2/0x2b0",
			Bug: "$1", Title: "KMSAN: {bug} in {func}", Alts: altBadAccess,
		},
		{Header: "BUG: KMSAN: %s", Sample: "BUG: KMSAN: uninit-", Title: "KMSAN: $1", Damage: damageHeader},
	},
	Body: []BodyLine{
		{Pattern: "Uninit was stored to memory at:", Sample: "Uninit was stored to memory at:", Opens: splat.RoleStore},
		{
			Pattern: "Uninit was created at:", Sample: "Uninit was created at:",
			Opens: splat.RoleOrigin, Read: readHeapOrigin,
		},
		{
			Pattern: "Local variable %s created at:", Sample: "Local variable cond created at:",
			Opens: splat.RoleOrigin, Read: readLocalOrigin,
		},
		{Pattern: "<Zero or more stacks not recorded", Sample: "<Zero or more stacks not recorded to save memory>"},
		{Pattern: "Bytes %d-%d of %d are ", Sample: "Bytes 4-7 of 8 are uninitialized", Read: readByteRange},
		{Pattern: "Byte %d of %d is ", Sample: "Byte 0 of 4 is uninitialized", Read: readOneByte},
		{
			Pattern: "Memory access of size %d starts at %x", Sample: "Memory access of size 8 starts at ffffc9000012fd28",
			Read: readCheckedRange,
		},
		{
			Pattern: "Data copied to user address %x", Sample: "Data copied to user address 0000000020000080",
			Read: readUserAddr,
		},
		// Taint tracking, which has the same layout.
		{
			Pattern: "Untrusted value was stored to memory at:", Sample: "Untrusted value was stored to memory at:",
			Opens: splat.RoleStore,
		},
		{
			Pattern: "Untrusted value from %s was created at:",
			Sample:  "Untrusted value from argument 2 of ioctl was created at:",
			Opens:   splat.RoleOrigin, Read: readUserOrigin,
		},
		// From before KMSAN was merged.
		{
			Pattern: "Local variable description: %s", Sample: "Local variable description: ----name@SYSC_bind",
			Read: readLocalOrigin,
		},
		{Pattern: "Variable was created at:", Sample: "Variable was created at:", Opens: splat.RoleOrigin},
		{Pattern: "origin description: %s", Sample: "origin description: ----name@SYSC_bind", Read: readLocalOrigin},
		{Pattern: "origin:", Sample: "origin:", Opens: splat.RoleOrigin, Read: readHeapOrigin},
		{Pattern: "chained origin:", Sample: "chained origin:", Opens: splat.RoleStore},
	},
	Placeholders: title.Placeholders{"origin": originFunc},
	Take:         takePlacedName,
	Finish:       finishOrigin,
	Damage:       kmsanDamage,
}

var altOrigin = []string{"KMSAN origin in {origin}"}

func readHeapOrigin(d *Draft, _ *Line) {
	if d.Report.Origin == nil {
		d.Report.Origin = &splat.Origin{Kind: splat.OriginHeap}
	}
}

func readUserOrigin(d *Draft, l *Line) {
	d.Report.Origin = &splat.Origin{Kind: splat.OriginUser, Source: l.String(0)}
}

// readLocalOrigin reads "name", or the older "----name@function (more)".
func readLocalOrigin(d *Draft, l *Line) {
	name, function, _ := strings.Cut(strings.TrimLeft(l.String(0), "-"), "@")
	function, _, _ = strings.Cut(function, " ")
	d.Report.Origin = &splat.Origin{Kind: splat.OriginLocal, Variable: name, Func: function}
}

func readByteRange(d *Draft, l *Line) { setUninit(d, l.Uint(0), l.Uint(1), l.Uint(2)) }

func readOneByte(d *Draft, l *Line) { setUninit(d, l.Uint(0), l.Uint(0), l.Uint(1)) }

func setUninit(d *Draft, first, last, size uint64) {
	d.Stacks.Close()
	d.Report.Uninit = &splat.Uninit{First: first, Last: last}
	d.Access().Size = splat.Some(size)
}

func readCheckedRange(d *Draft, l *Line) {
	size, addr := l.Uint(0), splat.Address(l.Hex(1))
	*d.Access() = splat.Access{Kind: splat.AccessRead, Size: splat.Some(size), Addr: splat.Some(addr)}
}

func readUserAddr(d *Draft, l *Line) {
	if uninit := d.Report.Uninit; uninit != nil {
		uninit.UserAddr = splat.Some(splat.Address(l.Hex(0)))
	}
}

// finishOrigin names the function that declares a local, which only its stack gives.
func finishOrigin(d *Draft) {
	r := &d.Report
	if r.Origin == nil || r.Origin.Kind != splat.OriginLocal || r.Origin.Func != "" {
		return
	}
	if names := blame.OriginStack(r); len(names) > 0 {
		r.Origin.Func = names[0].Name
	}
}

// takePlacedName takes a frame that is only "strlen lib/string.c:410", as KMSAN's
// own symbolizer wrote them. Beside frames with offsets, it is an inlined call.
func takePlacedName(d *Draft, l *Line) bool {
	if d.Stacks.Open() == nil || !pattern.Match("%w %w:%d%$", l.Text, &l.Fields) {
		return false
	}
	frame := splat.Frame{Func: l.String(0), File: l.String(1), Line: l.Int(2), Inline: d.Report.Site.Offset.Known}
	if !strings.Contains(frame.File, ".") || frame.Line < 0 {
		return false
	}
	d.Stacks.Add(&frame)
	return true
}

// originFunc is the function that made the uninitialized value.
func originFunc(r *splat.Report, _ *pattern.Fields) string {
	rule := blame.Rule{Candidates: blame.OriginStack, Skip: "*alloc_skb* netlink_ack netlink_rcv_skb"}
	return rule.Culprit(r).Func
}

func kmsanDamage(d *Draft) string {
	if !d.Ended() && d.Report.Stack(splat.RoleOrigin) == nil {
		return "the origin of the value is missing"
	}
	return ""
}
