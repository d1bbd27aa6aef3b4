package kinds

import (
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/splat"
)

// kmemleakFamily is the leaks that kmemleak lists.
var kmemleakFamily = assemble.Family{
	Tool:   splat.ToolKmemleak,
	End:    assemble.WithTrace,
	Traits: assemble.NoCrashStack,
	Kinds: []Kind{
		// The kernel starts with the second line. The first is added by syzkaller.
		{
			Header: "BUG: memory leak%$", Sample: "BUG: memory leak",
			Bug: "memory-leak", Title: "memory leak in {func}",
			Then: []assemble.Step{stepLeak}, Blame: blameLeaker,
		},
		{
			Header: "unreferenced object 0x%x (size %d)", Sample: "unreferenced object 0xffff888003b1a000 (size 96):",
			Also: []Wording{
				{"unreferenced object (percpu) 0x%x (size %d)", "unreferenced object (percpu) 0x607e4d8a1c38 (size 8):"},
			},
			Bug: "memory-leak", Title: "memory leak in {func}",
			Read: readLeak, Is: stepLeak, Blame: blameLeaker,
		},
	},
	Body: []BodyLine{
		{Pattern: "comm \"%s\", pid %d", Sample: `comm "insmod", pid 188, jiffies 4294901234`, Read: readLeakTask},
		{Pattern: "backtrace:", Sample: "backtrace:", Opens: splat.RoleAlloc},
		{Pattern: "backtrace (crc ", Sample: "backtrace (crc 5e0a7d42):", Opens: splat.RoleAlloc},
	},
}

var blameLeaker = blame.Rule{
	Candidates: blame.AllocStack,
	Skip:       skipAllocators + " *kmem* *slab* *mmap* *idr_get* *list_lru_init* pcpu_create* sget_userns",
}

func readLeak(d *Draft, l *Line) {
	d.Report.Object = &splat.Object{
		State: splat.ObjectAllocated, Addr: splat.Some(splat.Address(l.Hex(0))), Size: splat.Some(l.Uint(1)),
	}
}

func readLeakTask(d *Draft, l *Line) {
	d.Report.Task = splat.Task{Comm: l.String(0), PID: splat.Some(l.Int(1))}
}
