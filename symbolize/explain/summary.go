package explain

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

// summary says what happened in one sentence, and then what backs it up.
func (s *subject) summary() []doc.Text {
	var lines []doc.Text
	switch {
	case s.isDeadlock():
		lines = s.deadlockSummary()
	case s.Tool == parser.ToolSysRq:
		lines = []doc.Text{s.dumpSummary()}
	case s.Tool == parser.ToolKMSAN:
		lines = s.uninitSummary()
	case s.Tool == parser.ToolKCSAN:
		lines = s.raceSummary()
	case s.Tool == parser.ToolKASAN && !s.fault.known, s.Tool == parser.ToolKFENCE:
		lines = s.objectSummary()
	case s.fault.known:
		lines = s.faultSummary()
	default:
		lines = []doc.Text{s.kindSentence()}
	}
	lines = append(lines, s.checked(), s.memberDoubt(), s.pointer())
	// Old kernels print a note on their KASAN mode with every general protection fault.
	isNoise := func(line string) bool { return line == "" || strings.HasPrefix(line, "kasan: ") }
	message := slices.DeleteFunc(strings.Split(s.Message, "\n"), isNoise)
	if len(message) > 0 {
		const maxLines = 3
		message = message[:min(len(message), maxLines)]
		lines = append(lines, doc.Say("The kernel says: %s", doc.Quote(strings.Join(message, "; "))))
	}
	if s.Panic != "" && s.Tool != parser.ToolPanic {
		lines = append(lines, doc.Say("It then panicked: %s", doc.Quote(s.Panic)))
	}
	return slices.DeleteFunc(lines, func(line doc.Text) bool { return line == nil })
}

// accessKind prefers the code's word to the report's, which may be about the shadow.
func (s *subject) accessKind() parser.AccessKind {
	switch {
	case s.target.Kind != "":
		return s.target.Kind
	case s.Access == nil || s.fault.inShadow:
		return ""
	}
	return s.Access.Kind
}

func (s *subject) accessSize() parser.Optional[uint64] {
	switch {
	case s.Access != nil && s.Access.Size.Known:
		return s.Access.Size
	case s.target.Size > 0:
		return parser.Some(uint64(s.target.Size))
	}
	return parser.Optional[uint64]{}
}

// nowhere is the offset of an access that is not worth saying.
var nowhere parser.Optional[int64]

// access names an access as the subject of a sentence: "Read of `struct a.b` (4 bytes at offset 8)".
// offset is that within the object, if it is worth saying.
func (s *subject) access(offset parser.Optional[int64]) doc.Text {
	kind, preposition := "Access", " to %s"
	switch s.accessKind() {
	case parser.AccessRead:
		kind, preposition = "Read", " of %s"
	case parser.AccessWrite:
		kind, preposition = "Write", " of %s"
	case parser.AccessReadWrite:
		kind, preposition = "Update", " of %s"
	}
	var extent []doc.Text
	size := s.accessSize()
	if size.Known {
		extent = append(extent, doc.Bytes(size.Value))
	}
	if s.Field != "" && s.target.Offset.Known {
		offset = s.target.Offset
	}
	if offset.Known {
		extent = append(extent, doc.Say("at offset %s", doc.Number(offset.Value)))
	}
	switch details := doc.Join(extent, " ", " "); {
	case s.Field != "" && details != nil:
		return doc.Say(kind+preposition+" (%s)", doc.Code(s.Field), details)
	case s.Field != "":
		return doc.Say(kind+preposition, doc.Code(s.Field))
	case size.Known:
		return doc.Say(kind+preposition, details)
	case details != nil:
		return doc.Say(kind+" %s", details)
	}
	return doc.Say(kind)
}

// checked names the member of a report that is no access to it: a count, a list, a lock, a function pointer.
func (s *subject) checked() doc.Text {
	switch {
	case s.accessKind() == parser.AccessExecute && s.Field != "":
		return doc.Say("The function pointer is %s.", doc.Code(s.Field))
	case s.Access == nil && s.Subject.Member != "":
		return doc.Say("The check is of %s.", doc.Code(s.Subject.Member))
	}
	return nil
}

// memberDoubt says what is known of a member that could not be named.
func (s *subject) memberDoubt() doc.Text {
	const maxCandidates = 4
	switch candidates := s.target.Candidates; {
	case len(candidates) > maxCandidates:
		return doc.Say("%s members share those bytes, among them %s.",
			doc.Number(len(candidates)), doc.Code(candidates[0]))
	case len(candidates) > 1:
		return doc.Say("The member is %s; they share those bytes.", doc.Join(codes(candidates), ", ", " or "))
	case s.target.Near != "":
		return doc.Say("The code reaches it by way of %s.", doc.Code(s.target.Near))
	}
	return nil
}

// pointer names the variables that held the pointer.
func (s *subject) pointer() doc.Text {
	names := s.target.Pointers
	switch {
	case len(names) == 0, len(names) == 1 && s.Object != nil && strings.TrimPrefix(names[0], "&") == s.Object.Name:
		return nil
	case s.target.Argument > 0 && s.target.Type != "":
		return doc.Say("The pointer is %s, argument %s of %s, a %s.", doc.Code(names[0]),
			doc.Number(s.target.Argument), doc.Code(s.target.ArgumentOf), doc.Code(s.target.Type+" *"))
	case len(names) == 1:
		return doc.Say("The pointer is %s.", doc.Code(names[0]))
	}
	return doc.Say("The pointer is %s, which came from %s.", doc.Code(names[0]), doc.Code(names[1]))
}

func codes(names []string) []doc.Text {
	texts := make([]doc.Text, len(names))
	for i, name := range names {
		texts[i] = doc.Code(name)
	}
	return texts
}
