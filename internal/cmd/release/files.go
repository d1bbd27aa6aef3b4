package main

import (
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"runtime"
)

// A file goes into an archive or a package, or is one.
type file struct {
	name      string // with slashes
	data      []byte
	isProgram bool
}

func (f file) mode() fs.FileMode {
	if f.isProgram {
		return 0o755
	}
	return 0o644
}

// below moves files into a folder.
func below(dir string, files ...file) (moved []file) {
	for _, f := range files {
		f.name = path.Join(dir, f.name)
		moved = append(moved, f)
	}
	return moved
}

// readFiles returns the files in dir that match the patterns.
func readFiles(dir string, patterns ...string) (files []file, err error) {
	root := os.DirFS(dir)
	for _, pattern := range patterns {
		names, err := fs.Glob(root, pattern)
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			data, err := fs.ReadFile(root, name)
			if err != nil {
				return nil, err
			}
			files = append(files, file{name: name, data: data})
		}
	}
	return files, nil
}

// writeTree writes files below root. Every user may read them, whatever the builder's umask.
func writeTree(root string, files []file) error {
	for _, f := range files {
		name := filepath.Join(root, f.name)
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(name, f.data, f.mode()); err != nil {
			return err
		}
		if err := os.Chmod(name, f.mode()); err != nil {
			return err
		}
	}
	return filepath.WalkDir(root, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		return os.Chmod(name, 0o755)
	})
}

// manual is what comes with the binary on every system.
type manual struct {
	docs        []file
	manPages    []file
	completions map[string][]byte // by shell
}

var shells = []string{"bash", "zsh", "fish", "powershell"}

// readManual has a binary for this machine write the man pages and completions.
func (r *release) readManual() (m manual, err error) {
	ksplat, err := r.compile(runtime.GOOS, runtime.GOARCH)
	if err != nil {
		return m, err
	}
	m.completions = map[string][]byte{}
	for _, shell := range shells {
		if m.completions[shell], err = output(exec.Command(ksplat, "completion", shell)); err != nil {
			return m, err
		}
	}
	pages := filepath.Join(r.scratch, "man1")
	if _, err := output(exec.Command(ksplat, "man", pages)); err != nil {
		return m, err
	}
	if m.manPages, err = readFiles(pages, "*.1"); err != nil {
		return m, err
	}
	m.docs, err = readFiles(".", "LICENSE", "README.md", "docs/*.*")
	return m, err
}
