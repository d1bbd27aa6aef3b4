package golden

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/golden/internal/scenario"
)

// maxSourceSize is the limit on a scenario, and on each file that it includes.
const maxSourceSize = 4 << 20

// source is a scenario's C file, or the error of reading it.
type source struct {
	path string
	*scenario.Scenario
	err error
}

// find reads the C files at or under a path. One without directives is left out
// if a scenario uses it, and is otherwise an error, lest it be thought checked.
func find(root string) ([]source, error) {
	info, err := os.Stat(root)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		if filepath.Ext(root) != ".c" {
			return nil, fmt.Errorf("%s: name a scenario's .c file, or a folder of them", root)
		}
		return []source{readScenario(root)}, nil
	}
	if _, err := os.Stat(filepath.Join(root, fingerprintFile)); err == nil {
		return find(filepath.Clean(root) + ".c") // a scenario's own folder stands for it
	}
	var sources []source
	used := map[string]bool{}
	err = fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		path := filepath.Join(root, name)
		switch hidden := name != "." && strings.HasPrefix(filepath.Base(name), "."); {
		case err != nil:
			sources = append(sources, source{path: path, err: fmt.Errorf("%s: %w", root, err)})
		case hidden && entry.IsDir():
			return fs.SkipDir
		case !hidden && !entry.IsDir() && filepath.Ext(name) == ".c":
			s := readScenario(path)
			sources = append(sources, s)
			for _, input := range s.inputs()[1:] {
				used[input.path] = true
			}
		}
		return nil
	})
	return slices.DeleteFunc(sources, func(s source) bool {
		return used[s.path] && errors.Is(s.err, scenario.ErrNoDirectives)
	}), err
}

func readScenario(path string) source {
	s := source{path: filepath.Clean(path)}
	text, err := readText(path)
	if err != nil {
		s.err = err
		return s
	}
	parsed, err := scenario.Parse(string(text))
	if bad, ok := errors.AsType[*scenario.LineError](err); ok {
		s.err = s.errorAt(bad.Line, bad.Err)
	} else if err != nil {
		s.err = fmt.Errorf("%s: %w, and no scenario uses it: add \"//@ silent\", or a \"//@ report\" at its bug", path, err)
	} else {
		s.Scenario = parsed
	}
	return s
}

func (s source) errorAt(line int, err error) error { return fmt.Errorf("%s:%d: %w", s.path, line, err) }

// readText returns a source file as it would be on any system.
func readText(path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && (!info.Mode().IsRegular() || info.Size() > maxSourceSize) {
		return nil, fmt.Errorf("%s: not an ordinary file of up to %d MiB", path, maxSourceSize>>20)
	}
	data, err := os.ReadFile(path)
	return normalize(data), err
}

func normalize(text []byte) []byte {
	return bytes.ReplaceAll(bytes.TrimPrefix(text, []byte("\ufeff")), []byte("\r\n"), []byte("\n"))
}
