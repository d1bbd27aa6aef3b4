package store

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
)

// Fix says since when a bug is fixed. Reports from before that do not reopen its bucket.
//
// A report's kernel decides where Releases or Commit can tell whether it has the fix,
// and else the report's time. With the zero Fix, every new report reopens the bucket.
type Fix struct {
	// Releases are the first kernels with the fix, one for each branch that has it, such as 6.12.5 and 6.13-rc3.
	Releases []string `json:"releases,omitempty"`
	// Commit is looked up in the git tree at Tree. Where that cannot be read, Releases must do.
	Commit string `json:"commit,omitempty"`
	Tree   string `json:"tree,omitempty"`
	// Time is when the bug was marked as fixed.
	Time time.Time `json:"time,omitzero"`
}

// String returns "in 6.12.5", "in commit 1a2b3c4d5e6f", "on 2025-01-31", or nothing.
func (f Fix) String() string {
	places := slices.Clone(f.Releases)
	if f.Commit != "" {
		places = slices.Insert(places, 0, fmt.Sprintf("commit %.12s", f.Commit))
	}
	switch {
	case len(places) > 0:
		return "in " + strings.Join(places, ", ")
	case !f.Time.IsZero():
		return "on " + f.Time.UTC().Format(time.DateOnly)
	}
	return ""
}

// Covers reports whether a report is older than the fix, and so no sign that the bug is back.
// A report without a date counts as seen now.
func (f Fix) Covers(report *parser.Report) bool { return new(fixJudge).coversReport(f, report) }

// verdict is whether a kernel has a fix. The greater of two wins.
type verdict int

const (
	cannotTell verdict = iota
	lacksFix
	hasFix
)

// fixJudge remembers what git has said.
type fixJudge struct{ verdicts map[[2]string]verdict }

func (j *fixJudge) coversReport(f Fix, report *parser.Report) bool {
	if report.Time.IsZero() {
		return j.covers(f, report.Kernel.Release, time.Now())
	}
	return j.covers(f, report.Kernel.Release, report.Time)
}

func (j *fixJudge) covers(f Fix, kernel string, seen time.Time) bool {
	result := cannotTell
	if version, ok := linux.ParseVersion(kernel); ok {
		key := [2]string{f.Commit, kernel}
		byCommit, known := j.verdicts[key]
		if !known {
			if j.verdicts == nil {
				j.verdicts = map[[2]string]verdict{}
			}
			byCommit = f.byCommit(version)
			j.verdicts[key] = byCommit
		}
		result = max(byCommit, f.byRelease(version))
	}
	if result == cannotTell {
		return seen.Unix() < f.Time.Unix()
	}
	return result == lacksFix
}

// byRelease goes by the release on the kernel's own branch, or else by the newest.
func (f Fix) byRelease(kernel linux.Version) verdict {
	var first linux.Version
	found := false
	for _, release := range slices.SortedFunc(slices.Values(f.Releases), linux.CompareReleases) {
		if version, ok := linux.ParseVersion(release); ok {
			first, found = version, true
			if kernel.CompareSeries(version) == 0 {
				break
			}
		}
	}
	switch {
	case !found:
		return cannotTell
	case kernel.Compare(first) >= 0:
		return hasFix
	case kernel.HidesPatch() && kernel.CompareSeries(first) == 0 && first.Patch > 0:
		return cannotTell
	}
	return lacksFix
}

func (f Fix) byCommit(kernel linux.Version) verdict {
	if f.Commit == "" {
		return cannotTell
	}
	revision := kernel.Commit()
	if revision == "" {
		revision = kernel.Tag()
	}
	_, err := git(context.Background(), f.Tree, "merge-base", "--is-ancestor", "--", f.Commit, revision)
	if err == nil {
		return hasFix
	}
	// A kernel such as 6.12.0+ or 6.1.0-59-amd64 has commits that its tag has not.
	isExact := kernel.Commit() != "" || kernel.Local == ""
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == 1 && isExact {
		return lacksFix
	}
	return cannotTell
}

// resolve checks a fix, and spells out its commit and its tree. It adds the first release that has the commit.
func (f Fix) resolve(ctx context.Context) (Fix, error) {
	for _, release := range f.Releases {
		if _, ok := linux.ParseVersion(release); !ok {
			return f, fmt.Errorf("%q is not a kernel's release: write one such as 6.12.5 or 6.13-rc3", release)
		}
	}
	if f.Commit == "" {
		return f, nil
	}
	if f.Tree == "" {
		return f, fmt.Errorf("the commit %s needs the git tree that has it", f.Commit)
	}
	tree, err := filepath.Abs(f.Tree)
	if err != nil {
		return f, err
	}
	commit, err := git(ctx, tree, "rev-parse", "--verify", "--quiet", "--end-of-options", f.Commit+"^{commit}")
	if errors.Is(err, exec.ErrNotFound) {
		return f, errors.New("a commit needs the git program, which is not installed")
	}
	if err != nil {
		return f, fmt.Errorf("%s is no git tree with the commit %s", f.Tree, f.Commit)
	}
	f.Commit, f.Tree = commit, tree
	// git describes a commit as v6.13-rc3~12^2. It fails for one that is in no release yet.
	described, _ := git(ctx, tree, "describe", "--contains", "--match", "v[0-9]*", commit)
	if version, ok := linux.ParseVersion(described); ok && len(f.Releases) == 0 {
		f.Releases = []string{strings.TrimPrefix(version.Tag(), "v")}
	}
	return f, nil
}

func git(ctx context.Context, tree string, args ...string) (string, error) {
	const timeout = time.Minute
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	output, err := exec.CommandContext(ctx, "git", append([]string{"-C", tree}, args...)...).Output()
	return strings.TrimSpace(string(output)), err
}
