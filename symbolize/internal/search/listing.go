package search

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

const (
	// maxDepth is far below the deepest module of a distribution, at about 12.
	maxDepth = 32
	// maxGuessDepth is how far down files with unusual names are looked into.
	maxGuessDepth = 2
)

// listing sorts the files of a folder by name alone. Nothing is opened, so a
// tree of a thousand modules costs a few hundred directory reads.
type listing struct {
	kernels []string
	maps    []string
	modules map[string][]string
	others  []string
	// isBuildTree is set for a folder that Kbuild has made modules in.
	isBuildTree bool
}

// list reads dir, and the folders below it if deep is set. One that cannot be read is empty.
func list(dir string, deep bool) *listing {
	l := &listing{modules: make(map[string][]string)}
	l.add(dir, 0, deep)
	return l
}

func (l *listing) add(dir string, depth int, deep bool) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		name := entry.Name()
		// Hidden files include .tmp_vmlinux1, an unfinished link with other addresses.
		if strings.HasPrefix(name, ".") && name != ".debug" {
			continue
		}
		kind := entry.Type()
		if kind&fs.ModeSymlink != 0 {
			kind = followLink(filepath.Join(dir, name), depth)
		}
		switch module, isModule := moduleIn(name); {
		case kind.IsDir():
			if deep && depth < maxDepth {
				l.add(filepath.Join(dir, name), depth+1, deep)
			}
		case !kind.IsRegular():
		case isModule:
			l.modules[module] = append(l.modules[module], filepath.Join(dir, name))
		case isKernelName(name):
			l.kernels = append(l.kernels, filepath.Join(dir, name))
		case strings.HasPrefix(name, "System.map"):
			l.maps = append(l.maps, filepath.Join(dir, name))
		case depth == 0 && name == "modules.order":
			l.isBuildTree = true
		case depth <= maxGuessDepth && mayBeELF(name):
			l.others = append(l.others, filepath.Join(dir, name))
		}
	}
}

// followLink returns the type to treat a link as. Links to folders count only at
// the top, where people gather kernels. That rules out loops.
func followLink(path string, depth int) fs.FileMode {
	info, err := os.Stat(path)
	if err != nil || info.IsDir() && depth > 0 {
		return fs.ModeIrregular
	}
	return info.Mode().Type()
}
