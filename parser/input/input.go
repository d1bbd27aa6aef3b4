// Package input finds the logs in files and folders, as the ksplat command does.
package input

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser"
)

// Stdin is the name that stands for standard input.
const Stdin = "-"

// File is something to read logs from.
type File struct {
	Name string
	// Info is nil for anything but a regular file.
	Info fs.FileInfo
	// InFolder is set if only a folder above the file was named.
	InFolder bool
	// Err is why the file cannot be read, if that is known already.
	Err error

	stream io.Reader
}

// Stream returns a file that is open already. Reading it does not close it.
func Stream(name string, r io.Reader) File { return File{Name: name, stream: r} }

// Find returns the file at path, or the files below it if it is a folder. In a folder it leaves out hidden files,
// and those listed in except, such as the program's own output.
func Find(path string, except ...fs.FileInfo) []File {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return []File{{Name: path, Err: err}}
	case info.Mode().IsRegular():
		return []File{{Name: path, Info: info}}
	case !info.IsDir():
		return []File{{Name: path}}
	}
	return slices.DeleteFunc(walk(path), func(file File) bool {
		return slices.ContainsFunc(except, func(info fs.FileInfo) bool { return os.SameFile(info, file.Info) })
	})
}

// walk follows links to files, and none to folders, which could form a loop.
func walk(folder string) []File {
	var files []File
	entries, err := os.ReadDir(folder)
	if err != nil {
		files = append(files, File{Name: folder, Err: err})
	}
	for _, entry := range entries {
		name := filepath.Join(folder, entry.Name())
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		if entry.IsDir() {
			files = append(files, walk(name)...)
		} else if info, err := os.Stat(name); err != nil || info.Mode().IsRegular() {
			files = append(files, File{Name: name, Info: info, InFolder: true, Err: err})
		}
	}
	return files
}

// Read opens the file and hands it to use. An error names the file.
func (f File) Read(use func(io.Reader) error) error {
	err := f.read(use)
	if err == nil || (f.InFolder && errors.Is(err, parser.ErrNotLog)) { // a kernel, kept beside its logs
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == f.Name {
		err = pathErr.Err
	}
	if f.Name == Stdin {
		return fmt.Errorf("standard input: %w", err)
	}
	return fmt.Errorf("%s: %w", f.Name, err)
}

func (f File) read(use func(io.Reader) error) error {
	if f.Err != nil {
		return f.Err
	}
	if f.stream != nil {
		return use(f.stream)
	}
	file, err := os.Open(f.Name)
	if err != nil {
		return err
	}
	defer file.Close()
	return use(file)
}
