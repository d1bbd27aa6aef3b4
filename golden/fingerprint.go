package golden

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// fingerprint tells, without a compiler, whether the ELF files are out of date.
func (s source) fingerprint() []byte {
	sum := sha256.New()
	for _, input := range s.inputs() {
		fmt.Fprintf(sum, "%d\n%s", len(input.text), input.text)
	}
	return fmt.Appendf(nil, "%x\n", sum.Sum(nil))
}

type input struct {
	path string
	text []byte
}

// inputs returns the scenario itself, the C files that its options name, and
// whatever those may include, but for the built-in headers.
func (s source) inputs() (inputs []input) {
	files, folders := s.namedPaths()
	for queue := append([]string{s.path}, files...); len(queue) > 0; queue = queue[1:] {
		path := queue[0]
		if slices.ContainsFunc(inputs, func(seen input) bool { return seen.path == path }) {
			continue
		}
		text, err := readText(path)
		if err != nil && path != s.path {
			continue // the compiler may find it elsewhere, or will say what is wrong
		}
		inputs = append(inputs, input{path, text})
		for line := range strings.Lines(string(text)) {
			queue = append(queue, includedPaths(line, filepath.Dir(path), folders)...)
		}
	}
	return inputs
}

// namedPaths returns the C files and the -I folders in a scenario's options.
func (s source) namedPaths() (files, folders []string) {
	if s.Scenario == nil {
		return nil, nil
	}
	resolve := func(name string) string {
		if filepath.IsAbs(name) {
			return name
		}
		return filepath.Join(filepath.Dir(s.path), name)
	}
	for _, v := range s.Variants {
		for _, arg := range v.Args {
			if name := arg[strings.IndexByte(arg, '=')+1:]; filepath.Ext(name) == ".c" {
				files = append(files, resolve(name))
			}
		}
		flags, _, _ := variantFlags(v) // plan reports the error
		for _, name := range flags.Build.Include {
			folders = append(folders, resolve(name))
		}
	}
	return files, folders
}

// includedPaths returns where the file may be, if a line includes one.
func includedPaths(line, beside string, folders []string) (paths []string) {
	start := strings.IndexAny(line, `"<`)
	if start < 0 || strings.Join(strings.Fields(line[:start]), "") != "#include" {
		return nil
	}
	closer := ">"
	if line[start] == '"' {
		closer, folders = `"`, append([]string{beside}, folders...)
	}
	name, _, _ := strings.Cut(line[start+1:], closer)
	for _, folder := range folders {
		paths = append(paths, filepath.Join(folder, name))
	}
	return paths
}
