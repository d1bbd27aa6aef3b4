package search

import (
	"io/fs"
	"math"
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

// folderLimit is how many folders a listing may read.
type folderLimit int

const (
	top folderLimit = 1
	// nearest is for a folder that nobody named, which may hold anything.
	nearest folderLimit = 1000
	whole   folderLimit = math.MaxInt
)

type folder struct {
	path  string
	depth int
}

// list reads dir and the folders below it, level by level. One that cannot be read is empty.
func list(dir string, most folderLimit) *listing {
	l := &listing{modules: make(map[string][]string)}
	queue := []folder{{dir, 0}}
	for i := 0; i < min(len(queue), int(most)); i++ {
		queue = l.add(queue[i].path, queue[i].depth, queue)
	}
	return l
}

// add sorts a folder's files, and appends its folders to the queue.
func (l *listing) add(dir string, depth int, queue []folder) []folder {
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
			if depth < maxDepth {
				queue = append(queue, folder{filepath.Join(dir, name), depth + 1})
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
	return queue
}

// followLink returns the type to treat a link as. Links to folders count only at
// the top, where people gather kernels. That rules out loops.
func followLink(path string, depth int) fs.FileMode {
	info, err := os.Stat(path)
	if err != nil || (info.IsDir() && depth > 0) {
		return fs.ModeIrregular
	}
	return info.Mode().Type()
}
