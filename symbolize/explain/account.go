package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

// Account is the explanation of one incident. Its fields are what "ksplat explain --json" prints, and
// are as the log has them. In the forms that its methods return, all text from the log, the debug file
// and the source stays text.
type Account struct {
	// File, Line, Title, Severity and Field are those of the incident's first report.
	File     string         `json:"file,omitempty"`
	Line     int            `json:"line"`
	Title    string         `json:"title"`
	Severity splat.Severity `json:"severity"`
	// Follows is set only for a consequence that came after its incident had been told. See [Explainer.Log].
	Follows int `json:"follows,omitempty"`
	// Summary says what happened, in a few sentences.
	Summary  string          `json:"summary"`
	Field    string          `json:"field,omitempty"`
	Suspects []splat.Suspect `json:"suspects,omitempty"`
	// Deadlock holds the tasks that wait for each other, and not those that only queue behind them.
	Deadlock     []DeadlockedTask `json:"deadlock,omitempty"`
	Consequences []Consequence    `json:"consequences,omitempty"`
	// Recipients and Commits take [Options.SourceDirs].
	Recipients
	Commits []Commit `json:"commits,omitempty"`

	document *doc.Document
	// subject and analysis are for a mail, which has its own opening and leaves out the advice to the user.
	subject  *subject
	analysis *doc.Document
}

// String returns the account as plain text.
func (a *Account) String() string { return a.doc().Plain() }

// Terminal returns the account with colour, and with links to the source files.
func (a *Account) Terminal() string { return a.doc().Colored() }

// Markdown returns the account as CommonMark, for a bug tracker.
func (a *Account) Markdown() string { return a.doc().Markdown() }

func (a *Account) doc() *doc.Document { return cmp.Or(a.document, &doc.Document{Title: a.Title}) }

func newAccount(report *parser.Report, summary []doc.Text, consequences []*parser.Report) *Account {
	a := &Account{
		File: report.File, Line: report.Line, Title: report.Title, Severity: cmp.Or(report.Severity, splat.SeverityBug),
		Summary: plain(summary), Field: report.Field, Suspects: report.Suspects,
		Consequences: consequencesOf(consequences),
		document:     &doc.Document{Title: report.Title, Origin: origin(report)},
	}
	a.add(doc.Section{Lines: summary})
	return a
}

// add appends the sections that are not empty.
func (a *Account) add(sections ...doc.Section) {
	for _, section := range sections {
		if section.Heading != nil || section.Lines != nil {
			a.document.Sections = append(a.document.Sections, section)
		}
	}
}

func (s *subject) account() *Account {
	a := newAccount(s.Report, s.summary(), s.consequences)
	a.Deadlock = deadlockedTasks(s.hang)
	a.add(s.suspects())
	if !s.isDeadlock() {
		a.add(s.sites()...)
	}
	a.add(s.hangSections()...)
	a.add(s.locks(), s.memory(), s.code(), consequenceSection(a.Consequences))
	commits, history := s.commits()
	a.Commits = commits
	a.add(history...)
	a.subject, a.analysis = s, &doc.Document{Sections: slices.Clip(a.document.Sections[1:])}
	if s.projects != nil {
		recipients, section := s.recipients()
		a.Recipients = recipients
		a.add(section)
	}
	// What is missing is known only once the other sections have looked for their source lines.
	a.add(s.missing())
	return a
}

// origin says where in which log a report is.
func origin(report *parser.Report) string {
	switch report.File {
	case "":
		return ""
	case "-":
		return fmt.Sprintf("line %d", report.Line)
	}
	return fmt.Sprintf("%s:%d", report.File, report.Line)
}

func plain(lines []doc.Text) string {
	sentences := make([]string, len(lines))
	for i, line := range lines {
		sentences[i] = line.Plain()
	}
	return strings.Join(sentences, " ")
}
