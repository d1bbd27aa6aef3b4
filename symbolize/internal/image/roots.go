package image

import (
	"path"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/symbolize/internal/srcmap"
)

// roots holds the folders that a unit's paths may start with. There are several:
// generated headers are in the build folder, a distribution's assembly keeps a
// prefix that its C has lost, and an external module has a folder of its own.
type roots struct {
	// dir is where the compiler ran, if that is absolute.
	dir string
	// known is in order of trust.
	known []string
}

// newRoots takes a unit's build folder, its include folders, and the root of its whole file.
func newRoots(dir string, includes []string, fileRoot string) *roots {
	r := &roots{}
	// A relative folder is the work of a prefix map, which has made the other paths relative to the root too.
	if path.IsAbs(dir) {
		r.dir = path.Clean(dir)
	}
	headerRoot := ""
	for _, include := range includes {
		root := rootOfHeaders(r.absolute(include))
		if root != "" && (headerRoot == "" || len(root) < len(headerRoot)) {
			headerRoot = root
		}
	}
	r.known = slices.DeleteFunc([]string{headerRoot, fileRoot, path.Clean(dir)}, func(root string) bool {
		return root == "" || root == "."
	})
	return r
}

func (r *roots) absolute(file string) string {
	if path.IsAbs(file) {
		return path.Clean(file)
	}
	return path.Join(r.dir, file)
}

// relative returns a path from the DWARF as it is known in the source tree.
func (r *roots) relative(file string) string {
	file = r.absolute(file)
	var inTree, other string
	for _, root := range r.known {
		rest, ok := strings.CutPrefix(file, strings.TrimSuffix(root, "/")+"/")
		if ok && startsInTree(rest) && (inTree == "" || (len(rest) < len(inTree) && isGeneratedPath(rest))) {
			inTree = rest
		}
		if ok && other == "" {
			other = rest
		}
	}
	switch {
	case inTree != "":
		return inTree
	case other != "":
		return other
	}
	// What is left of "../init/main.c" when the build folder is relative.
	for strings.HasPrefix(file, "../") {
		file = file[len("../"):]
	}
	return file
}

func isGeneratedPath(file string) bool { return strings.Contains(file, "/generated/") }

// startsInTree reports whether a path begins with one of Linux's top folders.
func startsInTree(file string) bool {
	switch top, _, _ := strings.Cut(file, "/"); top {
	case "arch", "block", "certs", "crypto", "drivers", "fs", "include", "init", "io_uring", "ipc", "kernel",
		"lib", "mm", "net", "rust", "samples", "scripts", "security", "sound", "tools", "usr", "virt":
		return true
	}
	return false
}

// rootOfHeaders returns the source root if dir is one of the kernel's own header folders.
func rootOfHeaders(dir string) string {
	for _, headers := range [...]string{"/include/linux/", "/include/asm-generic/", "/include/uapi/asm-generic/"} {
		if i := strings.LastIndex(dir+"/", headers); i > 0 {
			return dir[:i]
		}
	}
	return ""
}

func (b *dwarfBackend) rootsOf(unit *srcmap.Unit) *roots {
	r := b.roots[unit]
	if r == nil {
		r = newRoots(unit.Dir(), unit.Includes(), b.root())
		b.roots[unit] = r
	}
	return r
}

// findRoot returns the source root of the whole file, from the names of its first units.
func (b *dwarfBackend) findRoot() string {
	// A kernel links its entry code and init/main.c first, and a module has few units.
	const mostUnits = 64
	source, _ := b.source()
	var units []unitName
	for unit := range source.Units() {
		name := unitName{unit.Dir(), unit.Name()}
		file := name.absolute()
		// Kbuild's own additions to a module are not from its source folder.
		if path.IsAbs(file) && !strings.HasSuffix(file, ".mod.c") && !strings.HasSuffix(file, "module-common.c") {
			units = append(units, name)
		}
		if strings.HasSuffix("/"+file, "/init/main.c") || len(units) == mostUnits {
			break
		}
	}
	return rootOfUnits(units)
}

// unitName is where a compiler ran, and the file that it was given.
type unitName struct{ dir, file string }

func (u unitName) absolute() string { return newRoots(u.dir, nil, "").absolute(u.file) }

// rootOfUnits returns the source root of some units whose paths can be made absolute, or "".
func rootOfUnits(units []unitName) string {
	if len(units) == 0 {
		return ""
	}
	common := path.Dir(units[0].absolute())
	for _, unit := range units {
		file := unit.absolute()
		if root, ok := strings.CutSuffix(file, "/init/main.c"); ok {
			return root
		}
		for common != "/" && !strings.HasPrefix(file, common+"/") {
			common = path.Dir(common)
		}
	}
	// A build names its files from the root, or from a folder inside it.
	first := units[0]
	named := path.Clean(first.file)
	for strings.HasPrefix(named, "../") {
		named = named[len("../"):]
	}
	namedFrom := strings.TrimSuffix(first.absolute(), "/"+named)
	isNamedFromAbove := !path.IsAbs(named) && strings.HasPrefix(common+"/", namedFrom+"/")
	switch part := treePartIn(common); {
	case isNamedFromAbove && startsInTree(named):
		return namedFrom
	case startsInTree(strings.TrimPrefix(first.absolute(), common+"/")) && part != "/arch/" && part != "/drivers/":
		return common
	case part != "":
		return common[:strings.LastIndex(common+"/", part)]
	case isNamedFromAbove && named == path.Clean(first.file):
		return namedFrom
	case common == "/":
		return ""
	}
	return common
}

// treePartIn finds a top folder of Linux in the path that some files share, when they all lie in
// one part of the tree. These names are rare in the path to a tree, unlike "kernel" or "lib".
func treePartIn(common string) string {
	for _, part := range [...]string{"/arch/", "/drivers/", "/mm/", "/fs/", "/net/", "/sound/"} {
		if strings.LastIndex(common+"/", part) > 0 {
			return part
		}
	}
	return ""
}

// SourceRoot returns the folder that the file's source was in when it was built, or "".
func (im *Image) SourceRoot() (root string) {
	b, ok := im.backend.(*dwarfBackend)
	if !ok {
		return ""
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	// Damage is reported by the look-ups of frames.
	_ = Guard(func() {
		if _, err := b.source(); err == nil {
			root = b.root()
		}
	})
	return root
}
