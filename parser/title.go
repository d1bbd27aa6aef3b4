package parser

import (
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/blame"
)

const (
	// unknownFunc stands in a title where no function can be blamed, as on syzbot.
	unknownFunc = "corrupted"
	// maxTitle is syzbot's limit, in characters.
	maxTitle = 120
)

// Retitle works out Title, AltTitles, Bug, Func and GuiltyFile from the rest of
// the report. Call it after changing the frames, as a symbolizer does. Inlined
// calls count for GuiltyFile only, so a title is the same with or without them.
// A report whose Header is of no known kind is left as it is.
func (r *Report) Retitle() {
	w := wording{report: r}
	k := kindOf([]byte(r.Header), &w.fields)
	if k == nil {
		return
	}
	bug, title, alts, rule := k.bug, k.title, k.alts, k.blame
	if v := variantOf(k, r); v != nil {
		bug, title, alts = v.bug, v.title, v.alts
		rule.Skip += " " + v.skip
	}
	r.Bug = slug(w.expand(bug, ""))

	blamed := rule.Culprit(r.model())
	r.Func = blamed.Func
	names := []string{unknownFunc}
	if blamed.Func != "" {
		names = linux.Spellings(blamed.Func)
	}
	if blamed.Group != "" && blamed.Group != blamed.Func {
		names = append(names, blamed.Group)
	}
	r.Title, r.AltTitles = w.expand(title, names[len(names)-1]), nil
	for _, template := range append([]string{title}, alts...) {
		for i, name := range names {
			if template == title && i == len(names)-1 {
				continue
			}
			if alt := w.expand(template, name); alt != r.Title && alt != "" && !slices.Contains(r.AltTitles, alt) {
				r.AltTitles = append(r.AltTitles, alt)
			}
		}
	}
	slices.Sort(r.AltTitles)
	r.GuiltyFile = rule.GuiltyFile(r.model())
	if r.Corrupted == damageNoFunc && r.Func != "" {
		r.Corrupted = ""
	}
}

func variantOf(k *kind, r *Report) *variant {
	if len(k.variants) == 0 || r.Assertion == nil {
		return nil
	}
	file, function := linux.SourcePath(r.Assertion.File), ""
	if names := blame.CrashStack(r.model()); len(names) > 0 {
		function = names[0].Name
	}
	for i := range k.variants {
		if v := &k.variants[i]; v.file.Match(file) && (v.funcs == "" || v.funcs.Match(function)) {
			return v
		}
	}
	return nil
}
