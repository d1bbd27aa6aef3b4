package tree

import (
	"bytes"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// libraries are the folders and files outside the glue where a symbol is
// sought. They are the code that needs little of a running kernel.
var libraries = []string{
	"arch/arm64/lib/csum.c", "lib", "mm/util.c", "mm/mempool.c", "kernel/params.c", "kernel/notifier.c",
	"kernel/range.c", "kernel/time/time.c", "kernel/time/timeconv.c", "net/core/utils.c", "mm/debug.c",
	"drivers/base/devres.c", "drivers/base/property.c", "drivers/base/swnode.c",
	"fs/namei.c", "fs/libfs.c", // for the hash of strings, and for reads from a buffer
}

// unusable are files of lib that arm64 has its own code for, or that another file includes.
var unusable = []string{
	"lib/atomic64.c", "lib/inflate.c", "lib/dump_stack.c", "lib/bug.c", "lib/ubsan.c", "lib/stackdepot.c",
	"lib/smp_processor_id.c", "lib/vdso", "lib/zlib_dfltcc", "lib/test_fortify", "lib/raid6/test",
}

// maxSourceSize is far above the largest C file of Linux's libraries.
const maxSourceSize = 8 << 20

// index says which files seem to define a symbol. It goes by the look of their
// lines and so may name too many; only compiling one tells.
type index struct {
	root, glue string
	exact      map[string][]string
	prefixes   []pasted
}

// pasted is the start of names that a macro exports, as in EXPORT_SYMBOL(param_ops_##name).
type pasted struct{ prefix, file string }

// newIndex reads the glue, the folders of those named files that lie in the tree, and the libraries.
func (t *Tree) newIndex(named []string) *index {
	files := sourcesIn(t.glue, true)
	for _, source := range named {
		if relative, ok := t.Contains(source); ok && !isCore(relative) {
			files = append(files, sourcesIn(filepath.Join(t.root, path.Dir(relative)), false)...)
		}
	}
	files = append(files, t.libraryFiles()...)
	// A test may have a helper that is named like a library's function.
	var tests []string
	x := &index{root: t.root, glue: t.glue, exact: map[string][]string{}}
	seen := map[string]bool{}
	for _, file := range files {
		relative := filepath.ToSlash(strings.TrimPrefix(file, t.root+string(filepath.Separator)))
		switch {
		case seen[file] || isUnusable(relative):
		case isTest(relative) && !strings.HasPrefix(file, t.glue):
			tests = append(tests, file)
		default:
			x.addFile(file)
		}
		seen[file] = true
	}
	for _, file := range tests {
		x.addFile(file)
	}
	return x
}

func (t *Tree) libraryFiles() []string {
	if t.library == nil {
		for _, library := range libraries {
			t.library = append(t.library, sourcesIn(filepath.Join(t.root, library), true)...)
		}
	}
	return t.library
}

// originalFolders returns flags by which a copy of a library's file finds the headers beside its original.
func (t *Tree) originalFolders(source string) (flags []string) {
	if _, ok := t.Contains(source); ok {
		return nil
	}
	for _, file := range t.libraryFiles() {
		if filepath.Base(file) == filepath.Base(source) {
			flags = append(flags, "-idirafter", filepath.Dir(file))
		}
	}
	return flags
}

// isCore reports whether a file's neighbours are what the reference kernel stands in for.
func isCore(relative string) bool {
	top, _, _ := strings.Cut(relative, "/")
	return slices.Contains([]string{"mm", "kernel", "init", "arch"}, top)
}

func isUnusable(relative string) bool {
	return slices.ContainsFunc(unusable, func(name string) bool {
		return relative == name || strings.HasPrefix(relative, name+"/")
	})
}

func isTest(relative string) bool {
	name := strings.TrimSuffix(path.Base(relative), ".c")
	return name != "test" && (strings.Contains(name, "test") || strings.HasSuffix(name, "kunit"))
}

// sourcesIn lists the C files at a path. What cannot be read has none.
func sourcesIn(top string, below bool) (files []string) {
	if info, err := os.Stat(top); err == nil && info.IsDir() {
		top += string(filepath.Separator) // follows a symbolic link
	}
	_ = filepath.WalkDir(top, func(file string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
		case entry.IsDir() && file != top && !below:
			return fs.SkipDir
		case strings.HasSuffix(file, ".c"):
			files = append(files, file)
		}
		return nil
	})
	return files
}

// readSource returns nothing for a file that cannot be read, or that could never end.
func readSource(file string) []byte {
	if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() || info.Size() > maxSourceSize {
		return nil
	}
	text, _ := os.ReadFile(file)
	return text
}

func (x *index) addFile(file string) {
	text := readSource(file)
	x.add(file, text)
	if strings.HasPrefix(file, x.glue) { // it defines what the files that it includes do
		for _, include := range regexp.MustCompile(`(?m)^#include <(.+\.c)>`).FindAllSubmatch(text, -1) {
			x.add(file, readSource(filepath.Join(x.root, string(include[1]))))
		}
	}
}

func (x *index) add(file string, text []byte) {
	afterStatic := false // the line before began a static definition, and did not reach its name
	for line := range bytes.Lines(text) {
		if name, ok := exportedName(line); ok {
			if prefix, _, isPasted := strings.Cut(name, "##"); !isPasted {
				x.note(name, file)
			} else if prefix = strings.TrimSpace(prefix); prefix != "" {
				x.prefixes = append(x.prefixes, pasted{prefix, file})
			}
			continue
		}
		isStatic := bytes.HasPrefix(line, []byte("static"))
		if isWordByte(line[0]) && !isStatic && !afterStatic {
			for _, name := range definedNames(string(bytes.TrimSpace(line))) {
				x.note(name, file)
			}
		}
		afterStatic = isStatic && !bytes.ContainsAny(line, "(;=")
	}
}

func (x *index) note(name, file string) {
	if !slices.Contains(x.exact[name], file) {
		x.exact[name] = append(x.exact[name], file)
	}
}

func (x *index) candidates(symbol string) []string {
	files := slices.Clone(x.exact[symbol])
	for _, p := range x.prefixes {
		if strings.HasPrefix(symbol, p.prefix) && !slices.Contains(files, p.file) {
			files = append(files, p.file)
		}
	}
	return files
}

// exportedName reads EXPORT_SYMBOL(name) and its variants.
func exportedName(line []byte) (string, bool) {
	line = bytes.TrimLeft(line, " \t")
	if !bytes.HasPrefix(line, []byte("EXPORT_")) {
		return "", false
	}
	_, rest, _ := bytes.Cut(line, []byte("("))
	end := bytes.IndexAny(rest, ",)")
	return string(rest[:max(end, 0)]), end > 0
}

// definedNames returns what a line at the left margin may define:
//
//	int __pure hex_to_bin(unsigned char ch)
//	const u8 byte_rev_table[256] = {
//	DEFINE_PER_CPU(int, counter);
func definedNames(line string) []string {
	if strings.HasPrefix(line, "extern ") || strings.HasPrefix(line, "typedef ") {
		return nil
	}
	if strings.HasPrefix(line, "DEFINE_") {
		return words(line)[1:]
	}
	if strings.HasSuffix(line, ");") && !strings.ContainsAny(line, "={") && !strings.Contains(line, "(*") {
		return nil // a prototype
	}
	if end := strings.IndexAny(line, "=;{"); end >= 0 {
		line = line[:end]
	}
	if !strings.Contains(line, "(") || strings.Contains(line, "(*") {
		return words(line)
	}
	// Attributes have brackets too, so take the word before each.
	var names []string
	parts := strings.Split(line, "(")
	for _, part := range parts[:len(parts)-1] {
		if all := words(part); len(all) > 0 {
			names = append(names, all[len(all)-1])
		}
	}
	return names
}

func words(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r >= 0x80 || !isWordByte(byte(r)) })
}

func isWordByte(c byte) bool {
	isLetter := c|0x20 >= 'a' && c|0x20 <= 'z'
	isDigit := c >= '0' && c <= '9'
	return isLetter || isDigit || c == '_'
}
