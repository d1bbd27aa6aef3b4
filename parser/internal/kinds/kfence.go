package kinds

import (
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/splat"
)

// kfenceFamily is the reports of KFENCE. Its addresses are words, since early in a boot they read "(____ptrval____)".
var kfenceFamily = assemble.Family{
	Tool: splat.ToolKFENCE,
	End:  assemble.AtRule,
	Kinds: []Kind{
		{
			Header: "BUG: KFENCE: invalid free in ", Sample: "BUG: KFENCE: invalid free in ring_free+0x18/0x40",
			Bug: "invalid-free", Title: "KFENCE: invalid free in {func}", Alts: altInvalidFree,
			Blame: blame.Rule{Skip: skipFreeing},
		},
		{
			Header: "BUG: KFENCE: memory corruption in ", Sample: "BUG: KFENCE: memory corruption in ring_free+0x18/0x40",
			Bug: "memory-corruption", Title: "KFENCE: memory corruption in {func}",
			Blame: blame.Rule{Skip: skipFreeing},
		},
		{
			Header: "BUG: KFENCE: invalid %w in ", Sample: "BUG: KFENCE: invalid read in ring_pop+0x24/0x80",
			Bug: "invalid-access", Title: "KFENCE: invalid $1 in {func}", Alts: altBadAccess,
		},
		{
			Header: "BUG: KFENCE: %w %w in ", Sample: "BUG: KFENCE: use-after-free read in ring_pop+0x24/0x80",
			Bug: "$1", Title: "KFENCE: $1 $2 in {func}", Alts: altBadAccess,
		},
		{
			Header: "BUG: KFENCE: %w in ", Sample: "BUG: KFENCE: out-of-bounds in ring_pop+0x24/0x80",
			Bug: "$1", Title: "KFENCE: $1 in {func}", Alts: altBadAccess,
		},
		{Header: "BUG: KFENCE: %s", Sample: "BUG: KFENCE: use-after", Title: "KFENCE: $1", Damage: damageHeader},
	},
	Body: []BodyLine{
		{
			Pattern: "Out-of-bounds %w at 0x%w%s", Sample: "Out-of-bounds read at 0xffff88803e491fff (1B left of kfence-#7):",
			Opens: splat.RoleCrash, Read: readGuardOverrun,
		},
		{
			Pattern: "Use-after-free %w at 0x%w", Sample: "Use-after-free read at 0xffff88803e4a0000 (in kfence-#9):",
			Opens: splat.RoleCrash, Read: readGuardAccess,
		},
		{
			Pattern: "Invalid %w at 0x%w", Sample: "Invalid read at 0xffffffff8320b00a:",
			Opens: splat.RoleCrash, Read: readGuardAccess,
		},
		{
			Pattern: "Invalid %w of 0x%w", Sample: "Invalid free of 0xffff88803e4a4000 (in kfence-#8):",
			Opens: splat.RoleCrash, Read: readGuardAccess,
		},
		{
			Pattern: "Corrupted %w at 0x%w",
			Sample:  "Corrupted memory at 0xffff88803e51aff9 [ 0xac . . . . . . ] (in kfence-#15):",
			Opens:   splat.RoleCrash, Read: readGuardAccess,
		},
		{
			Pattern: "kfence-#%d: 0x%w-0x%w, size=%d, cache=%s",
			Sample:  "kfence-#7: 0xffff88803e492000-0xffff88803e49201f, size=32, cache=kmalloc-32",
			Read:    readGuardedObject,
		},
		{
			Pattern: "freed by task %d%s", Sample: "freed by task 54 on cpu 2 at 12.500132s:",
			Opens: splat.RoleFree, Read: readStackTask,
		},
		{
			Pattern: "rcu freeing by task %d%s", Sample: "rcu freeing by task 54 on cpu 2 at 12.500132s:",
			Opens: splat.RoleFree, Read: readStackTask,
		},
	},
}

// kfenceState keeps the address of the access, which may turn out to be a hash.
type kfenceState struct{ addr splat.Address }

func readGuardAccess(d *Draft, l *Line) {
	access := d.Access()
	access.Addr = unhashed(l.Fields[1])
	assemble.State[kfenceState](d).addr = splat.Address(l.Hex(1))
	switch kind := splat.AccessKind(l.Fields[0]); kind {
	case splat.AccessRead, splat.AccessWrite, splat.AccessFree:
		access.Kind = kind
	default:
	}
}

// readGuardOverrun also reads the distance, which counts from the object's start on either side.
func readGuardOverrun(d *Draft, l *Line) {
	readGuardAccess(d, l)
	var where pattern.Fields
	if pattern.Match(" (%dB %w of ", l.Fields[2], &where) {
		distance := int64(where.Int(0))
		if string(where[1]) == "left" {
			distance = -distance
		}
		d.Object(splat.ObjectSlab).Offset = splat.Some(distance)
	}
}

func readGuardedObject(d *Draft, l *Line) {
	object := d.Object(splat.ObjectSlab)
	object.Requested, object.Cache = splat.Some(l.Uint(3)), l.String(4)
	// A low address looks like a hash, but two hashes are not the object's size apart.
	first, last := l.Hex(1), l.Hex(2)
	if last-first+1 != object.Requested.Value || (first == last && !unhashed(l.Fields[1]).Known) {
		d.Access().Addr = splat.Optional[splat.Address]{}
		return
	}
	object.Addr = splat.Some(splat.Address(first))
	if addr := assemble.State[kfenceState](d).addr; addr != 0 {
		d.Access().Addr = splat.Some(addr)
	}
}

func readOldGuardedObject(d *Draft, l *Line) {
	readGuardedObject(d, l)
	d.Stacks.Open().Task.PID = splat.Some(l.Int(5))
}
