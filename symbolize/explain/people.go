package explain

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
	"github.com/ksplat/ksplat/symbolize/explain/internal/maintainers"
)

// Recipients says who should get the report of an incident. It goes by the first suspect's file.
type Recipients struct {
	// Caveats holds what changes who is asked: an out-of-tree module, a taint, an earlier oops.
	Caveats []string `json:"caveats,omitempty"`
	// Subsystem is the most specific entry of MAINTAINERS for the file.
	Subsystem   string       `json:"subsystem,omitempty"`
	Maintainers []Maintainer `json:"maintainers,omitempty"`
	Lists       []string     `json:"lists,omitempty"`
}

// Maintainer is a person whom MAINTAINERS names.
type Maintainer struct {
	Name  string `json:"name"`
	Email string `json:"email"`
	Role  Role   `json:"role"`
}

// Role says what a person does for a subsystem.
type Role string

// The roles in MAINTAINERS.
const (
	RoleMaintainer Role = "maintainer"
	RoleReviewer   Role = "reviewer"
)

// culprit returns the first suspect and, where there is none, the place that the title blames.
func (s *subject) culprit() parser.Frame {
	if len(s.Suspects) == 0 {
		return parser.Frame{Func: s.Func, File: s.GuiltyFile}
	}
	first := s.Suspects[0]
	culprit := parser.Frame{Func: first.Func, Module: first.Module, File: first.File, Line: first.Line}
	// A suspect that is on no stack is in the same module as the rest of its file.
	if crash := s.Stack(parser.RoleCrash); crash != nil && culprit.Module == "" && culprit.File != "" {
		if i := slices.IndexFunc(crash.Frames, func(f parser.Frame) bool { return f.File == culprit.File }); i >= 0 {
			culprit.Module = crash.Frames[i].Module
		}
	}
	return culprit
}

// isOutOfTree reports whether a frame is in a module from outside the kernel's tree. Not every
// report lists the modules, but then the kernel's taint and the file's place still tell.
func (s *subject) isOutOfTree(f parser.Frame) bool {
	isListedSo := func(r *parser.Report) bool { return linux.IsOutOfTree(f.Module, r.Text) }
	if isListedSo(s.Report) || slices.ContainsFunc(s.consequences, isListedSo) {
		return true
	}
	if f.Module == "" || f.File == "" || !strings.ContainsAny(s.Kernel.Taint, "OP") {
		return false
	}
	p, _ := s.locate(f.File)
	if p == nil {
		return !strings.Contains(f.File, "/") || strings.HasPrefix(linux.SourcePath(f.File), "/")
	}
	return p.maintainers() == nil
}

// caveats says what changes who is asked.
func (s *subject) caveats() []doc.Text {
	var lines []doc.Text
	culprit := s.culprit()
	isForeign := s.isOutOfTree(culprit)
	if isForeign {
		lines = append(lines, doc.Say("The first suspect is in the out-of-tree module %s. "+
			"Report this to its authors, not to the kernel's maintainers.", doc.Code(culprit.Module)))
	}
	var earlier, foreign []doc.Text
	for _, taint := range linux.TaintsIn(s.Kernel.Taint) {
		clause := doc.Say(taint.Meaning + " (taint " + string(taint.Letter) + ")")
		if taint.IsEarlierTrouble {
			earlier = append(earlier, clause)
		} else if !isForeign {
			foreign = append(foreign, clause)
		}
	}
	if earlier != nil {
		lines = append(lines, doc.Say("This may only follow from earlier trouble: %s. "+
			"The first report of the boot is the one to send.", doc.Join(earlier, ", ", ", and ")))
	}
	if foreign != nil {
		lines = append(lines, doc.Say("The kernel is tainted: %s. "+
			"Its maintainers will ask for a report from one that is not.", doc.Join(foreign, ", ", ", and ")))
	}
	return lines
}

// owners looks the first suspect's file up in MAINTAINERS, or says why it cannot.
func (s *subject) owners() (owners maintainers.Owners, why doc.Text) {
	culprit := s.culprit()
	if s.isOutOfTree(culprit) {
		return owners, nil
	}
	if culprit.File == "" {
		return owners, doc.Say("To name the maintainers takes the source file of a suspect, and none is known.")
	}
	p, file := s.locate(culprit.File)
	if p == nil {
		// The tree may be of another release, or hold little but MAINTAINERS.
		i := slices.IndexFunc(s.projects, func(p *project) bool { return p.maintainers() != nil })
		if file = linux.SourcePath(culprit.File); i >= 0 && strings.Contains(file, "/") && file[0] != '/' {
			p = s.projects[i]
		}
	}
	if p == nil || p.maintainers() == nil {
		return owners, nil
	}
	return p.maintainers().OwnersOf(file), nil
}

// recipients returns who should get the report, and a section that says so.
func (s *subject) recipients() (Recipients, doc.Section) {
	var r Recipients
	lines := s.caveats()
	for _, line := range lines {
		r.Caveats = append(r.Caveats, line.Plain())
	}
	owners, why := s.owners()
	if why != nil && slices.ContainsFunc(s.projects, func(p *project) bool { return p.maintainers() != nil }) {
		lines = append(lines, why)
	}
	if owners.Subsystems != nil {
		first := owners.Subsystems[0]
		r.Subsystem = first.Name
		lines = append(lines, subsystemLine(first, s.culprit().File))
		for _, tracker := range first.Trackers {
			lines = append(lines, doc.Say("It wants bugs filed at %s", doc.Quote(tracker)))
		}
	}
	for _, p := range owners.People {
		role := RoleMaintainer
		if p.IsReviewer {
			role = RoleReviewer
		}
		r.Maintainers = append(r.Maintainers, Maintainer{p.Name, p.Email, role})
		address := strings.TrimSpace(p.Name + " <" + p.Email + ">")
		lines = append(lines, doc.Say("%s, "+string(role)+" of %s", doc.Quote(address), doc.Quote(p.Subsystem)))
	}
	r.Lists = owners.Lists
	for _, list := range r.Lists {
		lines = append(lines, doc.Say("%s, list", doc.Quote(list)))
	}
	if lines == nil {
		return r, doc.Section{}
	}
	return r, doc.Section{Heading: doc.Say("Who should get it"), Lines: lines}
}

func subsystemLine(subsystem maintainers.Subsystem, file string) doc.Text {
	line := doc.Say("%s belongs to %s", doc.Code(file), doc.Quote(subsystem.Name))
	if subsystem.Status == "" {
		return line
	}
	return doc.Say("%s (%s)", line, doc.Quote(subsystem.Status))
}
