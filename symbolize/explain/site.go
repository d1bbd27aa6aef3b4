package explain

import (
	"cmp"
	"path"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

// maxOfRole is how many stacks of one role are shown.
const maxOfRole = 3

// sites returns a section for each stack that matters, the crash first.
func (s *subject) sites() []doc.Section {
	var sections []doc.Section
	for _, role := range [...]parser.Role{
		parser.RoleCrash, parser.RoleRace, parser.RoleStore, parser.RoleOrigin,
		parser.RoleFree, parser.RoleAux, parser.RoleAlloc, parser.RolePageFree, parser.RolePageAlloc, parser.RoleLock,
	} {
		if s.isUnrelated(role) {
			continue
		}
		var shown []parser.Frame
		for i := range s.Stacks {
			stack := &s.Stacks[i]
			if stack.Role != role {
				continue
			}
			at, ok := s.siteIn(stack)
			if ok && len(shown) < maxOfRole && !slices.Contains(shown, at.frame) {
				sections, shown = append(sections, s.siteSection(stack, at)), append(shown, at.frame)
			}
		}
		if role == parser.RoleCrash && s.Assertion != nil && (shown == nil || !s.isAssertion(shown[0])) {
			sections = append(sections, s.assertionSection())
		}
	}
	return sections
}

// isUnrelated reports whether the stacks of a role are about the page or an earlier object, and not this one.
func (s *subject) isUnrelated(role parser.Role) bool {
	object := cmp.Or(s.Object, &parser.Object{})
	isLive := s.bug.IsOutOfBounds()
	isInPage := object.Kind == parser.ObjectSlab || object.Kind == parser.ObjectStack ||
		object.Kind == parser.ObjectGlobal
	switch role {
	case parser.RoleFree, parser.RoleAux: // of the slot's last owner
		return isLive && object.State != parser.ObjectFreed
	case parser.RolePageFree:
		return isLive || isInPage
	case parser.RolePageAlloc:
		return isInPage
	}
	return false
}

func (s *subject) assertionSection() doc.Section {
	file, line := path.Clean(s.Assertion.File), s.Assertion.Line
	if crash := s.Stack(parser.RoleCrash); crash != nil {
		// A frame has the same path without the folder that the kernel was built in.
		if i := slices.IndexFunc(crash.Frames, s.isAssertion); i >= 0 {
			file = crash.Frames[i].File
		}
	}
	return doc.Section{
		Heading: doc.Say("Checked at %s", s.sources.place(file, line)),
		Listing: s.sources.listing(file, line, 1), Language: languageOf(file),
	}
}

// isAssertion reports whether a frame is at the check that failed.
func (s *subject) isAssertion(f parser.Frame) bool {
	return f.Line == s.Assertion.Line && path.Base(f.File) == path.Base(s.Assertion.File)
}

func (s *subject) siteSection(stack *parser.Stack, at site) doc.Section {
	context, task := 1, stack.Task
	if stack.Role == parser.RoleCrash {
		context, task = 2, cmp.Or(task, s.Task)
	}
	section := doc.Section{Heading: doc.Say(s.verb(stack)+" in %s%s", s.function(at.frame), byTask(task))}
	if at.frame.File != "" {
		section.Listing = s.sources.listing(at.frame.File, at.frame.Line, context)
		section.Language = languageOf(at.frame.File)
	}
	if stack.Role == parser.RoleLock && stack.Heading != "" {
		section.Lines = append(section.Lines, doc.Say("which lockdep lists under %s", doc.Code(stack.Heading)))
	}
	if at.inside != "" && stack.Role == parser.RoleCrash {
		section.Lines = append(section.Lines, doc.Say("inside %s", doc.Code(at.inside)))
	}
	if at.caught != nil && at.caught.recurses {
		section.Lines = append(section.Lines, doc.Say("inside %s, which calls itself", s.function(at.caught.frame)))
	} else if at.caught != nil {
		section.Lines = append(section.Lines, doc.Say("inside %s", s.function(at.caught.frame)))
	}
	var callers []doc.Text
	if at.recurses {
		callers = append(callers, doc.Say("itself"))
	}
	for _, caller := range at.callers {
		callers = append(callers, doc.Code(parser.CanonicalName(caller.Func)))
	}
	if callers != nil {
		section.Lines = append(section.Lines, doc.Say("called from %s", doc.Join(callers, " ← ", " ← ")))
	}
	return section
}

// function names a frame's function, with its place if that is known and else its offset.
func (s *subject) function(f parser.Frame) doc.Text {
	switch {
	case f.Func == "":
		return doc.Say("the code at %s", doc.Hex(uint64(f.Addr.Value)))
	case f.File != "":
		return doc.Say("%s at %s", doc.Code(parser.CanonicalName(f.Func)), s.sources.place(f.File, f.Line))
	case f.Offset.Value > 0:
		return doc.Code(parser.CanonicalName(f.Func) + "+" + parser.Address(f.Offset.Value).String())
	}
	return doc.Code(parser.CanonicalName(f.Func))
}

func byTask(task parser.Task) doc.Text {
	switch {
	case !task.PID.Known:
		return nil
	case task.Comm == "":
		return doc.Say(", by task %s", doc.Number(task.PID.Value))
	}
	return doc.Say(", by task %s (%s)", doc.Number(task.PID.Value), doc.Quote(task.Comm))
}

func languageOf(file string) string {
	switch path.Ext(file) {
	case ".rs":
		return "rust"
	case ".S":
		return "asm"
	}
	return "c"
}

// verb says what happened at a stack's site.
func (s *subject) verb(stack *parser.Stack) string {
	switch stack.Role {
	case parser.RoleAlloc, parser.RolePageAlloc:
		return "Allocated"
	case parser.RoleFree, parser.RolePageFree:
		return "Freed"
	case parser.RoleAux:
		return "Queued for later work"
	case parser.RoleStore:
		return "Copied"
	case parser.RoleLock:
		return "Locked"
	case parser.RoleRace:
		return "Raced with"
	case parser.RoleOrigin:
		return s.originVerb()
	}
	switch kind := s.accessKind(); {
	case s.Tool == parser.ToolKMSAN:
		return "Used"
	case s.Tool == parser.ToolHungTask || s.Tool == parser.ToolSysRq:
		return "Waiting"
	case s.Tool == parser.ToolRCU || s.Tool == parser.ToolWatchdog:
		return "Running"
	case s.bug == linux.DoubleFree:
		return "Freed again"
	case kind == parser.AccessFree:
		return "Freed wrongly"
	case kind == parser.AccessRead:
		return "Read"
	case kind == parser.AccessWrite:
		return "Written"
	}
	return "Happened"
}

func (s *subject) originVerb() string {
	switch {
	case s.bug.IsUseAfterFree():
		return "Freed"
	case s.isUntrusted():
		return "Taken from user space"
	case s.Origin != nil && s.Origin.Kind == parser.OriginLocal:
		return "Declared"
	}
	return "Allocated"
}
