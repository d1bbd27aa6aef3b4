package main

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

// outputFile is a file that a flag asks for.
type outputFile struct {
	flag, path string
	// kind is what the file will be, as in "a web page".
	kind string
	// An existing file is replaced only if it has one of these endings, or if isKind
	// says that it holds the same kind of thing. Any other is likely an input that the
	// flag took for its value, as in "--html logs/*".
	endings []string
	isKind  func(io.Reader) bool
}

// startsWith recognizes a kind of file by its first bytes.
func startsWith(magic string) func(io.Reader) bool {
	return func(file io.Reader) bool {
		head := make([]byte, len(magic))
		_, err := io.ReadFull(file, head)
		return err == nil && string(head) == magic
	}
}

// checkOutputs refuses, before any work is done, a file that cannot be written or whose
// contents would be lost. It passes over an output without a path, and changes no file.
func checkOutputs(cmd *cobra.Command, inputs []string, outputs ...outputFile) error {
	var written []string
	for _, output := range outputs {
		if output.path == "" {
			continue
		}
		if err := output.check(cmd, inputs, written); err != nil {
			return fmt.Errorf("%s %w", output.flag, err)
		}
		written = append(written, output.path)
	}
	return nil
}

func (o outputFile) check(cmd *cobra.Command, inputs, written []string) error {
	info, err := os.Stat(o.path)
	isSame := func(other string) bool {
		if filepath.Clean(other) == filepath.Clean(o.path) {
			return true
		}
		otherInfo, err := os.Stat(other)
		return err == nil && os.SameFile(info, otherInfo)
	}
	switch {
	case o.path == stdinName || (err == nil && info.IsDir()):
		return fmt.Errorf("%s is no file: name one to write", o.path)
	case err == nil && !info.Mode().IsRegular():
		return nil // a device or a pipe has nothing to lose
	case slices.ContainsFunc(inputs, isSame) || os.SameFile(info, regularFile(cmd.InOrStdin())):
		return fmt.Errorf("%s is an input of this run: name another file to write", o.path)
	case slices.ContainsFunc(written, isSame) || os.SameFile(info, regularFile(cmd.OutOrStdout())):
		return fmt.Errorf("%s is named for two outputs: give each its own file", o.path)
	case err != nil:
		return tryCreating(o.path)
	case info.Size() > 0 && !o.mayReplace():
		return fmt.Errorf("%s exists and is not %s, so it was left as it is: name a file to write, such as out%s",
			o.path, o.kind, o.endings[0])
	}
	file, err := os.OpenFile(o.path, os.O_WRONLY, 0)
	if err != nil {
		return fileError(o.path, err)
	}
	return file.Close()
}

func (o outputFile) mayReplace() bool {
	if slices.ContainsFunc(o.endings, func(ending string) bool { return strings.HasSuffix(o.path, ending) }) {
		return true
	}
	file, err := os.Open(o.path)
	if err != nil {
		return false
	}
	defer file.Close()
	return o.isKind(file)
}

func tryCreating(path string) error {
	if _, err := os.Stat(filepath.Dir(path)); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: its folder does not exist", path)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	switch {
	case errors.Is(err, fs.ErrExist):
		return nil // a link to a file that is yet to be made
	case err != nil:
		return fileError(path, err)
	}
	return cmp.Or(file.Close(), os.Remove(path))
}

// writeFile replaces a file only once the new one is whole, so that a full disk or a kill leaves the earlier one.
func writeFile(name string, write func(io.Writer) error) error {
	target, err := filepath.EvalSymlinks(name)
	if err != nil {
		target = name
	}
	earlier, err := os.Lstat(target)
	if err == nil && !earlier.Mode().IsRegular() {
		return fileError(name, writeInPlace(name, write))
	}
	draft := filepath.Join(filepath.Dir(target), ".ksplat-"+rand.Text())
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) {
		return fileError(name, writeInPlace(name, write)) // the file may be writable where its folder is not
	}
	failed := func(err error) error {
		if ofDraft, ok := errors.AsType[*fs.PathError](err); ok && ofDraft.Path == draft {
			err = ofDraft.Err
		}
		return fileError(name, err)
	}
	if err != nil {
		return failed(err)
	}
	defer os.Remove(draft)
	if earlier != nil {
		_ = file.Chmod(earlier.Mode().Perm()) // not every file system has modes
	}
	if err := cmp.Or(write(file), file.Close()); err != nil {
		return failed(err)
	}
	if os.Rename(draft, target) == nil {
		return nil
	}
	// A file that is mounted into a container can be written, but not replaced.
	data, err := os.ReadFile(draft)
	if err == nil {
		err = os.WriteFile(name, data, 0o666)
	}
	return fileError(name, err)
}

func writeInPlace(name string, write func(io.Writer) error) error {
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	return cmp.Or(write(file), file.Close())
}
