package member

import (
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/symbolize/internal/ctype"
	"github.com/ksplat/ksplat/symbolize/internal/debuginfo"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// Member is a member of the innermost struct that has a meaning of its own. So the count of every kind of
// socket is "struct sock_common" and "skc_refcnt", and not the "counter" of an atomic_t.
type Member struct {
	// Struct is empty for a global variable.
	Struct, Name string
	Block        linux.Block
}

func (m Member) String() string {
	if m.Struct == "" {
		return m.Name
	}
	return m.Struct + "." + m.Name
}

// Location is what an address is in, by names that hold in every compilation unit.
type Location struct {
	// Members has several entries where a union's members overlap.
	Members []Member
	// Structs holds the structs around the address, outermost first.
	Structs []string
}

// IsKnown reports whether anything is known of the location.
func (l Location) IsKnown() bool { return l.Members != nil || l.Structs != nil }

// Block returns the kind of building block that the location is in.
func (l Location) Block() linux.Block {
	for _, m := range l.Members {
		if m.Block != linux.NoBlock {
			return m.Block
		}
	}
	return linux.NoBlock
}

// operandLocation returns what an operation works on, given the views of its operand.
func (s site) operandLocation(value flow.Value, views []view, operation linux.Operation) Location {
	l := locationOf(views)
	if operation == linux.NoOperation {
		return l
	}
	caster, canCast := s.Body.(debuginfo.Caster)
	if l = l.asOperand(operation); l.IsKnown() || !canCast || operation.Block() == linux.NoBlock {
		return l
	}
	// A cast leaves no variable. It shows where just one of the structs at hand has such a block at that offset.
	if l = s.onlyBlock(castViews(s.mentionedStructs(caster), value, views), operation); l.IsKnown() {
		return l
	}
	return s.onlyBlock(castViews(caster.UnitStructs(), value, views), operation)
}

// onlyBlock returns the location of the one view that has an operation's building block at its very offset.
func (s site) onlyBlock(views []view, operation linux.Operation) Location {
	lock, isLockCall := linux.LockCallOf(s.callee(s.in))
	var found Location
	for _, v := range views {
		isBlock := func(step ctype.Step) bool {
			fits := linux.BlockOf(step.Type.Name) == operation.Block() && (!isLockCall || isLock(step.Type, lock.Type))
			return fits && step.Offset == v.Offset
		}
		passesBlock := func(path ctype.Path) bool { return slices.ContainsFunc(path, isBlock) }
		if !v.isObject() || !slices.ContainsFunc(v.Type.Paths(ctype.Span{Offset: v.Offset, Size: 1}), passesBlock) {
			continue
		}
		l := locationOf([]view{v}).asOperand(operation)
		if found.IsKnown() && !slices.Equal(found.Members, l.Members) {
			return Location{}
		}
		found = l
	}
	return found
}

// asOperand returns what a primitive that is given the location works on. A pointer to an object is also
// one to its first member, but kfree and iput mean the object.
func (l Location) asOperand(operation linux.Operation) Location {
	takesAny := operation == linux.Init || operation == linux.NoOperation
	isOperand := func(m Member) bool {
		return m.Block != linux.NoBlock && (m.Block == operation.Block() || takesAny)
	}
	var members []Member
	for _, m := range l.Members {
		if isOperand(m) {
			members = append(members, m)
		}
	}
	return Location{members, l.Structs}
}

// locationOf returns what the views of an address say that it is in.
func locationOf(views []view) Location {
	var l Location
	for _, v := range bySize(views) {
		switch block := linux.BlockOf(v.Type.Innermost().Name); {
		case v.IsVariable && (block != linux.NoBlock || !v.isRecord()):
			l.Members = appendNew(l.Members, Member{Name: v.Name, Block: block})
		case block == linux.NoBlock && v.isRecord():
			l.addStruct(v.Type.Innermost())
			for _, path := range v.Type.Paths(ctype.Span{Offset: v.Offset, Size: 1}) {
				l.addPath(v.Type, path)
			}
		}
	}
	return l
}

// bySize returns the views that have the address inside their type, the largest type first.
func bySize(views []view) []view {
	views = slices.DeleteFunc(slices.Clone(views), func(v view) bool { return v.Type == nil || !v.isInside() })
	slices.SortStableFunc(views, func(a, b view) int { return int(b.Type.Size - a.Type.Size) })
	return views
}

func (l *Location) addStruct(t *ctype.Type) {
	if t.Name != "" {
		l.Structs = appendNew(l.Structs, t.Name)
	}
}

// addPath follows a path from an object of type t, as far as the first building block.
func (l *Location) addPath(t *ctype.Type, path ctype.Path) {
	var member Member
	owner := t.Innermost().Name
	for _, step := range path {
		inner := step.Type.Innermost()
		if step.Member != nil && step.Member.Name != "" {
			member = Member{Struct: owner, Name: step.Member.Name, Block: linux.BlockOf(inner.Name)}
		}
		if member.Block != linux.NoBlock {
			break
		}
		if inner.IsRecord() && inner.Name != "" {
			owner = inner.Name
			l.addStruct(inner)
		}
	}
	if member.Struct != "" {
		l.Members = appendNew(l.Members, member)
	}
}

func appendNew[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}
