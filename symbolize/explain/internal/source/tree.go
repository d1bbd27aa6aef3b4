// Package source reads lines from source trees. File names come from logs and debug
// files, which anyone may have written, so nothing outside a tree is ever opened.
package source

import (
	"bytes"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// maxFileSize is above that of any file with code in the kernel.
const maxFileSize = 8 << 20

// Tree is a folder of source files.
type Tree struct {
	// Dir is absolute.
	Dir string
}

// File is a source file.
type File struct {
	Tree Tree
	// Name is the path from the tree's root, and Path is absolute.
	Name, Path string
	lines      [][]byte
}

// IsKernel reports whether the folder is a kernel's source or that of an external module.
func (t Tree) IsKernel() bool {
	_, hasKbuild := t.Read("Kbuild")
	makefile, _ := t.Read("Makefile")
	return hasKbuild || bytes.Contains(makefile, []byte("obj-m"))
}

// Series returns the first two numbers of a kernel tree's version, such as "6.12", or "".
func (t Tree) Series() string {
	makefile, _ := t.Read("Makefile")
	value := func(name string) string {
		_, rest, _ := bytes.Cut(makefile, []byte("\n"+name+" = "))
		return string(rest[:len(rest)-len(bytes.TrimLeft(rest, "0123456789"))])
	}
	if major, minor := value("VERSION"), value("PATCHLEVEL"); major != "" && minor != "" {
		return major + "." + minor
	}
	return ""
}

// Open returns the file that a log or a debug file names, or nil. A name that
// starts outside the tree, as an absolute one does, is looked for by its ends.
func (t Tree) Open(name string) *File {
	name = path.Clean(name)
	if !slices.Contains([]string{".c", ".h", ".S", ".rs"}, path.Ext(name)) {
		return nil
	}
	isOutside := path.IsAbs(name) || strings.HasPrefix(name, "../")
	for more := true; more; _, name, more = strings.Cut(name, "/") {
		if data, ok := t.Read(name); ok {
			lines := bytes.Split(bytes.TrimSuffix(data, []byte("\n")), []byte("\n"))
			return &File{t, name, filepath.Join(t.Dir, filepath.FromSlash(name)), lines}
		}
		if !isOutside {
			break
		}
	}
	return nil
}

// IsDir reports whether the tree has a folder of that name.
func (t Tree) IsDir(name string) bool {
	info, err := fs.Stat(os.DirFS(t.Dir), name)
	return err == nil && info.IsDir()
}

// Read returns a regular file of the tree.
func (t Tree) Read(name string) ([]byte, bool) {
	root, err := os.OpenRoot(t.Dir)
	if err != nil {
		return nil, false
	}
	defer root.Close()
	// To open a pipe would block.
	if info, err := root.Stat(name); err != nil || !info.Mode().IsRegular() || info.Size() > maxFileSize {
		return nil, false
	}
	file, err := root.Open(name)
	if err != nil {
		return nil, false
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize))
	return data, err == nil
}

// Line is a numbered line of a file.
type Line struct {
	Number int
	Text   string
}

// Around returns a line with its neighbours, without tabs or the indent that they
// share. Blank neighbours at the ends are left out. It is nil if there is no such line.
func (f *File) Around(number, context int) []Line {
	if number < 1 || number > len(f.lines) {
		return nil
	}
	var lines []Line
	indent := maxWidth
	for n := max(number-context, 1); n <= min(number+context, len(f.lines)); n++ {
		text := expand(f.lines[n-1])
		if text != "" {
			indent = min(indent, len(text)-len(strings.TrimLeft(text, " ")))
		}
		if text != "" || lines != nil || n == number {
			lines = append(lines, Line{n, text})
		}
	}
	for last := len(lines) - 1; lines[last].Text == "" && lines[last].Number > number; last-- {
		lines = lines[:last]
	}
	for i := range lines {
		lines[i].Text = lines[i].Text[min(indent, len(lines[i].Text)):]
	}
	return lines
}

// maxWidth is where a line is cut, in columns.
const maxWidth = 200

func expand(line []byte) string {
	const tabWidth = 8
	var out []rune
	for _, r := range string(line) {
		switch {
		case len(out) >= maxWidth:
			return string(out) + "…"
		case r == '\t':
			out = append(out, []rune(strings.Repeat(" ", tabWidth-len(out)%tabWidth))...)
		default:
			out = append(out, r)
		}
	}
	return strings.TrimRight(string(out), " \r")
}
