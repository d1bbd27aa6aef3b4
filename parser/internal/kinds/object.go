package kinds

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/splat"
)

// objectFamily is the middle of a KASAN report, which describes the object that the access hit.
var objectFamily = assemble.Family{
	Body: []BodyLine{
		{
			Pattern: "Allocated by task %d%s", Sample: "Allocated by task 1 on cpu 1 at 34.840929s:",
			Opens: splat.RoleAlloc, Read: readStackTask,
		},
		{
			Pattern: "The buggy address belongs to the object at %x",
			Sample:  "The buggy address belongs to the object at ffff888001849d00",
			Read:    readObjectAddr,
		},
		{
			Pattern: "which belongs to the cache %s of size %d", Sample: "which belongs to the cache kmalloc-128 of size 128",
			Read: readCache,
		},
		{
			Pattern: "The buggy address is located %d bytes %s", Sample: "The buggy address is located 0 bytes to the right of",
			Read: readDistance,
		},
		{
			Pattern: "allocated %d-byte region [%x", Sample: "allocated 115-byte region [ffff888001849d00, ffff888001849d73)",
			Read: readRegion,
		},
		{
			Pattern: "freed %d-byte region [%x", Sample: "freed 256-byte region [ffff8880002dfa00, ffff8880002dfb00)",
			Read: readRegion,
		},
		{Pattern: "%d-byte region [%x", Sample: "16-byte region [ffff8880018a3600, ffff8880018a3610)", Read: readRegion},
		{
			Pattern: "The buggy address belongs to the variable:", Sample: "The buggy address belongs to the variable:",
			Read: readGlobalHeading,
		},
		{
			Pattern: "Address belongs to variable ", Sample: "Address belongs to variable names+0x18/0x40",
			Read: readGlobalLine,
		},
		{
			Pattern: "The buggy address belongs to stack of task ",
			Sample:  "The buggy address belongs to stack of task worker/54",
			Read:    readStackObject,
		},
		{
			Pattern: "and is located at offset %d in frame:", Sample: "and is located at offset 106 in frame:",
			Read: readFrameOffset,
		},
		{
			Pattern: "addr %x is located in stack of task %s at offset %d in frame:",
			Sample:  "addr ffffc90000297cc0 is located in stack of task sh/42 at offset 32 in frame:",
			Read:    readOldFrameOffset,
		},
		{Pattern: "This frame has ", Sample: "This frame has 4 objects:"},
		{Pattern: "this frame has ", Sample: "this frame has 1 object:"},
		{Pattern: "[%d, %d) '%s'", Sample: "[96, 106) 'stack_array'", Read: readVariable},
		{
			Pattern: "The buggy address belongs to a %d-page vmalloc region starting at %x",
			Sample:  "The buggy address belongs to a 1-page vmalloc region starting at 0xffffc90000015000",
			Read:    readVmallocRegion,
		},
		{
			Pattern: "The buggy address belongs to a vmalloc", Sample: "The buggy address belongs to a vmalloc virtual mapping",
			Read: readVmalloc,
		},
		{
			Pattern: "The buggy address belongs to the virtual mapping",
			Sample:  "The buggy address belongs to the virtual mapping at",
			Read:    readVmalloc,
		},
		{Pattern: "[%x, %x) created by:", Sample: "[ffffc90000015000, ffffc90000017000) created by:", Read: readMapping},
		// Linux 4.6 to 4.11.
		{
			Pattern: "Object at %x, in cache %w size: %d", Sample: "Object at ffff880003b1a480, in cache ring_slots size: 96",
			Read: readOldObject,
		},
		{Pattern: "Allocated:%$", Sample: "Allocated:", Opens: splat.RoleAlloc},
		{
			Pattern: "kfence-#%d [0x%w-0x%w, size=%d, cache=%s] allocated by task %d",
			Sample:  "kfence-#17 [0xffffffff8322f000-0xffffffff8322f01f, size=32, cache=kmalloc-32] allocated by task 54:",
			Opens:   splat.RoleAlloc, Read: readOldGuardedObject,
		},
		{
			Pattern: "allocated by task %d%s", Sample: "allocated by task 54 on cpu 0 at 12.400200s (0.1s ago):",
			Opens: splat.RoleAlloc, Read: readStackTask,
		},
	},
}

// pageSize is the smallest page of any architecture, and the usual one.
const pageSize = 4096

// objectState is set between the two lines that place an access to the right of an object.
type objectState struct{ pastRegion bool }

func readObjectAddr(d *Draft, l *Line) {
	d.Stacks.Close()
	d.Object(splat.ObjectSlab).Addr = splat.Some(splat.Address(l.Hex(0)))
}

func readCache(d *Draft, l *Line) {
	object := d.Object(splat.ObjectSlab)
	object.Cache, object.Size = l.String(0), splat.Some(l.Uint(1))
}

func readOldObject(d *Draft, l *Line) {
	object := d.Object(splat.ObjectSlab)
	object.Addr, object.Cache, object.Size = splat.Some(splat.Address(l.Hex(0))), l.String(1), splat.Some(l.Uint(2))
}

// readDistance leaves an access to the right for readRegion, which has the region's size.
func readDistance(d *Draft, l *Line) {
	distance := int64(l.Int(0))
	if bytes.Contains(l.Fields[1], []byte("left")) {
		distance = -distance
	}
	d.Object(splat.ObjectSlab).Offset = splat.Some(distance)
	assemble.State[objectState](d).pastRegion = bytes.Contains(l.Fields[1], []byte("right"))
}

func readRegion(d *Draft, l *Line) {
	object, size := d.Object(splat.ObjectSlab), l.Uint(0)
	if state := assemble.State[objectState](d); state.pastRegion {
		object.Offset.Value += int64(size)
		state.pastRegion = false
	}
	switch {
	case l.Text[0] == 'a':
		object.State, object.Requested = splat.ObjectAllocated, splat.Some(size)
	case l.Text[0] == 'f':
		object.State = splat.ObjectFreed
	case object.Size.Known && size < object.Size.Value:
		object.Requested = splat.Some(size)
	}
}

func readGlobalHeading(d *Draft, _ *Line) {
	d.ExpectFrame(func(symbol splat.Frame) { setGlobal(d, symbol) })
}

func readGlobalLine(d *Draft, l *Line) {
	if symbol, ok := l.Frame(); ok {
		setGlobal(d, symbol)
	}
}

func setGlobal(d *Draft, symbol splat.Frame) {
	object := d.Object(splat.ObjectGlobal)
	object.Name, object.Module, object.Size = symbol.Func, symbol.Module, symbol.Size
	object.Offset = splat.Optional[int64]{Value: int64(symbol.Offset.Value), Known: symbol.Offset.Known}
}

func readStackObject(d *Draft, _ *Line) { d.Object(splat.ObjectStack) }

func readFrameOffset(d *Draft, l *Line) { beginStackFrame(d, l.Int(0)) }

func readOldFrameOffset(d *Draft, l *Line) { beginStackFrame(d, l.Int(2)) }

func beginStackFrame(d *Draft, offset int) {
	d.Object(splat.ObjectStack).Frame = &splat.StackFrame{Offset: splat.Some(int64(offset))}
	d.ExpectFrame(func(function splat.Frame) {
		function.Exact = true
		d.Report.Object.Frame.Func = function
	})
}

func readVariable(d *Draft, l *Line) {
	if object := d.Report.Object; object != nil && object.Frame != nil && l.Int(1) >= l.Int(0) {
		variable := splat.Variable{Name: l.String(2), Offset: int64(l.Int(0)), Size: uint64(l.Int(1) - l.Int(0))}
		object.Frame.Variables = append(object.Frame.Variables, variable)
	}
}

func readVmalloc(d *Draft, _ *Line) { d.Object(splat.ObjectVmalloc) }

// The mapping is the object unless the report has named a variable in it.
func readVmallocRegion(d *Draft, l *Line) {
	if object := d.Object(splat.ObjectVmalloc); object.Kind == splat.ObjectVmalloc {
		object.Addr, object.Size = splat.Some(splat.Address(l.Hex(1))), splat.Some(l.Uint(0)*pageSize)
		object.Creator, _ = l.Frame()
	}
}

func readMapping(d *Draft, l *Line) {
	d.ExpectFrame(func(splat.Frame) {})
	if object := d.Object(splat.ObjectVmalloc); object.Kind == splat.ObjectVmalloc {
		object.Addr, object.Size = splat.Some(splat.Address(l.Hex(0))), splat.Some(l.Hex(1)-l.Hex(0))
		d.ExpectFrame(func(creator splat.Frame) { object.Creator = creator })
	}
}
