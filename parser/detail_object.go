package parser

import (
	"bytes"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// pageSize is the smallest page of any architecture, and the usual one.
const pageSize = 4096

func readObjectAddr(d *draft, l *detailLine) {
	d.tracer.close()
	d.object(ObjectSlab).Addr = Some(Address(l.Hex(0)))
}

// readSlabObject reads SLUB's own line, whose pointer may be hashed.
func readSlabObject(d *draft, l *detailLine) {
	d.tracer.close()
	d.object(ObjectSlab).Addr = unhashed(l.Fields[0])
}

func readCache(d *draft, l *detailLine) {
	object := d.object(ObjectSlab)
	object.Cache, object.Size = l.String(0), Some(l.Uint(1))
}

func readOldObject(d *draft, l *detailLine) {
	object := d.object(ObjectSlab)
	object.Addr, object.Cache, object.Size = Some(Address(l.Hex(0))), l.String(1), Some(l.Uint(2))
}

// readDistance leaves an access to the right for readRegion, which has the region's size.
func readDistance(d *draft, l *detailLine) {
	distance := int64(l.Int(0))
	if bytes.Contains(l.Fields[1], []byte("left")) {
		distance = -distance
	}
	d.object(ObjectSlab).Offset = Some(distance)
	d.pastRegion = bytes.Contains(l.Fields[1], []byte("right"))
}

func readRegion(d *draft, l *detailLine) {
	object, size := d.object(ObjectSlab), l.Uint(0)
	if d.pastRegion {
		object.Offset.Value += int64(size)
		d.pastRegion = false
	}
	switch {
	case l.text[0] == 'a':
		object.State, object.Requested = ObjectAllocated, Some(size)
	case l.text[0] == 'f':
		object.State = ObjectFreed
	case object.Size.Known && size < object.Size.Value:
		object.Requested = Some(size)
	}
}

func readGlobalHeading(d *draft, _ *detailLine) { d.wantFrame = setGlobal }

func readGlobalLine(d *draft, l *detailLine) {
	if symbol, ok := l.frame(); ok {
		setGlobal(d, symbol)
	}
}

func setGlobal(d *draft, symbol Frame) {
	object := d.object(ObjectGlobal)
	object.Name, object.Module, object.Size = symbol.Func, symbol.Module, symbol.Size
	object.Offset = Optional[int64]{Value: int64(symbol.Offset.Value), Known: symbol.Offset.Known}
}

func readStackObject(d *draft, _ *detailLine) { d.object(ObjectStack) }
func readFrameOffset(d *draft, l *detailLine) { d.beginStackFrame(l.Int(0)) }

func readOldFrameOffset(d *draft, l *detailLine) { d.beginStackFrame(l.Int(2)) }

func (d *draft) beginStackFrame(offset int) {
	d.object(ObjectStack).Frame = &StackFrame{Offset: Some(int64(offset))}
	d.wantFrame = func(d *draft, function Frame) {
		function.Exact = true
		d.report.Object.Frame.Func = function
	}
}

func readVariable(d *draft, l *detailLine) {
	if object := d.report.Object; object != nil && object.Frame != nil && l.Int(1) >= l.Int(0) {
		variable := Variable{Name: l.String(2), Offset: int64(l.Int(0)), Size: uint64(l.Int(1) - l.Int(0))}
		object.Frame.Variables = append(object.Frame.Variables, variable)
	}
}

func readVmalloc(d *draft, _ *detailLine) { d.object(ObjectVmalloc) }

// The mapping is the object unless the report has named a variable in it.
func readVmallocRegion(d *draft, l *detailLine) {
	if object := d.object(ObjectVmalloc); object.Kind == ObjectVmalloc {
		object.Addr, object.Size = Some(Address(l.Hex(1))), Some(l.Uint(0)*pageSize)
		object.Creator, _ = l.frame()
	}
}

func readMapping(d *draft, l *detailLine) {
	d.wantFrame = func(*draft, Frame) {}
	if object := d.object(ObjectVmalloc); object.Kind == ObjectVmalloc {
		object.Addr, object.Size = Some(Address(l.Hex(0))), Some(l.Hex(1)-l.Hex(0))
		d.wantFrame = func(d *draft, creator Frame) { d.report.Object.Creator = creator }
	}
}

func readPageHeading(d *draft, _ *detailLine) { d.object(ObjectPage) }

func readPage(d *draft, l *detailLine) {
	if d.report.Page != nil {
		return
	}
	d.report.Page = &Page{Refcount: Some(l.Int(1)), Mapcount: Some(l.Int(2))}
	if _, pfn, ok := bytes.Cut(l.Fields[3], []byte("pfn:0x")); ok {
		number, _ := pattern.Hex(pfn)
		d.report.Page.PFN = Some(Address(number))
	}
}

func readPageOrder(d *draft, l *detailLine) {
	if page := d.report.Page; page != nil {
		page.Order = Some(l.Int(1))
	}
}

func readPageFlags(d *draft, l *detailLine) {
	if page := d.report.Page; page != nil && page.Flags == nil && len(l.Fields[1]) > 0 {
		page.Flags = strings.Split(l.String(1), "|")
	}
}

func readPageType(d *draft, l *detailLine) {
	if page := d.report.Page; page != nil {
		page.Type = l.String(1)
	}
}

func readPageReason(d *draft, l *detailLine) {
	if d.report.Message == "" && strings.HasPrefix(d.report.Header, "BUG: Bad page") {
		d.report.Message = l.String(0)
	}
}

func readPageOwner(d *draft, l *detailLine) {
	if pattern.Match("%s pid %d", l.text, l.Fields) {
		d.stack().Task.PID = Some(l.Int(1))
	}
}
