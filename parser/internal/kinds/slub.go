package kinds

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/splat"
)

// slubFamily is SLUB's debugging. Its lines also described the object for the first KASAN.
var slubFamily = assemble.Family{
	Tool:   splat.ToolBug,
	End:    assemble.WithTrace,
	Traits: assemble.Fatal,
	Kinds: []Kind{
		{
			Header: "BUG %s (%s): %s", Sample: "BUG kmalloc-8 (Not tainted): Object already free",
			Bug: "slab-corruption", Title: "BUG: $3", Alts: []string{"BUG: $3{in}"},
			Read: readSlabCache, Is: stepSlab, Traits: assemble.HasPrelude,
		},
		{
			// Before Linux 3.2.
			Header: "BUG %w: %s", Sample: "BUG kmalloc-8: Redzone overwritten",
			Bug: "slab-corruption", Title: "BUG: $2", Alts: []string{"BUG: $2{in}"},
			Read: readSlabCache, Is: stepSlab, Traits: assemble.HasPrelude | assemble.Doubtful,
		},
		{
			// The SLAB allocator, which is gone since 6.8.
			Header: "Slab corruption%s start=", Sample: "Slab corruption (Not tainted): size-64 start=ffff880003b1a558, len=64",
			Bug: "slab-corruption", Title: "Slab corruption", Traits: assemble.Stackless,
		},
		{
			Header: "INFO: Allocated in%s", Sample: "INFO: Allocated in hsl_open+0x37/0xb0 age=1 cpu=1 pid=42",
			Also: []Wording{
				{"INFO: Freed in%s", "INFO: Freed in hsl_put+0x14/0x20 age=7 cpu=0 pid=3"},
				{"INFO: Slab 0x%s", "INFO: Slab 0xffffea00000ec600 objects=17 used=7"},
				{"INFO: Object 0x%s", "INFO: Object 0xffff880003b1a558 @offset=1368"},
			},
			Bug: "slab-corruption", Title: "{header}",
			Damage: damageStart,
		},
	},
	Body: []BodyLine{
		{
			Pattern: "INFO: Allocated in %s cpu=%d pid=%d", Sample: "INFO: Allocated in hsl_open+0x37/0xb0 age=0 cpu=0 pid=188",
			Opens: splat.RoleAlloc, Read: readSlabTrack,
		},
		{
			Pattern: "INFO: Freed in %s cpu=%d pid=%d", Sample: "INFO: Freed in hsl_put+0x14/0x20 age=7 cpu=0 pid=3",
			Opens: splat.RoleFree, Read: readSlabTrack,
		},
		{
			Pattern: "Allocated in %s cpu=%d pid=%d", Sample: "Allocated in hsl_open+0x37/0xb0 age=0 cpu=0 pid=188",
			Opens: splat.RoleAlloc, Read: readSlabTrack,
		},
		{
			Pattern: "Freed in %s cpu=%d pid=%d", Sample: "Freed in hsl_put+0x14/0x20 age=7 cpu=0 pid=3",
			Opens: splat.RoleFree, Read: readSlabTrack,
		},
		{
			Pattern: "INFO: Slab ",
			Sample:  "INFO: Slab 0xffffea00000ec600 objects=17 used=7 fp=0xffff880003b1b728 flags=0x100000000004080",
		},
		{
			Pattern: "INFO: Object %x @offset", Sample: "INFO: Object 0xffff880003b1a558 @offset=1368 fp=0xffff880003b1a720",
			Read: readSlabObject,
		},
		{
			Pattern: "Object %x @offset", Sample: "Object 0xffff880003b1a558 @offset=1368 fp=0xffff880003b1a720",
			Read: readSlabObject,
		},
		{Pattern: "Object %x: ", Sample: "Object ffff880003b1a558: 6b 6b 6b 6b 6b 6b 6b 6b  kkkkkkkk"},
		{Pattern: "FIX %w: ", Sample: "FIX kmalloc-8: Object at 0xffff880003b1a558 not freed"},
	},
	Preludes: []string{
		"[Left Redzone over", "[Right Redzone over", "[kmalloc Redzone over", "[Poison overwritten",
		"[End Poison over", "[Object padding over", "[Alignment padding over",
	},
	Continues:    endsInSlabWarning,
	TakeAfterEnd: takeSlabFix,
}

func readSlabCache(d *Draft, l *Line) { d.Object(splat.ObjectSlab).Cache = l.String(0) }

func readSlabTrack(d *Draft, l *Line) {
	d.Stacks.Open().Task = splat.Task{CPU: splat.Some(l.Int(1)), PID: splat.Some(l.Int(2))}
	d.Stacks.AllowEmpty()
}

// readSlabObject reads SLUB's own line, whose pointer may be hashed.
func readSlabObject(d *Draft, l *Line) {
	d.Stacks.Close()
	d.Object(splat.ObjectSlab).Addr = unhashed(l.Fields[0])
}

// endsInSlabWarning takes the WARN with which newer SLUB ends, after the object's stacks.
func endsInSlabWarning(d *Draft, next *Kind, header []byte) bool {
	isOwn := next.Is == stepWarning && bytes.Contains(header, []byte("mm/slub.c:"))
	return isOwn && !d.Ended() && !d.Stacks.HasCrashFrames()
}

// takeSlabFix takes the line in which SLUB says what it has repaired.
func takeSlabFix(_ *Draft, l *Line) bool { return bytes.HasPrefix(l.Text, []byte("FIX ")) }
