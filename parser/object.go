package parser

import (
	"slices"
	"strings"
)

// untagged replaces an address's top byte with copies of bit 55.
func untagged(addr Address) Address { return Address(int64(addr<<8) >> 8) }

// finishMemory works out what follows from the report's addresses.
func finishMemory(r *Report) {
	if r.Arch == ArchRISCV {
		readRISCVFault(r)
	}
	if r.Access != nil && *r.Access == (Access{}) {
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
	if object.State == "" && (strings.Contains(r.Header, "use-after-free") || strings.Contains(r.Header, "double-free in")) {
		object.State = ObjectFreed
	}
	if r.Access == nil || !r.Access.Addr.Known {
		return
	}
	switch addr := r.Access.Addr.Value; {
	case object.Addr.Known && !object.Offset.Known:
		object.Offset = Some(int64(addr - object.Addr.Value))
	case object.Offset.Known && !object.Addr.Known:
		object.Addr = Some(addr - Address(object.Offset.Value))
	}
}

// stripTags takes the tag off the access's address, and says if pointers carry tags.
func stripTags(r *Report) bool {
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
		canTag := r.Arch == ArchARM64 || r.Shadow != nil && r.Shadow.Granule == tagGranule
		if !canTag || untagged(addr) == addr || high != 0 && high != -1 || access.Meant.Known {
			return canTag
		}
		access.PointerTag = Some(uint8(addr >> 56))
	}
	access.Addr.Value = untagged(addr)
	return true
}

// chooseVariable makes the variable nearest to the access the object.
func chooseVariable(object *Object) {
	frame := object.Frame
	if len(frame.Variables) == 0 {
		return
	}
	at := frame.Offset.Value
	distance := func(v Variable) int64 { return max(v.Offset-at, at-(v.Offset+int64(v.Size)-1), 0) }
	nearest := slices.MinFunc(frame.Variables, func(a, b Variable) int { return int(distance(a) - distance(b)) })
	object.Name, object.Size, object.Offset = nearest.Name, Some(nearest.Size), Some(at-nearest.Offset)
}
