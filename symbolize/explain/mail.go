package explain

import (
	"cmp"
	"fmt"
	"mime"
	"net/mail"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

const (
	// mailWidth is where prose is wrapped. Lines of the log and the source never are.
	mailWidth = 72
	// maxMailLog bounds the bytes of the log in a mail. The kernel's lists refuse one of more than 100,000.
	maxMailLog = 60_000

	regressionList = "regressions@lists.linux.dev"
	stableList     = "stable@vger.kernel.org"
)

// Mail returns an account as a plain-text mail, in the form that Linux's guide to reporting issues asks for. It has
// the mbox format of "git format-patch", so several can share a file. It is "" for a mere consequence. Nothing is sent.
func (e *Explainer) Mail(a *Account) string {
	s := a.subject
	if s == nil {
		return ""
	}
	var body strings.Builder
	body.WriteString(s.mailOpening().Prose(mailWidth))
	body.WriteString(a.analysis.Prose(mailWidth))
	body.WriteString("The kernel printed:\n\n" + e.mailLog(s) + "\n")
	if s.isRegression() {
		bad, _ := releaseName(s.build())
		fmt.Fprintf(&body, "#regzbot introduced: %s..%s\n", termtext.Escape(s.good), bad)
	}
	// In an mbox, such a line would start the next mail.
	return a.mailHeader() + "\n" + strings.ReplaceAll(body.String(), "\nFrom ", "\n>From ")
}

// BeforeSending returns what the sender of an account's mail should know or add.
func (a *Account) BeforeSending() []string {
	if a.subject == nil {
		return nil
	}
	var advice []string
	for _, caveat := range a.subject.caveats() {
		advice = append(advice, caveat.Plain())
	}
	if s := a.subject; a.Maintainers == nil && a.Lists == nil && !s.isOutOfTree(s.culprit()) {
		advice = append(advice, "The mail has no recipient: that takes a suspect's file, and a source tree with MAINTAINERS.")
	}
	return append(advice, "Add how to reproduce it and your distribution, and attach or link .config and the whole log.")
}

// isRegression reports whether the kernel itself is known to have worked before.
func (s *subject) isRegression() bool {
	name, _ := releaseName(s.build())
	return s.good != "" && name != "" && !s.isOutOfTree(s.culprit())
}

func (a *Account) mailHeader() string {
	var to, cc []string
	for _, m := range a.Maintainers {
		address := (&mail.Address{Name: m.Name, Address: termtext.Escape(m.Email)}).String()
		if m.Role == RoleMaintainer {
			to = append(to, address)
		} else {
			cc = append(cc, address)
		}
	}
	lists := make([]string, len(a.Lists))
	for i, list := range a.Lists {
		lists[i] = termtext.Escape(list)
	}
	if to == nil && len(lists) > 0 {
		to, lists = lists[:1], lists[1:]
	}
	cc = append(cc, lists...)
	subject := a.mailSubject()
	if s := a.subject; s.isRegression() {
		subject, cc = "[REGRESSION] "+subject, append(cc, regressionList)
		good, isTag := linux.ParseVersion(s.good)
		if bad, _ := linux.ParseVersion(s.Kernel.Release); isTag && bad.Patch > 0 && good.CompareSeries(bad) == 0 {
			cc = append(cc, stableList)
		}
	}
	header := "From ksplat Mon Sep 17 00:00:00 2001\n"
	if to != nil {
		header += "To: " + strings.Join(to, ",\n ") + "\n"
	}
	if cc != nil {
		header += "Cc: " + strings.Join(cc, ",\n ") + "\n"
	}
	return header + "Subject: " + mime.QEncoding.Encode("utf-8", termtext.Escape(subject)) + "\n" +
		"MIME-Version: 1.0\nContent-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: 8bit\n"
}

// mailSubject is the title, unless that may name a mere victim of a deadlock.
func (a *Account) mailSubject() string {
	var functions []string
	for _, task := range a.Deadlock {
		if task.WaitsIn != "" && !slices.Contains(functions, task.WaitsIn) {
			functions = append(functions, task.WaitsIn)
		}
	}
	if functions == nil || !a.subject.isDeadlock() {
		return a.Title
	}
	return "Deadlock in " + strings.Join(functions, " and ")
}

// mailOpening says first what a reader needs to decide whether to read on.
func (s *subject) mailOpening() *doc.Document {
	kernel := doc.Say("A kernel")
	if s.Kernel.Release != "" {
		kernel = doc.Say("Linux %s", doc.Quote(s.Kernel.Release))
	}
	opening := []doc.Text{doc.Say("%s reports \"%s\".", kernel, doc.Quote(s.Title))}
	if culprit := s.culprit(); s.isOutOfTree(culprit) {
		opening = append(opening, doc.Say("The first suspect is in the out-of-tree module %s.", doc.Code(culprit.Module)))
	}
	var facts []doc.Text
	fact := func(name, value string) {
		if value != "" {
			facts = append(facts, doc.Say(name+": %s", doc.Quote(value)))
		}
	}
	fact("Kernel", strings.TrimSpace(s.Kernel.Release+" "+s.build().Version))
	if s.Kernel.Release != "" {
		fact("Taint", cmp.Or(s.Kernel.Taint, "none"))
	}
	for _, taint := range linux.TaintsIn(s.Kernel.Taint) {
		fact("  "+string(taint.Letter), taint.Meaning)
	}
	fact("Architecture", string(s.Arch))
	fact("Hardware", s.Hardware)
	fact("Last good revision", s.good)
	sections := []doc.Section{{Lines: append(opening, s.summary()...)}}
	if facts != nil {
		sections = append(sections, doc.Section{Heading: doc.Say("System"), Lines: facts})
	}
	return &doc.Document{Sections: sections}
}

// mailLog returns the text of the first report and of those that show who holds a lock, with source lines.
func (e *Explainer) mailLog(s *subject) string {
	reports := []*parser.Report{s.Report}
	for _, wait := range slices.Concat(append(slices.Clone(s.hang.Deadlocks), s.hang.Queued)...) {
		for _, h := range wait.Holders {
			if report := (*parser.Report)(h.Report); report != nil && !slices.Contains(reports, report) {
				reports = append(reports, report)
			}
		}
	}
	var text, decoded, log strings.Builder
	for _, report := range reports {
		text.WriteString(report.Text)
	}
	lines := text.String()
	format := symbolize.Format{HideUnreliable: true}
	// If that fails, the log as it was printed will do.
	if e.symbolizer != nil && e.symbolizer.Log(&decoded, strings.NewReader(lines), format) == nil {
		lines = decoded.String()
	}
	for line := range strings.Lines(lines) {
		if log.Len() > maxMailLog {
			log.WriteString("[the rest is cut]\n")
			break
		}
		log.WriteString(termtext.Escape(strings.TrimSuffix(line, "\n")) + "\n")
	}
	return log.String()
}
