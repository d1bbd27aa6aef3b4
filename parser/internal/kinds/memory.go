package kinds

import (
	"slices"

	"github.com/ksplat/ksplat/parser/internal/registers"
	"github.com/ksplat/ksplat/parser/splat"
)

// untagged replaces an address's top byte with copies of bit 55.
func untagged(addr splat.Address) splat.Address { return splat.Address(int64(addr<<8) >> 8) }

// finishMemory works out what follows from the report's addresses.
func finishMemory(d *Draft) {
	finishShadow(d)
	r := &d.Report
	if r.Arch == splat.ArchRISCV {
		registers.ReadRISCVFault(r)
	}
	if r.Access != nil && *r.Access == (splat.Access{}) {
		r.Access = nil
	}
	tagged := stripTags(r)
	object := r.Object
	if object == nil {
		return
	}
	if tagged && object.Addr.Known {
		object.Addr.Value = untagged(object.Addr.Value)
	}
	if object.Frame != nil {
		chooseVariable(object)
	}
	if object.State == "" && containsAny(r.Header, "use-after-free", "double-free in") {
		object.State = splat.ObjectFreed
	}
	if r.Access == nil || !r.Access.Addr.Known {
		return
	}
	switch addr := r.Access.Addr.Value; {
	case object.Addr.Known && !object.Offset.Known:
		object.Offset = splat.Some(int64(addr - object.Addr.Value))
	case object.Offset.Known && !object.Addr.Known:
		object.Addr = splat.Some(addr - splat.Address(object.Offset.Value))
	}
}

// stripTags takes the tag off the access's address, and says if pointers carry tags.
func stripTags(r *splat.Report) bool {
	access := r.Access
	if access == nil || !access.Addr.Known {
		return false
	}
	addr := access.Addr.Value
	if !access.PointerTag.Known {
		// Poison values and KASAN's shadow offset have odd top bytes too, but the
		// former are no address even without it, and the latter comes with Meant.
		const highBits = 52
		high := int64(untagged(addr)) >> highBits
		canTag := r.Arch == splat.ArchARM64 || (r.Shadow != nil && r.Shadow.Granule == tagGranule)
		if !canTag || untagged(addr) == addr || (high != 0 && high != -1) || access.Meant.Known {
			return canTag
		}
		access.PointerTag = splat.Some(uint8(addr >> 56))
	}
	access.Addr.Value = untagged(addr)
	return true
}

// chooseVariable makes the variable nearest to the access the object.
func chooseVariable(object *splat.Object) {
	frame := object.Frame
	if len(frame.Variables) == 0 {
		return
	}
	at := frame.Offset.Value
	distance := func(v splat.Variable) int64 { return max(v.Offset-at, at-(v.Offset+int64(v.Size)-1), 0) }
	nearest := slices.MinFunc(frame.Variables, func(a, b splat.Variable) int { return int(distance(a) - distance(b)) })
	object.Name, object.Size, object.Offset = nearest.Name, splat.Some(nearest.Size), splat.Some(at-nearest.Offset)
}
