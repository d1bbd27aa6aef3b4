package explain

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

// missing says plainly what could not be told, and what would help.
func (s *subject) missing() doc.Section {
	var lines []doc.Text
	say := func(format string, parts ...doc.Text) { lines = append(lines, doc.Say(format, parts...)) }
	if s.Corrupted != "" {
		say("The report is damaged (%s), so this account may be wrong.", doc.Quote(s.Corrupted))
	}
	hasFrames, hasLines := false, false
	for _, stack := range s.Stacks {
		hasFrames = hasFrames || len(stack.Frames) > 0
		hasLines = hasLines || slices.ContainsFunc(stack.Frames, func(f parser.Frame) bool { return f.File != "" })
	}
	hasMember := s.Access != nil && s.Access.Kind != parser.AccessFree && s.Access.Kind != parser.AccessExecute
	switch {
	case !hasFrames && len(s.Locks) == 0:
		say("The report has no stack, so it does not tell where this happened.")
	case s.lacksDebugPackage():
		lines = append(lines, s.installAdvice(hasMember && s.Field == ""))
	case hasFrames && !hasLines && hasMember && s.Field == "":
		say("Source lines and the struct member need the kernel's debug file (%s).", doc.Code("-k"))
	case hasFrames && !hasLines:
		say("Source lines need the kernel's debug file (%s).", doc.Code("-k"))
	case hasFrames && hasMember && !s.hasDebugFile && s.Field == "":
		say("The struct member needs the kernel's debug file (%s).", doc.Code("-k"))
	}
	switch {
	case s.sources.shown && s.sources.otherSeries != "":
		say("The source is that of Linux %s, but the report is from %s, so the lines shown may be others.",
			doc.Quote(s.sources.otherSeries), doc.Quote(s.Kernel.Release))
	case s.sources.missing != "" && s.sources.trees != nil:
		say("The source tree lacks %s, or that line of it.", doc.Quote(s.sources.missing))
	case s.sources.missing != "" && hasLines:
		say("To see the lines themselves, name the source tree (%s).", doc.Code("--source"))
	}
	return doc.Section{Lines: lines}
}

// lacksDebugPackage reports whether the kernel is a distribution's, and none of its own frames has a line.
func (s *subject) lacksDebugPackage() bool {
	hasFrames := false
	for _, stack := range s.Stacks {
		for _, f := range stack.Frames {
			if f.Module == "" && f.File != "" {
				return false
			}
			hasFrames = hasFrames || f.Module == ""
		}
	}
	_, isKnown := s.debugPackage()
	return hasFrames && isKnown
}

func (s *subject) debugPackage() (linux.DebugPackage, bool) {
	// Debian puts its package's version after the build number, in the line that names the task.
	_, rest, _ := strings.Cut(s.Text, s.Kernel.Release+" "+s.Kernel.Version)
	rest, _, _ = strings.Cut(rest, "\n")
	return linux.DebugPackageOf(s.Kernel.Release, s.Kernel.Version+rest)
}

func (s *subject) installAdvice(lacksMember bool) doc.Text {
	p, _ := s.debugPackage()
	what := doc.Say("The kernel's source lines")
	if lacksMember {
		what = doc.Say("The kernel's source lines and the struct member")
	}
	if p.Note != "" {
		return doc.Say("%s need %s (%s): %s", what, doc.Code(p.Name), doc.Quote(p.Note), doc.Code(p.Command))
	}
	return doc.Say("%s need %s: %s", what, doc.Code(p.Name), doc.Code(p.Command))
}
