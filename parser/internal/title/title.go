// Package title words a report's titles, as syzbot does, from the templates of its kind.
package title

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/splat"
)

const (
	// unknownFunc stands in a title where no function can be blamed, as on syzbot.
	unknownFunc = "corrupted"
	// maxTitle is syzbot's limit, in characters.
	maxTitle = 120
)

// Template is the wording of one kind of report. In Bug, Title and Alts, $1 to $8 stand for the
// header's fields, {header} for all of it, {bug} for the finished Bug, and {func} for the culprit.
// Where there need be no culprit, {in} stands for " in {func}" or nothing.
type Template struct {
	Bug, Title string
	// Alts are other titles for the same bug. One is left out if a placeholder in it is empty.
	Alts []string
	// Placeholders gives the value of every other {name}.
	Placeholders Placeholders
	Blame        blame.Rule
}

// Placeholders maps a name to the function that gives its text, from the report and its header's fields.
type Placeholders map[string]func(*splat.Report, *pattern.Fields) string

// Apply sets the report's Bug, Func, Title, AltTitles and GuiltyFile.
func (t *Template) Apply(report *splat.Report, header *pattern.Fields) {
	w := wording{report: report, header: header, placeholders: t.Placeholders}
	bug, _ := w.expand(t.Bug, "")
	report.Bug = slug(bug)

	culprit := t.Blame.Culprit(report)
	report.Func = culprit.Func
	names := spellings(report, culprit)
	last := len(names) - 1
	report.Title, _ = w.expand(t.Title, names[last])
	report.AltTitles = nil
	w.addAlts(t.Title, names[:last])
	for _, alt := range t.Alts {
		w.addAlts(alt, names)
	}
	if better, ok := t.Blame.Better(report, culprit); ok {
		w.addAlts(t.withFunc(), spellings(report, better))
	}
	slices.Sort(report.AltTitles)
	report.GuiltyFile = t.Blame.GuiltyFile(report)
}

// withFunc returns the first title that names a function, or else the main one.
func (t *Template) withFunc() string {
	for _, title := range append([]string{t.Title}, t.Alts...) {
		if strings.Contains(title, "{func}") || strings.Contains(title, "{in}") {
			return title
		}
	}
	return t.Title
}

// spellings returns the names by which titles know the culprit. The main title takes the last.
func spellings(report *splat.Report, culprit blame.Culprit) []string {
	if culprit.Func == "" {
		return []string{cmp.Or(StandIn(report), unknownFunc)}
	}
	names := linux.Spellings(culprit.Func)
	if culprit.Group != "" && culprit.Group != culprit.Func {
		names = append(names, culprit.Group)
	}
	return names
}

// StandIn returns what a title says in place of a function if the kernel has no names for
// its functions: the file of the failed check, the address of the trap, or "ADDR". Otherwise it is "".
func StandIn(report *splat.Report) string {
	crash := report.Stack(splat.RoleCrash)
	isNamed := func(f splat.Frame) bool { return f.Func != "" }
	switch {
	case crash == nil || len(crash.Frames) < 2 || slices.ContainsFunc(crash.Frames, isNamed):
		return ""
	case report.Assertion != nil:
		return linux.SourcePath(report.Assertion.File)
	case crash.Frames[0].Exact:
		return crash.Frames[0].Addr.Value.String()
	}
	return "ADDR"
}

// wording fills in templates for one report.
type wording struct {
	report       *splat.Report
	header       *pattern.Fields
	placeholders Placeholders
}

func (w *wording) addAlts(template string, functions []string) {
	r := w.report
	for _, function := range functions {
		alt, whole := w.expand(template, function)
		if whole && alt != r.Title && !slices.Contains(r.AltTitles, alt) {
			r.AltTitles = append(r.AltTitles, alt)
		}
	}
}

// expand fills in a template, and says whether every placeholder had a value.
func (w *wording) expand(template, function string) (text string, whole bool) {
	out := make([]byte, 0, maxTitle)
	whole = true
	for {
		i := 0
		for i < len(template) && template[i] != '$' && template[i] != '{' {
			i++
		}
		if i == len(template) {
			return tidy(string(append(out, template...))), whole
		}
		out = append(out, template[:i]...)
		if template[i] == '$' {
			field := int(template[i+1] - '1')
			out = append(out, Generalize(w.header.String(field))...)
			template = template[i+2:]
			continue
		}
		var name string
		name, template, _ = strings.Cut(template[i+1:], "}")
		value := w.placeholder(name, function)
		whole = whole && value != ""
		out = append(out, value...)
	}
}

func (w *wording) placeholder(name, function string) string {
	switch name {
	case "func":
		return withoutBPFTag(function)
	case "in":
		if function == unknownFunc {
			return ""
		}
		return " in " + function
	case "bug":
		return w.report.Bug
	case "header":
		return Generalize(w.report.Header)
	}
	return w.placeholders[name](w.report, w.header)
}

// withoutBPFTag replaces the hash or number that names one load of a BPF program.
func withoutBPFTag(function string) string {
	for _, start := range [...]string{"bpf_prog_", "bpf_trampoline_"} {
		if rest, ok := strings.CutPrefix(function, start); ok {
			if _, digits := pattern.Hex([]byte(rest)); digits >= 8 {
				return start + "ADDR" + rest[digits:]
			}
		}
	}
	return function
}
