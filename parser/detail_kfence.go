package parser

import (
	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// KFENCE's addresses are words, since early in a boot they read "(____ptrval____)".
var kfenceDetails = [...]detail{
	{pattern: "Out-of-bounds %w at 0x%w%s", sample: "Out-of-bounds read at 0xffff88803e491fff (1B left of kfence-#7):", opens: RoleCrash, read: readGuardOverrun},
	{pattern: "Use-after-free %w at 0x%w", sample: "Use-after-free read at 0xffff88803e4a0000 (in kfence-#9):", opens: RoleCrash, read: readGuardAccess},
	{pattern: "Invalid %w at 0x%w", sample: "Invalid read at 0xffffffff8320b00a:", opens: RoleCrash, read: readGuardAccess},
	{pattern: "Invalid %w of 0x%w", sample: "Invalid free of 0xffff88803e4a4000 (in kfence-#8):", opens: RoleCrash, read: readGuardAccess},
	{pattern: "Corrupted %w at 0x%w", sample: "Corrupted memory at 0xffff88803e51aff9 [ 0xac . . . . . . ] (in kfence-#15):", opens: RoleCrash, read: readGuardAccess},
	{
		pattern: "kfence-#%d: 0x%w-0x%w, size=%d, cache=%s", read: readGuardedObject,
		sample: "kfence-#7: 0xffff88803e492000-0xffff88803e49201f, size=32, cache=kmalloc-32",
	},
	{
		pattern: "kfence-#%d [0x%w-0x%w, size=%d, cache=%s] allocated by task %d", opens: RoleAlloc, read: readOldGuardedObject,
		sample: "kfence-#17 [0xffffffff8322f000-0xffffffff8322f01f, size=32, cache=kmalloc-32] allocated by task 54:",
	},
	{pattern: "allocated by task %d%s", sample: "allocated by task 54 on cpu 0 at 12.400200s (0.1s ago):", opens: RoleAlloc, read: readStackTask},
	{pattern: "freed by task %d%s", sample: "freed by task 54 on cpu 2 at 12.500132s:", opens: RoleFree, read: readStackTask},
	{pattern: "rcu freeing by task %d%s", sample: "rcu freeing by task 54 on cpu 2 at 12.500132s:", opens: RoleFree, read: readStackTask},
}

// unhashed reads a kernel address that was printed with %p. Unless it was booted
// with no_hash_pointers, a kernel prints a hash of 32 bits there, padded with zeros.
func unhashed(word []byte) Optional[Address] {
	value, digits := pattern.Hex(word)
	if digits == 0 || digits == 16 && value>>32 == 0 {
		return Optional[Address]{}
	}
	return Some(Address(value))
}

func readGuardAccess(d *draft, l *detailLine) {
	access := d.access()
	access.Addr, d.guardedAddr = unhashed(l.Fields[1]), Address(l.Hex(1))
	switch kind := AccessKind(l.Fields[0]); kind {
	case AccessRead, AccessWrite, AccessFree:
		access.Kind = kind
	default:
	}
}

// readGuardOverrun also reads the distance, which counts from the object's start on either side.
func readGuardOverrun(d *draft, l *detailLine) {
	readGuardAccess(d, l)
	var where pattern.Fields
	if pattern.Match(" (%dB %w of ", l.Fields[2], &where) {
		distance := int64(where.Int(0))
		if string(where[1]) == "left" {
			distance = -distance
		}
		d.object(ObjectSlab).Offset = Some(distance)
	}
}

func readGuardedObject(d *draft, l *detailLine) {
	object := d.object(ObjectSlab)
	object.Requested, object.Cache = Some(l.Uint(3)), l.String(4)
	// A low address looks like a hash, but two hashes are not the object's size apart.
	first, last := l.Hex(1), l.Hex(2)
	if last-first+1 != object.Requested.Value || first == last && !unhashed(l.Fields[1]).Known {
		d.access().Addr = Optional[Address]{}
	} else if object.Addr = Some(Address(first)); d.guardedAddr != 0 {
		d.access().Addr = Some(d.guardedAddr)
	}
}

func readOldGuardedObject(d *draft, l *detailLine) {
	readGuardedObject(d, l)
	d.stack().Task.PID = Some(l.Int(5))
}
