package parser

var kfenceDetails = [...]detail{
	{pattern: "Out-of-bounds %w at %x", sample: "Out-of-bounds read at 0xffff88803e491fff (1B left of kfence-#7):", opens: RoleCrash, read: readGuardAccess},
	{pattern: "Use-after-free %w at %x", sample: "Use-after-free read at 0xffff88803e4a0000 (in kfence-#9):", opens: RoleCrash, read: readGuardAccess},
	{pattern: "Invalid %w at %x", sample: "Invalid read at 0xffffffff8320b00a:", opens: RoleCrash, read: readGuardAccess},
	{pattern: "Invalid %w of %x", sample: "Invalid free of 0xffff88803e4a4000 (in kfence-#8):", opens: RoleCrash, read: readGuardAccess},
	{pattern: "Corrupted %w at %x", sample: "Corrupted memory at 0xffff88803e51aff9 [ 0xac . . . . . . ] (in kfence-#15):", opens: RoleCrash, read: readGuardAccess},
	{
		pattern: "kfence-#%d: %x-%x, size=%d, cache=%s", read: readGuardedObject,
		sample: "kfence-#7: 0xffff88803e492000-0xffff88803e49201f, size=32, cache=kmalloc-32",
	},
	{
		pattern: "kfence-#%d [%x-%x, size=%d, cache=%s] allocated by task %d", opens: RoleAlloc, read: readOldGuardedObject,
		sample: "kfence-#17 [0xffffffff8322f000-0xffffffff8322f01f, size=32, cache=kmalloc-32] allocated by task 54:",
	},
	{pattern: "allocated by task %d%s", sample: "allocated by task 54 on cpu 0 at 12.400200s (0.1s ago):", opens: RoleAlloc, read: readStackTask},
	{pattern: "freed by task %d%s", sample: "freed by task 54 on cpu 2 at 12.500132s:", opens: RoleFree, read: readStackTask},
	{pattern: "rcu freeing by task %d%s", sample: "rcu freeing by task 54 on cpu 2 at 12.500132s:", opens: RoleFree, read: readStackTask},
}

func readGuardAccess(d *draft, l *detailLine) {
	access := d.access()
	access.Addr = Some(Address(l.Hex(1)))
	switch kind := AccessKind(l.Fields[0]); kind {
	case AccessRead, AccessWrite, AccessFree:
		access.Kind = kind
	default:
	}
}

func readGuardedObject(d *draft, l *detailLine) {
	object := d.object(ObjectSlab)
	object.Addr, object.Requested, object.Cache = Some(Address(l.Hex(1))), Some(l.Uint(3)), l.String(4)
}

func readOldGuardedObject(d *draft, l *detailLine) {
	readGuardedObject(d, l)
	d.stack().Task.PID = Some(l.Int(5))
}
