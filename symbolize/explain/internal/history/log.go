package history

import (
	"bufio"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// MaxCommits is how many commits of a range are read, the newest first. Only those count that touch a file in question.
const MaxCommits = 1000

// Commit is a commit, with what was found about it.
type Commit struct {
	ID, Subject string
	// Fixes holds the abbreviated ids in its Fixes: tags.
	Fixes []string
	// Upstream is the id in Linus's tree of a commit that was backported.
	Upstream string
	// Changed holds the functions that it changed, in the files that were asked about.
	Changed []Function
}

// Function is a function in a source file. A system call is "sys_" and its name.
type Function struct{ File, Name string }

var (
	fixesTag = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?i)^\s*Fixes:\s*(?:commit )?([0-9a-f]{7,64})\b`)
	})
	upstreamTag = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^(?:commit ([0-9a-f]{40}) upstream|\[ Upstream commit ([0-9a-f]{40}))`)
	})
)

// log returns the commits that the arguments select. In its format no line
// of a message starts in the first column, so none is taken for a part of the diff.
func (r *Repo) log(args ...string) ([]Commit, error) {
	var p logParser
	err := r.run(p.read, append([]string{
		"log", "--format=commit %H %s%n%w(0,1,1)%b", "--encoding=UTF-8", "--no-merges", "--no-color", "--no-notes",
		"--no-ext-diff", "--no-textconv", "--no-renames", "--relative", "--no-prefix", fmt.Sprint("-n", MaxCommits),
	}, args...)...)
	return p.commits, err
}

// logParser reads commits whose diffs have their whole files as context. That
// tells which function each changed line is in, which a hunk's heading only guesses.
type logParser struct {
	commits []Commit
	// file is empty within a commit's message.
	file     string
	inHunk   bool
	old, new cursor
}

func (p *logParser) read(out io.Reader) error {
	lines := bufio.NewScanner(out)
	lines.Buffer(nil, maxOutput)
	for lines.Scan() {
		p.take(lines.Text())
	}
	return lines.Err()
}

func (p *logParser) take(line string) {
	if rest, ok := strings.CutPrefix(line, "commit "); ok {
		id, subject, _ := strings.Cut(rest, " ")
		*p = logParser{commits: append(p.commits, Commit{ID: id, Subject: subject})}
		return
	}
	if p.commits == nil || line == "" {
		return
	}
	switch commit := &p.commits[len(p.commits)-1]; {
	case strings.HasPrefix(line, "diff --git "):
		names := line[len("diff --git "):] // the same name twice
		*p = logParser{commits: p.commits, file: names[:len(names)/2]}
	case p.file == "":
		commit.readTags(line[1:])
	case strings.HasPrefix(line, "@@"):
		p.inHunk = true
	case !p.inHunk:
	case line[0] == '-':
		commit.noteChange(p.file, p.old.next(line[1:]))
	case line[0] == '+':
		commit.noteChange(p.file, p.new.next(line[1:]))
	case line[0] == ' ':
		p.old.next(line[1:])
		p.new.next(line[1:])
	}
}

func (c *Commit) readTags(line string) {
	if match := fixesTag().FindStringSubmatch(line); match != nil {
		c.Fixes = append(c.Fixes, strings.ToLower(match[1]))
	}
	if match := upstreamTag().FindStringSubmatch(line); match != nil {
		c.Upstream = match[1] + match[2]
	}
}

func (c *Commit) noteChange(file, name string) {
	if changed := (Function{file, name}); name != "" && !slices.Contains(c.Changed, changed) {
		c.Changed = append(c.Changed, changed)
	}
}

// Cites reports whether one of the commit's Fixes: tags names another, or what that was backported from.
func (c Commit) Cites(other Commit) bool {
	return slices.ContainsFunc(c.Fixes, func(id string) bool {
		return strings.HasPrefix(other.ID, id) || strings.HasPrefix(other.Upstream, id)
	})
}
