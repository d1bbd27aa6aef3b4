// Package history asks a git tree which commits changed some lines and functions.
//
// The tree may be anyone's. Git is only asked about committed objects, and is kept from
// writing, from fetching, and from starting any program that the tree's configuration names.
package history

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// timeout bounds one run of git. To blame a line of Linux takes seconds.
const timeout = 2 * time.Minute

// ErrNoHistory is the error for a folder that is in no git tree.
var ErrNoHistory = errors.New("not a git tree")

// Repo is a folder in a git tree. Paths count from that folder.
type Repo struct{ dir string }

// Open returns the history of a folder, whose path is absolute.
func Open(dir string) (*Repo, error) {
	for at := dir; !exists(filepath.Join(at, ".git")); at = filepath.Dir(at) {
		if at == filepath.Dir(at) {
			return nil, ErrNoHistory
		}
	}
	r := &Repo{dir}
	// A folder that merely lies below another project's tree has no files in it.
	files, err := r.output("ls-tree", "--name-only", "HEAD")
	if err == nil && files == "" {
		err = ErrNoHistory
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// overrides turns off the settings that start programs or change what is printed.
var overrides = []string{
	"core.fsmonitor=false", "core.hooksPath=" + os.DevNull, "core.quotePath=false", "log.showSignature=false",
	"log.follow=false", "diff.suppressBlankEmpty=false", "gc.auto=0", "maintenance.auto=false",
}

// environment drops the variables that would point git at another tree, and keeps the user's own configuration.
func environment() []string {
	kept := []string{"GIT_CONFIG_GLOBAL", "GIT_CONFIG_SYSTEM", "GIT_CONFIG_NOSYSTEM", "GIT_EXEC_PATH"}
	env := slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return strings.HasPrefix(name, "GIT_") && !slices.Contains(kept, name)
	})
	// A partial clone fetches what it lacks, by a command of its configuration. Older gits know only the second of these.
	return append(env, "GIT_NO_LAZY_FETCH=1", "GIT_ALLOW_PROTOCOL=none",
		"GIT_OPTIONAL_LOCKS=0", "GIT_TERMINAL_PROMPT=0", "GIT_LITERAL_PATHSPECS=1", "LC_ALL=C")
}

// run starts git, and has read take what it prints.
func (r *Repo) run(read func(io.Reader) error, args ...string) error {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	all := []string{"--no-pager", "-C", r.dir}
	for _, setting := range overrides {
		all = append(all, "-c", setting)
	}
	git := exec.CommandContext(ctx, "git", append(all, args...)...)
	var complaint bytes.Buffer
	git.Env, git.Stderr = environment(), &complaint
	out, err := git.StdoutPipe()
	if err == nil {
		err = git.Start()
	}
	if errors.Is(err, exec.ErrNotFound) {
		return errors.New("git is not installed")
	} else if err != nil {
		return err
	}
	readErr := read(out)
	if readErr != nil {
		cancel()
	}
	err = git.Wait()
	switch first, _, _ := strings.Cut(complaint.String(), "\n"); {
	case readErr != nil:
		return fmt.Errorf("git %s: %w", args[0], readErr)
	case ctx.Err() != nil:
		return fmt.Errorf("git %s took more than %s", args[0], timeout)
	case err != nil:
		return fmt.Errorf("git %s: %s", args[0], strings.TrimPrefix(cmp.Or(first, err.Error()), "fatal: "))
	}
	return nil
}

// maxOutput is above the size of any source file.
const maxOutput = 32 << 20

func (r *Repo) output(args ...string) (string, error) {
	var text []byte
	err := r.run(func(out io.Reader) (err error) {
		if text, err = io.ReadAll(io.LimitReader(out, maxOutput)); len(text) == maxOutput {
			return errors.New("too much output")
		}
		return err
	}, args...)
	return strings.TrimSuffix(string(text), "\n"), err
}

// Resolve returns the id of the commit that a name stands for, or "".
func (r *Repo) Resolve(name string) string {
	id, err := r.output("rev-parse", "--quiet", "--verify", "--end-of-options", name+"^{commit}")
	if err != nil || !isID(id) {
		return ""
	}
	return id
}

func isID(text string) bool { return len(text) >= 40 && strings.Trim(text, "0123456789abcdef") == "" }

// Remote returns the address of the tree's origin, or "".
func (r *Repo) Remote() string {
	address, _ := r.output("config", "--get", "remote.origin.url") // it fails if there is none
	return address
}

// IsPublished reports whether one of origin's branches has a commit.
func (r *Repo) IsPublished(id string) bool {
	branch, _ := r.output("for-each-ref", "--count=1", "--contains", id, "refs/remotes/origin") // failure means no
	return branch != ""
}

// Prefix returns the folder's path from the root of its git tree, which is empty or ends in a slash.
func (r *Repo) Prefix() string {
	prefix, _ := r.output("rev-parse", "--show-prefix") // Open has shown that git works here
	return prefix
}
