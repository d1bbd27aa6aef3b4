package tree

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// stamps tells whether files have changed, by size and time as make and git do.
// It looks at each file once, since all objects share most of their headers.
type stamps struct {
	mu    sync.Mutex
	known map[string]string
}

func (s *stamps) of(path string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if stamp, ok := s.known[path]; ok {
		return stamp
	}
	if s.known == nil {
		s.known = map[string]string{}
	}
	s.known[path], _ = readStamp(path)
	return s.known[path]
}

// forget is for when files have been generated.
func (s *stamps) forget() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.known)
}

func readStamp(path string) (stamp string, modified time.Time) {
	info, err := os.Stat(path)
	if err != nil {
		return "missing", time.Time{}
	}
	return fmt.Sprint(info.Size(), info.ModTime().UnixNano()), info.ModTime()
}

// record says what something in the cache was made from.
type record struct {
	Inputs   map[string]string // the stamp of each file
	Warnings string            // what the compiler said
}

// newRecord stamps the inputs of work that began at start. One that has been
// edited since gets a stamp that never matches.
func newRecord(inputs []string, start time.Time) record {
	r := record{Inputs: map[string]string{}}
	for _, path := range inputs {
		stamp, modified := readStamp(path)
		if modified.After(start) && modified.Before(time.Now()) {
			stamp = "edited meanwhile"
		}
		r.Inputs[path] = stamp
	}
	return r
}

// current reads a record, and reports whether none of its inputs has changed.
func (s *stamps) current(path string) (record, bool) {
	var r record
	data, err := os.ReadFile(path)
	if err != nil || json.Unmarshal(data, &r) != nil || len(r.Inputs) == 0 {
		return r, false
	}
	for input, stamp := range r.Inputs {
		if s.of(input) != stamp {
			return r, false
		}
	}
	return r, true
}

// save writes a record. One that is cut short is no JSON, and so counts as stale.
func (r record) save(path string) error {
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return os.WriteFile(path, data, 0o600)
}

// parseDependencies returns the files that a rule from clang -MD names.
// Relative ones start from dir.
func parseDependencies(rule, dir string) []string {
	const space = "\x00"
	_, list, _ := strings.Cut(rule, ": ")
	list = strings.NewReplacer("\\\n", " ", `\ `, space, `\#`, "#", "$$", "$").Replace(list)
	paths := strings.Fields(list)
	for i, path := range paths {
		paths[i] = strings.ReplaceAll(path, space, " ")
		if !filepath.IsAbs(path) {
			paths[i] = dir + string(filepath.Separator) + paths[i]
		}
	}
	return paths
}
