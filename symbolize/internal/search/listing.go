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
	kernels    []string
	bootImages []string
	maps       []string
	modules    map[string][]string
	others     []string
	// debugFiles holds the files that a .gnu_debuglink may name, by their names.
	debugFiles map[string][]string
	// buildIDRoots holds the folders that have a .build-id folder.
	buildIDRoots []string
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
	l := &listing{modules: make(map[string][]string), debugFiles: make(map[string][]string)}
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
		if name == ".build-id" {
			l.buildIDRoots = append(l.buildIDRoots, dir)
		}
		// Hidden files include .tmp_vmlinux1, an unfinished link with other addresses.
		if strings.HasPrefix(name, ".") && name != ".debug" {
			continue
		}
		kind := entry.Type()
		if kind&fs.ModeSymlink != 0 {
			kind = followLink(filepath.Join(dir, name), depth)
		}
		if kind.IsDir() && depth < maxDepth {
			queue = append(queue, folder{filepath.Join(dir, name), depth + 1})
		} else if kind.IsRegular() {
			l.addFile(dir, name, depth)
		}
	}
	return queue
}

func (l *listing) addFile(dir, name string, depth int) {
	add := func(paths []string) []string { return append(paths, filepath.Join(dir, name)) }
	module, isModule := ModuleIn(name)
	if isDebugName(name) {
		l.debugFiles[name] = add(l.debugFiles[name])
	}
	switch {
	case isModule:
		l.modules[module] = add(l.modules[module])
	case IsKernelName(name):
		l.kernels = add(l.kernels)
	case IsBootImageName(name):
		l.bootImages = add(l.bootImages)
	case strings.HasPrefix(name, "System.map"):
		l.maps = add(l.maps)
	case depth == 0 && name == "modules.order":
		l.isBuildTree = true
	case depth <= maxGuessDepth && mayBeELF(name):
		l.others = add(l.others)
	}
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
