package explain

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
	"github.com/ksplat/ksplat/symbolize/explain/internal/history"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

// maxCommits is how many commits are named for each relation, and maxFunctions how many functions are looked up.
const maxCommits, maxFunctions = 8, 16

// Commit is a commit of the source tree that may have to do with an incident.
type Commit struct {
	ID       string   `json:"id"`
	Subject  string   `json:"subject"`
	Why      string   `json:"why"`
	Relation Relation `json:"relation"`
}

// Relation says how a commit was found.
type Relation string

// The relations, in the order in which commits are listed.
const (
	// LastChanged is the commit that last changed a suspect's line.
	LastChanged Relation = "last-changed"
	// SinceGood is one since [Options.Good] that changed a suspect or a function of the stack. The likeliest is first.
	SinceGood Relation = "since-good"
	// MayFix is a later commit that changes such a function, or names one of the others in a Fixes: tag.
	MayFix Relation = "may-fix"
)

// lead is a function to look up, with its line if it is a suspect.
type lead struct {
	history.Function
	line int
}

// findings is what one tree's history says of an incident.
type findings struct {
	commits []Commit
	notes   []doc.Text
}

// leads returns the suspects and then the stacks' own functions that are in a tree.
func (s *subject) leads(in *project) []lead {
	var frames []parser.Frame
	for _, suspect := range s.Suspects {
		frames = append(frames, parser.Frame{Func: suspect.Func, File: suspect.File, Line: suspect.Line})
	}
	for _, role := range [...]parser.Role{parser.RoleCrash, parser.RoleFree, parser.RoleAlloc} {
		if stack := s.Stack(role); stack != nil && !s.isDeadlock() {
			for _, f := range stack.Frames {
				if f.Line = 0; member.IsOwnCode(f) {
					frames = append(frames, f)
				}
			}
		}
	}
	var leads []lead
	for _, f := range frames {
		p, file := s.locate(f.File)
		name := strings.TrimPrefix(linux.SyscallBody(linux.CanonicalName(f.Func)), "__do_")
		found := lead{history.Function{File: file, Name: name}, f.Line}
		if p == in && !slices.ContainsFunc(leads, func(l lead) bool { return l.Function == found.Function }) {
			leads = append(leads, found)
		}
	}
	return leads[:min(len(leads), maxFunctions)]
}

// commits returns what the trees' histories say, and a section for each relation.
func (s *subject) commits() (all []Commit, sections []doc.Section) {
	var notes []doc.Text
	for _, p := range s.projects {
		if leads := s.leads(p); len(leads) > 0 {
			found := p.findings(s.build(), leads)
			all, notes = append(all, found.commits...), append(notes, found.notes...)
		}
	}
	for _, group := range [...]struct {
		relation Relation
		heading  string
	}{{LastChanged, "Last changed by"}, {SinceGood, "Changed since the good revision"}, {MayFix, "May be fixed by"}} {
		section := doc.Section{Heading: doc.Say(group.heading)}
		for _, c := range all {
			if c.Relation == group.relation {
				cited := fmt.Sprintf("%.12s (\"%s\")", c.ID, c.Subject)
				section.Lines = append(section.Lines, doc.Say("%s: %s", doc.Quote(cited), doc.Quote(c.Why)))
			}
		}
		if section.Lines != nil {
			sections = append(sections, section)
		}
	}
	return all, append(sections, doc.Section{Lines: notes})
}

func (p *project) findings(kernel parser.Kernel, leads []lead) findings {
	repo, err := p.repo()
	if errors.Is(err, history.ErrNoHistory) {
		return findings{}
	} else if err != nil {
		return findings{notes: []doc.Text{doc.Say("The tree's history was not read: %s.", doc.Quote(err.Error()))}}
	}
	at := p.revisionOf(kernel)
	p.mu.Lock()
	defer p.mu.Unlock()
	key := fmt.Sprint(at.id, leads)
	found, ok := p.histories[key]
	if !ok {
		q := inquest{repo: repo, at: at.id, leads: leads}
		q.lastChanges()
		if p.good != "" {
			q.sinceGood(p.good)
		}
		q.laterFixes()
		found, p.histories[key] = q.findings, q.findings
	}
	if at.doubt != nil {
		found.notes = append([]doc.Text{at.doubt}, found.notes...)
	}
	return found
}

// inquest is the search of one tree's history for one incident.
type inquest struct {
	repo  *history.Repo
	at    string
	leads []lead
	// blamed holds the commits that may have brought the fault.
	blamed []history.Commit
	findings
}

func (q *inquest) add(c history.Commit, relation Relation, why string) {
	q.commits = append(q.commits, Commit{ID: c.ID, Subject: c.Subject, Why: why, Relation: relation})
}

func (q *inquest) note(text doc.Text) {
	if !slices.ContainsFunc(q.notes, func(known doc.Text) bool { return slices.Equal(known, text) }) {
		q.notes = append(q.notes, text)
	}
}

// check notes what kept a search from being whole.
func (q *inquest) check(isComplete bool, err error) {
	if err != nil {
		q.note(doc.Say("Some of the history was not read: %s.", doc.Quote(err.Error())))
	} else if !isComplete {
		q.note(doc.Say("Only the newest %s commits to these files were read.", doc.Number(history.MaxCommits)))
	}
}

func (q *inquest) functions() []history.Function {
	functions := make([]history.Function, len(q.leads))
	for i, l := range q.leads {
		functions[i] = l.Function
	}
	return functions
}

func (q *inquest) lastChanges() {
	for _, l := range q.leads {
		if l.line == 0 {
			continue
		}
		c, err := q.repo.LastChange(q.at, l.Function, l.line)
		if errors.Is(err, history.ErrOtherCode) {
			q.note(doc.Say("At that revision %s is not in %s, so it is other code than ran.",
				doc.Place(l.File, l.line, ""), doc.Code(l.Name)))
			continue
		}
		if q.check(true, err); err == nil {
			q.add(c, LastChanged, fmt.Sprintf("last changed %s:%d", l.File, l.line))
			q.blamed = append(q.blamed, c)
		}
	}
}

// weight adds up the functions that a commit changed. Each counts half as much as the one before it.
func (q *inquest) weight(c history.Commit) (sum int) {
	for i, l := range q.leads {
		if slices.Contains(c.Changed, l.Function) {
			sum += 1 << (maxFunctions - i)
		}
	}
	return sum
}

func (q *inquest) sinceGood(good string) {
	commits, isComplete, err := q.repo.Changing(history.Range{Base: good, Tips: []string{q.at}}, q.functions())
	if q.check(isComplete, err); err == nil && len(commits) == 0 {
		q.note(doc.Say("No commit since the good revision changed these functions."))
	}
	// A commit that wrote a suspect's very line comes first.
	rank := func(c history.Commit) int {
		if slices.ContainsFunc(q.blamed, func(blamed history.Commit) bool { return blamed.ID == c.ID }) {
			return q.weight(c) + 2<<maxFunctions
		}
		return q.weight(c)
	}
	slices.SortStableFunc(commits, func(a, b history.Commit) int { return rank(b) - rank(a) })
	for _, c := range q.best(commits) {
		q.add(c, SinceGood, "changed "+namesOf(c.Changed)+" since the good revision")
		q.blamed = append(q.blamed, c)
	}
}

func (q *inquest) best(commits []history.Commit) []history.Commit {
	if more := len(commits) - maxCommits; more > 0 {
		q.note(doc.Say("%s less likely commits are left out.", doc.Number(more)))
	}
	return commits[:min(len(commits), maxCommits)]
}

func (q *inquest) laterFixes() {
	later, err := q.repo.After(q.at)
	q.check(true, err)
	citing, err := q.repo.Citing(later, q.blamed)
	q.check(true, err)
	changing, isComplete, err := q.repo.Changing(later, q.functions())
	q.check(isComplete, err)
	known, err := q.repo.Backported(later, q.functions())
	q.check(true, err)

	// Of those that change the same functions, one that calls itself a fix comes first, and then the earliest.
	rank := func(c history.Commit) int { return 2*q.weight(c) + min(len(c.Fixes), 1) }
	slices.Reverse(changing)
	slices.SortStableFunc(changing, func(a, b history.Commit) int { return rank(b) - rank(a) })
	// Each branch has its own copy of a fix.
	commits := slices.DeleteFunc(append(citing, changing...), func(c history.Commit) bool {
		isKnown := slices.Contains(known, c.Subject)
		known = append(known, c.Subject)
		return isKnown
	})
	for _, c := range q.best(commits) {
		if i := slices.IndexFunc(q.blamed, c.Cites); i >= 0 {
			q.add(c, MayFix, fmt.Sprintf("may be fixed by this, which has Fixes: %.12s", q.blamed[i].ID))
		} else {
			q.add(c, MayFix, "may be fixed by this, which changes "+namesOf(c.Changed))
		}
	}
}

func namesOf(functions []history.Function) string {
	var names []string
	for _, f := range functions {
		names = append(names, f.Name)
	}
	return strings.Join(names, ", ")
}
