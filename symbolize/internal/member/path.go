package member

import (
	"slices"

	"github.com/ksplat/ksplat/symbolize/internal/ctype"
)

// paths returns the members that an access at a placement may be to.
func (a access) paths(p placement) []ctype.Path {
	if a.isProbe {
		return nil
	}
	span := ctype.Span{Offset: p.offset, Size: max(a.size, 1)}
	paths := p.object.Paths(span)
	if paths == nil && span.End() > p.object.Size {
		paths = overrunArray(p)
	}
	paths = withoutAliases(paths)
	// In a union, the code's own views come first, then the size of the access, then its mask.
	for _, v := range a.views {
		if v.isRecord() && !v.Indexed {
			paths = prefer(paths, func(path ctype.Path) bool { return path.Passes(v.Type, p.offset-v.Offset) })
		}
	}
	if a.size > 0 && !a.isNarrowed {
		paths = prefer(paths, func(path ctype.Path) bool {
			return path.IsBitField() || (path.Last().Type.Size == a.size && path.Last().Type.Kind != ctype.Array)
		})
	}
	if len(a.masks) > 0 && !slices.ContainsFunc(paths, func(path ctype.Path) bool { return !path.IsBitField() }) {
		paths = prefer(paths, func(path ctype.Path) bool { return a.picks(path.BitsIn(span), span) })
	}
	return paths
}

// prefer returns the paths that fit, unless none does.
func prefer(paths []ctype.Path, fits func(ctype.Path) bool) []ctype.Path {
	if !slices.ContainsFunc(paths, fits) {
		return paths
	}
	return slices.DeleteFunc(paths, func(path ctype.Path) bool { return !fits(path) })
}

// picks reports whether the code's masks could be those of a bit field: to read or
// set it they lie within its bits, and to clear it they are all the others.
func (a access) picks(field uint64, span ctype.Span) bool {
	word := ^uint64(0) >> (64 - 8*min(span.Size, 8))
	return slices.ContainsFunc(a.masks, func(mask uint64) bool {
		mask &= word
		return (mask != 0 && mask&^field == 0) || mask == word&^field
	})
}

// overrunArray returns an object's last member if it is an array, and a copy starts in it.
func overrunArray(p placement) []ctype.Path {
	members := p.object.Members
	if p.object.Kind != ctype.Struct || len(members) == 0 {
		return nil
	}
	last := &members[len(members)-1]
	if last.Type.Kind != ctype.Array || p.offset < last.Offset || p.offset >= last.Offset+last.Type.Size {
		return nil
	}
	return []ctype.Path{{{Type: last.Type, Offset: last.Offset, Member: last}}}
}

// withoutAliases drops the second way to a member that the kernel's struct_group makes.
func withoutAliases(paths []ctype.Path) []ctype.Path {
	var kept []ctype.Path
	for _, path := range paths {
		if !slices.ContainsFunc(kept, func(first ctype.Path) bool { return isAlias(first, path) }) {
			kept = append(kept, path)
		}
	}
	return kept
}

// isAlias reports whether two paths differ only in that b names a struct that is anonymous in a.
func isAlias(a, b ctype.Path) bool {
	return slices.EqualFunc(a, b, func(x, y ctype.Step) bool {
		if x.Member == nil || y.Member == nil {
			return x.Member == y.Member && x.Index == y.Index
		}
		return x.Offset == y.Offset && (x.Member.Name == y.Member.Name || x.Member.Name == "")
	})
}
