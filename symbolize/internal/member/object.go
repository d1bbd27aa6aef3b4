package member

import (
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/ctype"
)

// placement is the type of the whole object, and the offset of an access within it.
type placement struct {
	// object is nil if the evidence does not tell.
	object *ctype.Type
	offset int64
}

// place decides what the whole object is.
func (an *analysis) place(a access, allocated *ctype.Type) placement {
	if object := an.report.Object; object != nil && object.Offset.Known {
		return an.placeInObject(a, object, allocated)
	}
	if first, count, ok := nullOffsets(an.report.Access); ok {
		return placeAtNull(a.views, first, count)
	}
	return placeByCode(a.views)
}

// nullOffsets returns the addresses that an access near zero may have had. A fault
// in the shadow only tells the granule.
func nullOffsets(access *parser.Access) (first, count int64, ok bool) {
	const tagBits = 0xff << 56
	addr, count := access.Addr, 1
	if access.Meant.Known {
		addr, count = access.Meant, linux.TagGranule
	}
	untagged := addr.Value &^ tagBits
	return int64(untagged), count, addr.Known && untagged < linux.NullLimit
}

// placeAtNull takes for the object what the NULL pointer pointed to.
func placeAtNull(views []view, first, count int64) placement {
	var found []placement
	for _, v := range views {
		switch {
		case !v.isRecord() || v.IsVariable:
		case !v.Indexed && v.isInside() && v.Offset >= first && v.Offset < first+count:
			found = append(found, placement{v.Type, v.Offset})
		case v.Indexed && count == 1 && v.indexes(first):
			found = append(found, placement{v.Type, first})
		}
	}
	return enclosing(found)
}

// placeByCode is for a report that does not say where its object starts.
func placeByCode(views []view) placement {
	var found []placement
	for _, v := range views {
		if v.isRecord() && v.Indexed {
			return placement{} // the index may have left the object
		}
		if v.isRecord() && v.isInside() {
			found = append(found, placement{v.Type, v.Offset})
		}
	}
	return enclosing(found)
}

// enclosing returns the placement that holds all the others, if there is one.
func enclosing(found []placement) placement {
	for _, outer := range found {
		if !slices.ContainsFunc(found, func(inner placement) bool { return !outer.holds(inner) }) {
			return outer
		}
	}
	return placement{}
}

func (p placement) holds(inner placement) bool {
	return p.object.Embeds(inner.object, p.offset-inner.offset)
}

// placeInObject fits the views to the offset that the report gives within its object.
func (an *analysis) placeInObject(a access, object *parser.Object, allocated *ctype.Type) placement {
	offset := object.Offset.Value
	isFreed := an.bug().IsUseAfterFree() || an.bug() == linux.UseAfterScope
	if isFreed {
		if p, ok := placeInArray(a, offset, allocated); ok {
			return p
		}
	} else if slices.ContainsFunc(a.views, view.isElement) {
		return placement{} // past the end of an array, there is no object
	}
	seen, overhangs := placementsOf(a.views, object, allocated)
	if allocated != nil {
		// With no struct in sight, only a plain pointer into a freed object is trusted to have stayed inside it.
		isPlain := isFreed && isPlainPointer(a.views, offset) && fitsSlot(allocated, object)
		p := placement{allocated, offset}
		if (seen != nil || isPlain) && enclosing(append([]placement{p}, seen...)) == p {
			return p
		}
	}
	switch p := enclosing(seen); {
	case p.object != nil && p.offset == offset && isMostOf(p.object, object):
		return p
	case seen == nil && overhangs:
		// The pointer is to another object than the report's, which was too small for its type.
		return placeByCode(a.views)
	case a.views == nil && isFreed:
		return placement{an.scopeType(), offset}
	}
	return placement{}
}

// placeInArray places an access to one element of a freed array of structs.
func placeInArray(a access, offset int64, allocated *ctype.Type) (placement, bool) {
	for _, v := range a.views {
		if !v.isRecord() || !v.Indexed || !v.repeatsTo(offset, a.size) {
			continue
		}
		if element := v.Type.Innermost(); allocated == nil || allocated.Same(element) {
			return placement{element, offset % element.Size}, true
		}
	}
	return placement{}, false
}

// placementsOf returns the structs that the views see within the object, those at its start first.
// overhangs is set if the code took the pointer for a struct that starts before the object.
func placementsOf(views []view, object *parser.Object, allocated *ctype.Type) (seen []placement, overhangs bool) {
	offset := object.Offset.Value
	isWhole := func(t *ctype.Type) bool {
		if allocated == nil {
			return fitsSlot(t, object)
		}
		return t.Embeds(allocated, 0)
	}
	var whole, parts []placement
	for _, v := range views {
		switch {
		case !v.isRecord():
		case v.Indexed && v.indexes(offset) && isWhole(v.Type):
			whole = append(whole, placement{v.Type, offset})
		case v.Indexed || !v.isInside():
		case v.Offset == offset:
			whole = append(whole, placement{v.Type, offset})
		case v.Offset < offset:
			parts = append(parts, placement{v.Type, v.Offset})
		default:
			overhangs = true
		}
	}
	return append(whole, parts...), overhangs
}

// isMostOf reports whether t is too large to be only a header or a small part of the object.
func isMostOf(t *ctype.Type, object *parser.Object) bool {
	return object.Kind != parser.ObjectSlab || fitsSlot(t, object) || t.Size > int64(object.Size.Value)/2
}

// isPlainPointer reports whether the pointer was followed, has no index, and is not counted from before the object.
func isPlainPointer(views []view, offset int64) bool {
	return views != nil && !slices.ContainsFunc(views, func(v view) bool { return v.Indexed || v.Offset > offset })
}

// indexes reports whether offset is in the array member that an indexed view counts from.
// A compiler folds the 1 of a[i-1] into the view's offset.
func (v view) indexes(offset int64) bool {
	for _, path := range v.Type.Paths(ctype.Span{Offset: offset, Size: 1}) {
		for _, array := range path.Arrays() {
			isBeforeEnd := array.Type.Size == 0 || v.Offset < array.Offset+array.Type.Size
			if v.Offset >= array.Offset-array.Type.Elem.Size && isBeforeEnd {
				return true
			}
		}
	}
	return false
}

// isElement reports whether an indexed view can only be indexing an array of its type.
func (v view) isElement() bool {
	if !v.Indexed || !v.isRecord() {
		return false
	}
	return v.Type.Kind == ctype.Array || (!v.indexes(v.Offset) && !v.indexes(v.Offset+1))
}

// repeatsTo reports whether an index into an array of the view's type leads to a whole
// member at offset. Bytes that are indexed from behind a header do not.
func (v view) repeatsTo(offset, size int64) bool {
	element := v.Type.Innermost()
	if element.Size == 0 || v.Offset >= v.Type.Size || !v.isElement() || (offset-v.Offset)%element.Size != 0 {
		return false
	}
	paths := element.Paths(ctype.Span{Offset: offset % element.Size, Size: size})
	return slices.ContainsFunc(paths, func(path ctype.Path) bool {
		return path.IsBitField() || path.Last().Type.Size == size
	})
}
