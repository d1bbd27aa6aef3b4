// Package input finds the logs in files, folders, archives, pstore records and memory dumps, as the ksplat
// command does. Whatever it passes over comes back as an error, so that "no reports" can be trusted.
package input

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/internal/container"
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
	// Wrap, if set, stands between the open file and its reader, to count bytes or to end a pipe early.
	// The pages of a dump and the members of a zip archive are read past it.
	Wrap func(io.Reader) io.Reader
	// MaxBytes, if set, is the most that the file may unpack to. An archive counts as well as its members.
	MaxBytes int64

	stream io.Reader
	// records are the pstore records that the file stands for, its own included.
	records []File
}

// Error is about one file, or one member of an archive.
type Error struct {
	Name string
	Err  error
	// Harmless marks what was left out of a folder or an archive on purpose, such as a vmlinux or a hidden file.
	Harmless bool
}

// Error spells out any control characters in the name, since a newline there would forge a line of output.
func (e *Error) Error() string {
	name, cause := termtext.Escape(e.Name), e.Err
	if e.Name == Stdin {
		name = "standard input"
	}
	if pathErr, ok := errors.AsType[*fs.PathError](cause); ok && pathErr.Path == e.Name {
		cause = pathErr.Err
	}
	return name + ": " + termtext.Escape(cause.Error())
}

func (e *Error) Unwrap() error { return e.Err }

// IsHarmless reports whether err only tells of something that was left out on purpose.
func IsHarmless(err error) bool {
	fileErr, ok := errors.AsType[*Error](err)
	return ok && fileErr.Harmless
}

var (
	errEmptyFolder = errors.New("the folder holds no logs")
	errHidden      = errors.New("hidden")
	errFolderLink  = errors.New("a link to a folder")
	errSpecial     = errors.New("a pipe, a socket or a device")
)

// Stream returns a file that is open already. Reading it does not close it.
func Stream(name string, r io.Reader) File { return File{Name: name, stream: r} }

// Find returns the file at path, or the files below it if it is a folder. It leaves out those listed in except,
// such as the program's own output. A folder that holds no log gets a File with an error.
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
	files := slices.DeleteFunc(walk(path), func(file File) bool {
		return slices.ContainsFunc(except, func(info fs.FileInfo) bool { return os.SameFile(info, file.Info) })
	})
	if !slices.ContainsFunc(files, File.mayHoldLog) {
		files = append(files, File{Name: path, Err: errEmptyFolder})
	}
	return Group(files)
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
		switch {
		case strings.HasPrefix(entry.Name(), "."):
			files = append(files, leftOut(name, errHidden))
		case entry.IsDir():
			files = append(files, walk(name)...)
		default:
			files = append(files, folderEntry(name))
		}
	}
	return files
}

func folderEntry(name string) File {
	info, err := os.Stat(name)
	switch {
	case err != nil || info.Mode().IsRegular():
		return File{Name: name, Info: info, InFolder: true, Err: err}
	case info.IsDir():
		return leftOut(name, errFolderLink)
	}
	return leftOut(name, errSpecial)
}

func leftOut(name string, why error) File {
	return File{Name: name, InFolder: true, Err: &Error{Name: name, Err: why, Harmless: true}}
}

// mayHoldLog looks at the first bytes of a file in a folder. One that cannot be read may hold anything.
func (f File) mayHoldLog() bool {
	if f.Err != nil {
		return !IsHarmless(f.Err)
	}
	file, err := os.Open(f.Name)
	if err != nil {
		return true
	}
	defer file.Close()
	_, err = container.Open(io.LimitReader(file, f.Info.Size()), false)
	return !errors.Is(err, parser.ErrNotLog)
}
