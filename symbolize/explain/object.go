package explain

import (
	"cmp"
	"math"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

// objectSummary is for the tools that know what an access hit: KASAN and KFENCE.
func (s *subject) objectSummary() []doc.Text {
	if s.Access == nil {
		return []doc.Text{s.kindSentence()}
	}
	object := cmp.Or(s.Object, &parser.Object{})
	return []doc.Text{s.objectSentence(object), s.describe(object), s.tags(), s.ownTag()}
}

func (s *subject) objectSentence(object *parser.Object) doc.Text {
	switch size := s.Access.Size.Value; {
	case s.bug == linux.DoubleFree:
		return doc.Say("An object was freed a second time.")
	case s.Access.Kind == parser.AccessFree && object.Offset.Value > 0:
		return doc.Say("Free of a pointer %s into an object, where its start was needed.",
			doc.Bytes(object.Offset.Value))
	case s.Access.Kind == parser.AccessFree:
		return doc.Say("Free of %s, which is not the start of a live allocation.", s.address())
	case size > math.MaxInt64:
		return doc.Say("A length of %s was taken for a huge unsigned one.", doc.Number(int64(size)))
	case s.bug == linux.MemoryCorruption:
		return doc.Say("Something wrote just outside an object. " +
			"That was only noticed later, so the writer is not known.")
	case s.bug.IsUseAfterFree() && object.Kind != parser.ObjectSlab:
		return doc.Say("%s at %s, after its page was freed.", s.access(nowhere), s.address())
	case s.bug.IsUseAfterFree():
		return doc.Say("%s after the object was freed.", s.access(object.Offset))
	case s.bug == linux.UseAfterScope:
		return doc.Say("%s after the variable went out of scope.", s.access(object.Offset))
	case s.bug == linux.InvalidAccess && s.Access.PointerTag.Known:
		return doc.Say("%s through a pointer whose tag is not the memory's: "+
			"it is out of bounds, or the memory was freed.", s.access(nowhere))
	case s.bug == linux.AllocaOutOfBounds:
		return doc.Say("%s outside an array of variable length on the stack.", s.access(nowhere))
	}
	if overrun := s.overrun(object); overrun != nil {
		return doc.Say("%s%s.", s.access(nowhere), overrun)
	}
	if gap, ok := s.pastAccessible(); ok && s.bug.IsOutOfBounds() {
		return doc.Say("%s%s.", s.access(nowhere), pastEnd(gap, doc.Say("the %s", noun(object))))
	}
	if s.bug.IsOutOfBounds() {
		return doc.Say("%s at %s, out of the bounds of its %s.", s.access(nowhere), s.address(), noun(object))
	}
	return doc.Say("%s at %s, which is not memory that may be used.", s.access(nowhere), s.address())
}

func (s *subject) address() doc.Text {
	if !s.Access.Addr.Known {
		return doc.Say("an address that the log hides")
	}
	return doc.Hex(uint64(s.Access.Addr.Value))
}

// usableSize returns how much of an object may be accessed. The shadow knows it best,
// since a cache's size is rounded up and a global's includes its redzone.
func (s *subject) usableSize(object *parser.Object) (int64, bool) {
	if object.Requested.Known {
		return int64(object.Requested.Value), true
	}
	if size, ok := s.accessibleFrom(object.Addr); ok && object.Kind != parser.ObjectStack {
		return size, true
	}
	return int64(object.Size.Value), object.Size.Known && object.Kind != parser.ObjectGlobal
}

// overrun says where an access lies against its object's ends, or is nil.
func (s *subject) overrun(object *parser.Object) doc.Text {
	offset := object.Offset.Value
	size, hasSize := s.usableSize(object)
	what := doc.Say("the %s", noun(object))
	if hasSize {
		what = doc.Say("the %s-byte %s", doc.Number(size), noun(object))
	}
	switch end := offset + int64(s.Access.Size.Value); {
	case !object.Offset.Known:
		return nil
	case offset < 0:
		return doc.Say(", %s before the start of %s", doc.Bytes(-offset), what)
	case !hasSize:
		return nil
	case offset >= size:
		return pastEnd(offset-size, what)
	case end > size && s.Field != "":
		return doc.Say(", which runs %s past the end of %s", doc.Bytes(end-size), what)
	case end > size:
		return doc.Say(" from offset %s, which runs %s past the end of %s",
			doc.Number(offset), doc.Bytes(end-size), what)
	}
	return nil
}

func pastEnd(gap int64, what doc.Text) doc.Text {
	if gap == 0 {
		return doc.Say(" just past the end of %s", what)
	}
	return doc.Say(", %s past the end of %s", doc.Bytes(gap), what)
}

// localName drops the ".i" that Clang adds to a variable's name at each inlining.
func localName(name string) doc.Text {
	name, _, _ = strings.Cut(name, ".")
	return doc.Code(name)
}

func noun(object *parser.Object) doc.Text {
	switch {
	case object.Kind == parser.ObjectGlobal && object.Name != "":
		return doc.Say("global %s", doc.Code(object.Name))
	case object.Kind == parser.ObjectGlobal:
		return doc.Say("global")
	case object.Kind == parser.ObjectStack && object.Name != "":
		return doc.Say("local %s", localName(object.Name))
	case object.Kind == parser.ObjectStack:
		return doc.Say("stack variable")
	case object.Kind == parser.ObjectVmalloc:
		return doc.Say("vmalloc area")
	}
	return doc.Say("allocation")
}

// describe tells what the object is and where it lives.
func (s *subject) describe(object *parser.Object) doc.Text {
	const smallestCache = 16
	switch {
	case object.Kind == parser.ObjectSlab && object.Cache != "":
		var what doc.Text
		if size, _ := s.usableSize(object); s.target.Type != "" && size > max(2*s.target.TypeSize, smallestCache) {
			return doc.Say("The object is from the cache %s, and starts with a %s (%s).",
				doc.Code(object.Cache), doc.Code(s.target.Type), doc.Bytes(s.target.TypeSize))
		} else if s.target.Type != "" {
			what = doc.Say("a %s (%s) ", doc.Code(s.target.Type), doc.Bytes(s.target.TypeSize))
		}
		return doc.Say("The object is %sfrom the cache %s.", what, doc.Code(object.Cache))
	case object.Frame != nil && object.Frame.Func.Func != "":
		return doc.Say("The variable is in the frame of %s.", s.function(object.Frame.Func))
	case object.Kind == parser.ObjectStack && object.Name == "":
		return doc.Say("The address is on a task's stack; the report does not tell in which variable.")
	case object.Creator.Func != "":
		return doc.Say("The area was mapped by %s.", s.function(object.Creator))
	case object.Module != "":
		return doc.Say("The variable belongs to the module %s.", doc.Code(object.Module))
	}
	return nil
}
