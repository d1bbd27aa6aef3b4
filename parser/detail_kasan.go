package parser

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/pattern"
)

var kasanDetails = [...]detail{
	{pattern: "Read of size %d %s", sample: "Read of size 4 at addr ffff88800177a108 by task worker/54", read: readSizedAccess},
	{pattern: "Write of size %d %s", sample: "Write of size 1 by task insmod/188", read: readSizedAccess},
	{pattern: "Read at addr ", sample: "Read at addr f6ff000003c41a90 by task worker/54", read: readAccess},
	{pattern: "Write at addr ", sample: "Write at addr f6ff000003c41a90 by task worker/54", read: readAccess},
	{pattern: "Free of addr ", sample: "Free of addr ffff888001f7c000 by task sh/42", read: readAccess},
	{pattern: "Pointer tag: [%x], memory tag: [%x]", sample: "Pointer tag: [88], memory tag: [fe]", read: readTags},

	{pattern: "Allocated by task %d%s", sample: "Allocated by task 1 on cpu 1 at 34.840929s:", opens: RoleAlloc, read: readStackTask},
	{pattern: "Freed by task %d%s", sample: "Freed by task 69:", opens: RoleFree, read: readStackTask},
	{pattern: "Last potentially related work creation:", sample: "Last potentially related work creation:", opens: RoleAux},
	{pattern: "Second to last ", sample: "Second to last potentially related work creation:", opens: RoleAux},
	{pattern: "Last call_rcu():", sample: "Last call_rcu():", opens: RoleAux},

	{pattern: "The buggy address belongs to the object at %x", sample: "The buggy address belongs to the object at ffff888001849d00", read: readObjectAddr},
	{pattern: "which belongs to the cache %s of size %d", sample: "which belongs to the cache kmalloc-128 of size 128", read: readCache},
	{pattern: "The buggy address is located %d bytes %s", sample: "The buggy address is located 0 bytes to the right of", read: readDistance},
	{pattern: "allocated %d-byte region [%x", sample: "allocated 115-byte region [ffff888001849d00, ffff888001849d73)", read: readRegion},
	{pattern: "freed %d-byte region [%x", sample: "freed 256-byte region [ffff8880002dfa00, ffff8880002dfb00)", read: readRegion},
	{pattern: "%d-byte region [%x", sample: "16-byte region [ffff8880018a3600, ffff8880018a3610)", read: readRegion},

	{pattern: "The buggy address belongs to the variable:", sample: "The buggy address belongs to the variable:", read: readGlobalHeading},
	{pattern: "Address belongs to variable ", sample: "Address belongs to variable names+0x18/0x40", read: readGlobalLine},
	{pattern: "The buggy address belongs to stack of task ", sample: "The buggy address belongs to stack of task worker/54", read: readStackObject},
	{pattern: "and is located at offset %d in frame:", sample: "and is located at offset 106 in frame:", read: readFrameOffset},
	{pattern: "addr %x is located in stack of task %s at offset %d in frame:", sample: "addr ffffc90000297cc0 is located in stack of task sh/42 at offset 32 in frame:", read: readOldFrameOffset},
	{pattern: "This frame has ", sample: "This frame has 4 objects:"},
	{pattern: "this frame has ", sample: "this frame has 1 object:"},
	{pattern: "[%d, %d) '%s'", sample: "[96, 106) 'stack_array'", read: readVariable},

	{
		pattern: "The buggy address belongs to a %d-page vmalloc region starting at %x", read: readVmallocRegion,
		sample: "The buggy address belongs to a 1-page vmalloc region starting at 0xffffc90000015000 allocated at vmalloc_oob+0x6a/0x6b0",
	},
	{pattern: "The buggy address belongs to a vmalloc", sample: "The buggy address belongs to a vmalloc virtual mapping", read: readVmalloc},
	{pattern: "The buggy address belongs to the virtual mapping", sample: "The buggy address belongs to the virtual mapping at", read: readVmalloc},
	{pattern: "[%x, %x) created by:", sample: "[ffffc90000015000, ffffc90000017000) created by:", read: readMapping},

	{pattern: "The buggy address belongs to the %spage:", sample: "The buggy address belongs to the physical page:", read: readPageHeading},
	{pattern: "page:%scount:%d mapcount:%d%s", sample: "page: refcount:1 mapcount:0 mapping:0000000000000000 index:0x0 pfn:0x1849", read: readPage},
	{pattern: "head:%sorder:%d", sample: "head: order:3 mapcount:0 entire_mapcount:0 nr_pages_mapped:0 pincount:0", read: readPageOrder},
	{pattern: "flags: %x(%s)", sample: "flags: 0x40(head|zone=0)", read: readPageFlags},
	{pattern: "anon flags: %x(%s)", sample: "anon flags: 0x18(uptodate|dirty|zone=0)", read: readPageFlags},
	{pattern: "ksm flags: %x(%s)", sample: "ksm flags: 0x18(uptodate|dirty|zone=0)", read: readPageFlags},
	{pattern: "page_type: %x(%w)", sample: "page_type: f5(slab)", read: readPageType},
	{pattern: "raw: ", sample: "raw: 0000000000000000 ffff888000141a00 dead000000000122 0000000000000000"},
	{pattern: "page dumped because: kasan", sample: "page dumped because: kasan: bad access detected"},
	{pattern: "page dumped because: %s", sample: "page dumped because: nonzero _refcount", read: readPageReason},
	{pattern: "page last allocated via ", sample: "page last allocated via order 0, migratetype Unmovable, gfp_mask 0xcc0(GFP_KERNEL), pid 42", opens: RolePageAlloc, read: readPageOwner},
	{pattern: "page last free ", sample: "page last free pid 42 tgid 42 stack trace:", opens: RolePageFree, read: readPageOwner},
	{pattern: "Memory state around the buggy address:", sample: "Memory state around the buggy address:", read: readShadowHeading},

	// Linux 4.6 to 4.11.
	{pattern: "Object at %x, in cache %w size: %d", sample: "Object at ffff880003b1a480, in cache ring_slots size: 96", read: readOldObject},
	{pattern: "Allocated:%$", sample: "Allocated:", opens: RoleAlloc},
	{pattern: "Freed:%$", sample: "Freed:", opens: RoleFree},
	{pattern: "PID = %d", sample: "PID = 4655", read: readOldStackTask},

	// SLUB's debugging, which also described the object for the first KASAN.
	{pattern: "INFO: Allocated in %s cpu=%d pid=%d", sample: "INFO: Allocated in hsl_open+0x37/0xb0 age=0 cpu=0 pid=188", opens: RoleAlloc, read: readSlabTrack},
	{pattern: "INFO: Freed in %s cpu=%d pid=%d", sample: "INFO: Freed in hsl_put+0x14/0x20 age=7 cpu=0 pid=3", opens: RoleFree, read: readSlabTrack},
	{pattern: "Allocated in %s cpu=%d pid=%d", sample: "Allocated in hsl_open+0x37/0xb0 age=0 cpu=0 pid=188", opens: RoleAlloc, read: readSlabTrack},
	{pattern: "Freed in %s cpu=%d pid=%d", sample: "Freed in hsl_put+0x14/0x20 age=7 cpu=0 pid=3", opens: RoleFree, read: readSlabTrack},
	{pattern: "INFO: Slab ", sample: "INFO: Slab 0xffffea00000ec600 objects=17 used=7 fp=0xffff880003b1b728 flags=0x100000000004080"},
	{pattern: "INFO: Object %x @offset", sample: "INFO: Object 0xffff880003b1a558 @offset=1368 fp=0xffff880003b1a720", read: readSlabObject},
	{pattern: "Object %x @offset", sample: "Object 0xffff880003b1a558 @offset=1368 fp=0xffff880003b1a720", read: readSlabObject},
	{pattern: "Object %x: ", sample: "Object ffff880003b1a558: 6b 6b 6b 6b 6b 6b 6b 6b  kkkkkkkk"},
	{pattern: "Redzone %x: ", sample: "Redzone  ffff880003b1a560: 01 cc cc cc cc cc cc cc  ........"},
	{pattern: "Padding %x: ", sample: "Padding  ffff880003b1a5b8: 5a 5a 5a 5a 5a 5a 5a 5a  ZZZZZZZZ"},
	{pattern: "FIX %w: ", sample: "FIX kmalloc-8: Object at 0xffff880003b1a558 not freed"},
}

func readFree(d *draft, _ *pattern.Fields) { d.access().Kind = AccessFree }

// readAddressAtEnd reads the "at addr ffff…" that ends old headers.
func readAddressAtEnd(d *draft, f *pattern.Fields) {
	rest := f[1]
	if _, after, ok := bytes.Cut(rest, []byte(" at addr ")); ok {
		rest = after
	} else if !strings.Contains(d.report.Header, " on address ") {
		return
	}
	if addr, ok := parseAddress(rest); ok {
		d.access().Addr = Some(addr)
	}
}

// parseAddress reads a pointer as the kernel prints one.
func parseAddress(text []byte) (Address, bool) {
	text = bytes.TrimPrefix(pattern.TrimIndent(text), []byte("0x"))
	value, digits := pattern.Hex(text)
	return Address(value), digits >= 8 || bytes.HasPrefix(text, []byte("(null)"))
}

func readSizedAccess(d *draft, l *detailLine) {
	if access := d.access(); !access.Size.Known {
		access.Size = Some(l.Uint(0))
		readAccess(d, l)
	}
}

func readAccess(d *draft, l *detailLine) {
	access := d.access()
	word, rest, _ := bytes.Cut(l.text, []byte(" "))
	access.Kind = AccessKind(bytes.ToLower(word))
	rest, task, _ := bytes.Cut(rest, []byte(" by task "))
	if _, after, ok := bytes.Cut(rest, []byte("addr ")); ok {
		if addr, ok := parseAddress(after); ok {
			access.Addr = Some(addr)
		}
	}
	if !d.report.Task.PID.Known {
		d.report.Task = parseTask(task)
	}
}

func readTags(d *draft, l *detailLine) {
	access := d.access()
	access.PointerTag, access.MemoryTag = Some(uint8(l.Hex(0))), Some(uint8(l.Hex(1)))
}

// readStackTask reads "N:" or "N on cpu 1 at 34.840929s:".
func readStackTask(d *draft, l *detailLine) {
	stack := d.stack()
	stack.Task.PID = Some(l.Int(0))
	var when pattern.Fields
	if pattern.Match(" on cpu %d at %ws", l.Fields[1], &when) {
		stack.Task.CPU = Some(when.Int(0))
		if seconds, err := strconv.ParseFloat(when.String(1), 64); err == nil && seconds >= 0 && seconds < 1e12 {
			stack.Uptime = Some(seconds)
		}
	}
}

func readOldStackTask(d *draft, l *detailLine) {
	if d.tracer.open {
		d.stack().Task.PID = Some(l.Int(0))
	}
}

func readSlabTrack(d *draft, l *detailLine) {
	d.stack().Task = Task{CPU: Some(l.Int(1)), PID: Some(l.Int(2))}
	d.tracer.excused = true
}

func readSlabCache(d *draft, f *pattern.Fields) { d.object(ObjectSlab).Cache = f.String(0) }
