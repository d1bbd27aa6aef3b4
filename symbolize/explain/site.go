package explain

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

const (
	// mostCallers is how many callers of a site are named, and mostOfRole how many stacks of one role are shown.
	mostCallers = 3
	mostOfRole  = 3
)

// site is the line of a stack that matters.
type site struct {
	frame parser.Frame
	// inside is the helper or allocator that the frame called, if any.
	inside  string
	callers []parser.Frame
	// recurses is set if the frame's function called itself.
	recurses bool
}

// siteOf folds away a stack's machinery, and the helpers that only did as they were told.
func siteOf(frames []parser.Frame) (site, bool) {
	if slices.ContainsFunc(frames, func(f parser.Frame) bool { return !f.Unreliable }) {
		frames = slices.DeleteFunc(slices.Clone(frames), func(f parser.Frame) bool { return f.Unreliable })
	}
	at := 0
	for at < len(frames) && !isOwnCode(frames[at:]) {
		at++
	}
	if entry := slices.IndexFunc(frames, isEntry); at == len(frames) || entry >= 0 && entry < at {
		// All above the entry is common code, so the outermost of that is the nearest to a culprit.
		at = slices.IndexFunc(frames, func(f parser.Frame) bool { return parser.ClassOf(f.Func) != parser.FuncReporting })
		if at >= 0 && entry > at {
			at = entry - 1
		}
	}
	if at < 0 {
		return site{}, false
	}
	found := site{frame: frames[at]}
	for _, f := range frames[:at] {
		if class := parser.ClassOf(f.Func); class == parser.FuncHelper || class == parser.FuncAllocator {
			found.inside = parser.CanonicalName(f.Func)
		}
	}
	last := found.frame
	for rest := frames[at+1:]; len(rest) > 0 && !isEntry(rest[0]) && len(found.callers) < mostCallers; rest = rest[1:] {
		switch {
		case !isOwnCode(rest):
		case rest[0].Func == last.Func && last.Func != "" && !rest[0].Inline && !last.Inline:
			found.recurses = found.recurses || found.callers == nil && rest[0].Offset != last.Offset
		default:
			found.callers, last = append(found.callers, rest[0]), rest[0]
		}
	}
	return found, true
}

func isEntry(f parser.Frame) bool { return parser.ClassOf(f.Func) == parser.FuncEntry }

// isOwnCode judges the first of frames. It is false for common code, and for what is
// inlined into that or from the kernel's headers.
func isOwnCode(frames []parser.Frame) bool {
	f := frames[0]
	isHeader := strings.HasPrefix(f.File, "include/") || strings.Contains(f.File, "/include/")
	class := parser.ClassOf(f.Func)
	// A test is often named for the helper that it tries.
	isTest := strings.Contains(path.Base(f.File), "_test") || strings.Contains(f.Module, "test")
	if isTest && !f.Inline && (class == parser.FuncHelper || class == parser.FuncAllocator) {
		return true
	}
	if class != parser.FuncOrdinary || f.Inline && isHeader || isScheduler(f.Func) {
		return false
	}
	if !f.Inline {
		return true
	}
	outer := slices.IndexFunc(frames, func(f parser.Frame) bool { return !f.Inline })
	return outer < 0 || isEntry(frames[outer]) || isOwnCode(frames[outer:])
}

// isScheduler knows the functions at the top of every sleeping task's stack.
func isScheduler(name string) bool {
	name = strings.TrimLeft(name, "_")
	return name == "context_switch" || name == "switch_to" || name == "schedule" || name == "io_schedule" ||
		strings.HasPrefix(name, "schedule_timeout") || strings.HasPrefix(name, "schedule_preempt") || strings.HasPrefix(name, "preempt_schedule")
}

// sites returns a section for each stack that matters, the crash first.
func (s *subject) sites() []doc.Section {
	var sections []doc.Section
	for _, role := range [...]parser.Role{
		parser.RoleCrash, parser.RoleRace, parser.RoleStore, parser.RoleOrigin,
		parser.RoleFree, parser.RoleAux, parser.RoleAlloc, parser.RolePageFree, parser.RolePageAlloc, parser.RoleLock,
	} {
		if s.isBystander(role) {
			continue
		}
		var shown []parser.Frame
		for i := range s.Stacks {
			stack := &s.Stacks[i]
			if stack.Role != role {
				continue
			}
			if at, ok := siteOf(s.interrupted(stack.Frames)); ok && len(shown) < mostOfRole && !slices.Contains(shown, at.frame) {
				sections, shown = append(sections, s.siteSection(stack, at)), append(shown, at.frame)
			}
		}
		if role == parser.RoleCrash && s.Assertion != nil && (shown == nil || !s.isAssertion(shown[0])) {
			sections = append(sections, s.assertionSection())
		}
	}
	return sections
}

// isBystander reports whether the stacks of a role tell the history of something else than the object.
func (s *subject) isBystander(role parser.Role) bool {
	object := cmp.Or(s.Object, &parser.Object{})
	isLive := strings.Contains(s.Bug, "out-of-bounds")
	isInPage := object.Kind == parser.ObjectSlab || object.Kind == parser.ObjectStack || object.Kind == parser.ObjectGlobal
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

// interrupted drops the timer's interrupt from the stack of a stall, since that only noticed it.
func (s *subject) interrupted(frames []parser.Frame) []parser.Frame {
	if s.Tool != parser.ToolRCU && s.Tool != parser.ToolWatchdog {
		return frames
	}
	isTick := func(f parser.Frame) bool {
		return !f.Unreliable && (strings.Contains(f.Func, "apic_timer_interrupt") ||
			slices.Contains([]string{"el1_irq", "el1h_64_irq", "__irq_svc"}, f.Func))
	}
	tick := slices.IndexFunc(frames, isTick)
	if tick < 0 || !slices.ContainsFunc(frames[:tick], func(f parser.Frame) bool { return f.Func == "__hrtimer_run_queues" && !f.Unreliable }) {
		return frames
	}
	for tick < len(frames) && isTick(frames[tick]) {
		tick++
	}
	if tick == len(frames) {
		return frames
	}
	return frames[tick:]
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
		section.Listing, section.Language = s.sources.listing(at.frame.File, at.frame.Line, context), languageOf(at.frame.File)
	}
	if stack.Role == parser.RoleLock && stack.Heading != "" {
		section.Lines = append(section.Lines, doc.Say("which lockdep lists under %s", doc.Code(stack.Heading)))
	}
	if at.inside != "" && stack.Role == parser.RoleCrash {
		section.Lines = append(section.Lines, doc.Say("inside %s", doc.Code(at.inside)))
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
	case s.Tool == parser.ToolHungTask:
		return "Waiting"
	case s.Tool == parser.ToolRCU || s.Tool == parser.ToolWatchdog:
		return "Running"
	case s.Bug == "double-free":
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
	case s.wasFreed():
		return "Freed"
	case s.isUntrusted():
		return "Taken from user space"
	case s.Origin != nil && s.Origin.Kind == parser.OriginLocal:
		return "Declared"
	}
	return "Allocated"
}
