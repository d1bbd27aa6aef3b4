// Package tree compiles C against the real headers of a Linux source tree, and
// finds in the tree what that C needs in order to link.
//
// The tree is only read. Its generated headers and every object file are kept in
// a cache folder. What Linux has in its core (allocators, scheduler, locks) is
// the reference kernel's, and the C in the glue folder fills the gaps between.
package tree

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/ksplat/ksplat/runtime/internal/clang"
)

//go:embed glue
var glueFiles embed.FS

// Tree is a Linux source tree, with its place in the cache.
type Tree struct {
	root     string // absolute, with no symbolic link
	cache    string
	glue     string
	tools    *clang.Toolchain
	progress io.Writer
	stamps   stamps
	library  []string // the C files where symbols are sought

	announcing sync.Mutex
}

// Open checks that a folder is a Linux tree. An empty cache means the user's.
// Work that takes long is announced on progress, which may be nil.
func Open(dir, cache string, tools *clang.Toolchain, progress io.Writer) (*Tree, error) {
	root, err := findRoot(dir)
	if err != nil {
		return nil, err
	}
	if cache == "" {
		if cache, err = os.UserCacheDir(); err != nil {
			return nil, fmt.Errorf("a tree's headers need a cache folder: %w", err)
		}
		cache = filepath.Join(cache, "ksplat")
	}
	if cache, err = filepath.Abs(cache); err != nil {
		return nil, err
	}
	if progress == nil {
		progress = io.Discard
	}
	t := &Tree{root: root, tools: tools, progress: progress}
	t.cache = filepath.Join(cache, "trees", digest(root, tools.Compiler, t.stamps.of(tools.Compiler), config))
	if err := os.MkdirAll(filepath.Join(t.cache, "objects"), 0o700); err != nil {
		return nil, fmt.Errorf("a tree's headers need a cache folder; XDG_CACHE_HOME names another: %w", err)
	}
	return t, t.extractGlue()
}

func findRoot(dir string) (string, error) {
	root, err := filepath.Abs(dir)
	if err == nil {
		root, err = filepath.EvalSymlinks(root)
	}
	if err != nil {
		return "", fmt.Errorf("there is no Linux tree at %s: %w", dir, err)
	}
	for _, name := range []string{"Makefile", "Kconfig", "include/linux/kernel.h", "arch/arm64/Kconfig", "lib/Makefile"} {
		if info, err := os.Stat(filepath.Join(root, name)); err != nil || !info.Mode().IsRegular() {
			return "", fmt.Errorf("%s is not the top of a whole Linux source tree: it has no file %s", dir, name)
		}
	}
	return root, nil
}

// extractGlue writes the glue to the cache, under a name that changes with it.
func (t *Tree) extractGlue() error {
	var contents []string
	err := fs.WalkDir(glueFiles, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := glueFiles.ReadFile(path)
		contents = append(contents, path, string(text))
		return err
	})
	if err != nil {
		return err
	}
	t.glue = filepath.Join(t.cache, "glue-"+digest(contents...))
	if exists(t.glue) {
		return nil
	}
	scratch, err := os.MkdirTemp(t.cache, "new-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	if err := os.CopyFS(scratch, glueFiles); err != nil {
		return err
	}
	err = os.Rename(filepath.Join(scratch, "glue"), t.glue)
	if exists(t.glue) { // another build may have come first
		return nil
	}
	return err
}

// inTree returns a file's path from the top of the tree, if it lies in the tree.
func (t *Tree) inTree(path string) (relative string, ok bool) {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	relative, err := filepath.Rel(t.root, path)
	return filepath.ToSlash(relative), err == nil && filepath.IsLocal(relative)
}

// shortName returns a file's name for messages.
func (t *Tree) shortName(path string) string {
	if name, ok := strings.CutPrefix(path, t.glue); ok {
		return glueFolder + filepath.ToSlash(name)
	}
	if relative, ok := t.inTree(path); ok {
		return relative
	}
	return path
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func digest(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return fmt.Sprintf("%x", sum[:10])
}
