package member

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/ctype"
)

// nullReach is how far from address zero a member of a NULL pointer is looked for.
const nullReach = 1 << 16

// placement is an access within the whole object.
type placement struct {
	// object is nil if the evidence does not tell.
	object *ctype.Type
	offset int64
}

// place decides what the whole object is.
func (q *inquiry) place(a access, lifetime *ctype.Type) placement {
	if object := q.report.Object; object != nil && object.Offset.Known {
		return q.placeInObject(a, object, lifetime)
	}
	if first, count, ok := nullOffsets(q.report.Access); ok {
		return placeAtNull(a.views, first, count)
	}
	return placeByCode(a.views)
}

// nullOffsets returns the addresses that an access near zero may have had. A fault
// in the shadow only tells the granule.
func nullOffsets(access *parser.Access) (first, count int64, ok bool) {
	const tagBits, widestGranule = 0xff << 56, 16
	addr, count := access.Addr, 1
	if access.Meant.Known {
		addr, count = access.Meant, widestGranule
	}
	untagged := addr.Value &^ tagBits
	return int64(untagged), count, addr.Known && untagged < nullReach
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
	return agreed(found)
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
	return agreed(found)
}

// agreed returns the placement that holds all the others, if there is one.
func agreed(found []placement) placement {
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

// placeInObject fits the views to the offset that the report gives.
func (q *inquiry) placeInObject(a access, object *parser.Object, lifetime *ctype.Type) placement {
	offset := object.Offset.Value
	isStale := strings.Contains(q.report.Bug, "use-after-")
	var whole, parts []placement
	var strays []view
	indexed := false
	for _, v := range a.views {
		indexed = indexed || v.Indexed
		switch {
		case !v.isRecord():
		case v.Indexed && v.indexes(offset) && (lifetime == nil && fills(v.Type, object) || lifetime != nil && v.Type.Embeds(lifetime, 0)):
			whole = append(whole, placement{v.Type, offset})
		case v.Indexed && isStale && v.repeatsTo(offset, a.size) && (lifetime == nil || lifetime.Same(v.Type.Innermost())):
			return placement{v.Type.Innermost(), offset % v.Type.Innermost().Size}
		case v.Indexed || !v.isInside():
		case v.Offset == offset:
			whole = append(whole, placement{v.Type, offset})
		case v.Offset < offset:
			parts = append(parts, placement{v.Type, v.Offset})
		default:
			strays = append(strays, v)
		}
	}
	if !isStale && slices.ContainsFunc(a.views, view.isElement) {
		return placement{} // past the end of an array, there is no object
	}
	seen := append(whole, parts...)
	if lifetime != nil {
		// With no struct in sight, only a plain pointer into a freed object is trusted to have stayed inside it.
		isPlain := isStale && !indexed && strays == nil && a.views != nil && !startsBefore(a.views, offset) && fills(lifetime, object)
		if p := (placement{lifetime, offset}); (seen != nil || isPlain) && agreed(append([]placement{p}, seen...)) == p {
			return p
		}
	}
	switch p := agreed(seen); {
	case p.object != nil && p.offset == offset && (fills(p.object, object) || p.object.Size > int64(object.Size.Value)/2 || object.Kind != parser.ObjectSlab):
		return p
	case seen == nil && strays != nil:
		// The pointer is to another object than the report's, which was too small for its type.
		return placeByCode(a.views)
	case a.views == nil && isStale:
		return placement{q.scopeType(), offset}
	}
	return placement{}
}

// startsBefore reports whether a typed pointer was counted from before the object.
func startsBefore(views []view, offset int64) bool {
	return slices.ContainsFunc(views, func(v view) bool { return v.Offset > offset })
}

// indexes reports whether offset is in the array member that an indexed view counts from.
// A compiler folds the 1 of a[i-1] into the view's offset.
func (v view) indexes(offset int64) bool {
	for _, path := range v.Type.Paths(ctype.Span{Offset: offset, Size: 1}) {
		for _, array := range path.Arrays() {
			if v.Offset >= array.Offset-array.Type.Elem.Size && (array.Type.Size == 0 || v.Offset < array.Offset+array.Type.Size) {
				return true
			}
		}
	}
	return false
}

// isElement reports whether an indexed view can only be indexing an array of its type.
func (v view) isElement() bool {
	return v.Indexed && v.isRecord() && (v.Type.Kind == ctype.Array || !v.indexes(v.Offset) && !v.indexes(v.Offset+1))
}

// repeatsTo reports whether an index into an array of the view's type leads to a whole
// member at offset. Bytes that are indexed from behind a header do not.
func (v view) repeatsTo(offset, size int64) bool {
	element := v.Type.Innermost()
	if element.Size == 0 || v.Offset >= v.Type.Size || !v.isElement() || (offset-v.Offset)%element.Size != 0 {
		return false
	}
	return slices.ContainsFunc(element.Paths(ctype.Span{Offset: offset % element.Size, Size: size}), func(path ctype.Path) bool {
		return path.IsBitField() || path.Last().Type.Size == size
	})
}
