package symbolize

import (
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/image"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

// Target is what a report's access was aimed at. What the evidence does not tell is
// left zero. Names are as the debug file has them, so escape them before printing.
type Target struct {
	// Field is the member, as a C path from the object's type: "struct a.b.c[3]".
	// Failing that, Near is the member that the access starts in or is indexed
	// from, in a struct that may be only a part of the object.
	Field, Near string
	// Candidates holds the members that fit equally, as in a union.
	Candidates []string
	// Type is that of the object, or of its elements, and has TypeSize bytes.
	Type     string
	TypeSize int64
	// Pointers holds a C expression for the pointer, and then one for where it came from, if that is another.
	Pointers []string
	// Kind and Size are those of the access, from the code where the report leaves them out.
	Kind parser.AccessKind
	Size int64
	// Offset is that of the access within Type.
	Offset parser.Optional[int64]
	// IsPadding is set if the bytes lie between members.
	IsPadding bool
	// Argument counts from 1. It is set where only the prototype of the function ArgumentOf gave the pointer its type.
	Argument   int
	ArgumentOf string
}

// NameMember sets a report's Field to the struct member that was accessed, if the
// evidence fits one alone, and its Subject. It returns all that it learned on the
// way. The report may be symbolized or not. This reads types and machine code, so
// it takes many times as long as [Symbolizer.Report].
func (s *Symbolizer) NameMember(report *parser.Report) Target {
	if !member.Wants(report) {
		return Target{}
	}
	found, damage := s.members.Find(report, s.placesOf(report))
	if damage != nil {
		s.problems.unreadable(damage.Path, damage.Err)
	}
	report.Field, report.Subject = found.Target.Field, found.Subject
	return Target(found.Target)
}

// placesOf returns the function of each frame in a report's stacks, whether it has a line already or not.
func (s *Symbolizer) placesOf(report *parser.Report) map[*parser.Frame]member.Place {
	p, frames := traceOf(report)
	var b boot
	b.update(p)
	if err := image.Guard(func() { s.resolveFiles(p, &b) }); err != nil {
		s.problems.unreadable("", err)
	}
	places := make(map[*parser.Frame]member.Place, len(frames))
	for i, frame := range frames {
		if found := &p.refs[i].found; found.name == "" {
			places[frame] = member.Place{Image: found.image, Start: found.start}
		}
	}
	return places
}
