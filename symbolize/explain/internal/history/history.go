package history

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// ErrOtherCode is the error for a line that a revision does not have in the function where it was expected.
var ErrOtherCode = errors.New("the line is not in its function")

// LastChange returns the commit that last changed a line of a function, as of a revision.
// Here and below, a revision is an id from [Repo.Resolve].
func (r *Repo) LastChange(revision string, in Function, line int) (Commit, error) {
	text, err := r.output("cat-file", "blob", revision+":./"+in.File)
	if err != nil {
		return Commit{}, err
	}
	found := functionAt(text, line)
	// A function that a macro defines has no name in the text, so its line cannot be checked.
	isFromMacro := found == strings.ToUpper(found) && !defines(text, in.Name) && line <= strings.Count(text, "\n")+1
	if found != in.Name && !isFromMacro {
		return Commit{}, ErrOtherCode
	}
	blame, err := r.output("blame", "--porcelain", "--no-textconv", "--ignore-revs-file=", "--root",
		fmt.Sprintf("-L%d,%d", line, line), revision, "--", in.File)
	if err != nil {
		return Commit{}, err
	}
	id, _, _ := strings.Cut(blame, " ")
	if !isID(id) {
		return Commit{}, errors.New("git blame named no commit")
	}
	if r.isCutOff(id) {
		return Commit{}, errors.New("the clone is too shallow to tell who last changed a line")
	}
	commits, err := r.log("--no-walk", "--min-parents=0", "--max-parents=-1", id, "--")
	if err != nil || commits == nil {
		return Commit{}, err
	}
	return commits[0], nil
}

func defines(text, name string) bool {
	var c cursor
	return slices.ContainsFunc(strings.Split(text, "\n"), func(line string) bool { return c.next(line) == name })
}

// isCutOff reports whether a shallow clone lacks a commit's parents. Git then blames it for every older line.
func (r *Repo) isCutOff(id string) bool {
	object, _ := r.output("cat-file", "commit", id) // blame has just read it
	header, _, _ := strings.Cut(object, "\n\n")
	return strings.Contains(header, "\nparent ") && r.Resolve(id+"^") == ""
}

// Range is the commits that Tips have and Base lacks.
type Range struct {
	Base string
	Tips []string
}

func (span Range) args() []string { return append([]string{"^" + span.Base}, span.Tips...) }

// After returns what came after a revision: on the branch that is checked out, and on those that have it.
func (r *Repo) After(revision string) (Range, error) {
	tips, err := r.output("for-each-ref", "--count=16", "--sort=-committerdate", "--format=%(objectname)",
		"--contains", revision, "refs/heads", "refs/remotes")
	span := Range{revision, append(strings.Fields(tips), r.Resolve("HEAD"))}
	span.Tips = slices.DeleteFunc(span.Tips, func(tip string) bool { return tip == revision || tip == "" })
	return span, err
}

// Changing returns the commits of a range that change any of some functions, the newest
// first. isComplete is false if the range had more than [MaxCommits] to look at.
func (r *Repo) Changing(span Range, functions []Function) (commits []Commit, isComplete bool, err error) {
	if len(span.Tips) == 0 || len(functions) == 0 {
		return nil, true, nil
	}
	const wholeFile = "--unified=1000000"
	commits, err = r.log(slices.Concat([]string{"--patch", "--text", wholeFile}, span.args(), pathsOf(functions))...)
	isComplete = len(commits) < MaxCommits
	for i := range commits {
		isUnchanged := func(f Function) bool { return !slices.Contains(commits[i].Changed, f) }
		commits[i].Changed = slices.DeleteFunc(slices.Clone(functions), isUnchanged)
	}
	return slices.DeleteFunc(commits, func(c Commit) bool { return len(c.Changed) == 0 }), isComplete, err
}

func pathsOf(functions []Function) []string {
	paths := []string{"--"}
	for _, f := range functions {
		paths = append(paths, f.File)
	}
	return paths
}

// Citing returns the commits of a range that have one of some others in a Fixes: tag.
func (r *Repo) Citing(span Range, cited []Commit) ([]Commit, error) {
	const shortest = 7
	var ids []string
	for _, c := range cited {
		ids = append(ids, c.ID[:shortest])
		if c.Upstream != "" {
			ids = append(ids, c.Upstream[:shortest])
		}
	}
	if len(span.Tips) == 0 || ids == nil {
		return nil, nil
	}
	grep := "--grep=Fixes:.*(" + strings.Join(ids, "|") + ")"
	commits, err := r.log(slices.Concat([]string{"-E", "-i", grep}, span.args(), []string{"--"})...)
	return slices.DeleteFunc(commits, func(c Commit) bool { return !slices.ContainsFunc(cited, c.Cites) }), err
}

// Backported returns the subjects of the commits to some functions' files that the base of a range has and its tips
// lack. A stable kernel has many of the commits that look later than it on the main line, under other ids.
func (r *Repo) Backported(span Range, functions []Function) ([]string, error) {
	if len(span.Tips) == 0 || len(functions) == 0 {
		return nil, nil
	}
	var subjects []string
	commits, err := r.log(slices.Concat([]string{span.Base, "--not", span.Tips[len(span.Tips)-1]}, pathsOf(functions))...)
	for _, c := range commits {
		subjects = append(subjects, c.Subject)
	}
	return subjects, err
}
