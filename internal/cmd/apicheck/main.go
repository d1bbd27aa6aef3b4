// Command apicheck fails if a Go program that was written against a released commit
// would no longer build, or would no longer find a JSON field. Run it at the module's root:
//
//	go run ./internal/cmd/apicheck COMMIT
package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: apicheck COMMIT")
		os.Exit(2)
	}
	breaks, err := breaksSince(os.Args[1])
	if err != nil {
		fmt.Fprintln(os.Stderr, "apicheck:", err)
		os.Exit(2)
	}
	if len(breaks) > 0 {
		fmt.Printf("These changes break programs written against %.7s:\n%s\n", os.Args[1], strings.Join(breaks, "\n"))
		os.Exit(1)
	}
}

func breaksSince(commit string) ([]string, error) {
	// The same folder in every run lets Go's build cache serve the released packages.
	cache, err := os.UserCacheDir()
	if err != nil {
		return nil, err
	}
	released := filepath.Join(cache, "ksplat-ci", "released-"+commit)
	if err := checkOut(".", commit, released); err != nil {
		return nil, err
	}
	return compare(released, ".")
}

// checkOut writes a commit's files into dir. A shallow clone fetches the commit first.
func checkOut(repository, commit, dir string) error {
	if _, err := run(repository, nil, "git", "cat-file", "-e", commit+"^{commit}"); err != nil {
		if _, err := run(repository, nil, "git", "fetch", "--quiet", "--depth=1", "origin", commit); err != nil {
			return fmt.Errorf("this clone lacks the released commit %s; clone the whole history (%w)", commit, err)
		}
	}
	archive, err := run(repository, nil, "git", "archive", commit)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	_, err = run(dir, archive, "tar", "-xf", "-")
	return err
}

// run returns the output of a program that runs in dir.
func run(dir string, stdin []byte, program string, args ...string) ([]byte, error) {
	var stderr bytes.Buffer
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Stdin, cmd.Stderr = dir, bytes.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w: %s", program, args[0], err, bytes.TrimSpace(stderr.Bytes()))
	}
	return out, nil
}
