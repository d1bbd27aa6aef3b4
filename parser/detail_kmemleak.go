package parser

import (
	"github.com/ksplat/ksplat/parser/internal/pattern"
)

var kmemleakDetails = [...]detail{
	{pattern: "comm \"%s\", pid %d", sample: `comm "insmod", pid 188, jiffies 4294901234`, read: readLeakTask},
	{pattern: "backtrace:", sample: "backtrace:", opens: RoleAlloc},
	{pattern: "backtrace (crc ", sample: "backtrace (crc 5e0a7d42):", opens: RoleAlloc},
}

func readLeak(d *draft, f *pattern.Fields) {
	d.report.Object = &Object{State: ObjectAllocated, Addr: Some(Address(f.Hex(0))), Size: Some(f.Uint(1))}
}

func readLeakTask(d *draft, l *detailLine) {
	d.report.Task = Task{Comm: l.String(0), PID: Some(l.Int(1))}
}
