package golden

import (
	"bytes"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// The golden files of a scenario: a fingerprint, and four for each variant.
const (
	fingerprintFile  = "sources.sha256"
	elfSuffix        = ".elf"
	logSuffix        = ".log"
	symbolizedSuffix = ".symbolized.log"
	jsonSuffix       = ".json"
)

// files is the contents of a scenario's folder, by name.
type files map[string][]byte

// readFiles reads the golden files in a folder, which need not exist.
func readFiles(dir string) (files, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	found := files{}
	for _, entry := range entries {
		name := entry.Name()
		if !entry.Type().IsRegular() || (name != fingerprintFile && !belongsToVariant(dir, name)) {
			continue
		}
		if found[name], err = os.ReadFile(filepath.Join(dir, name)); err != nil {
			return nil, err
		}
		if !strings.HasSuffix(name, elfSuffix) {
			found[name] = normalize(found[name])
		}
	}
	return found, nil
}

// belongsToVariant tells a golden file from one that a person keeps beside it.
func belongsToVariant(dir, name string) bool {
	variant, _, _ := strings.Cut(name, ".")
	if !slices.Contains([]string{elfSuffix, logSuffix, symbolizedSuffix, jsonSuffix}, name[len(variant):]) {
		return false
	}
	for _, suffix := range []string{elfSuffix, symbolizedSuffix} {
		if _, err := os.Stat(filepath.Join(dir, variant+suffix)); err == nil {
			return true
		}
	}
	return false
}

// compare says how the files kept in dir differ from fresh ones.
func compare(dir string, kept, fresh files) (differences []Difference) {
	all := maps.Clone(kept)
	maps.Copy(all, fresh)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		old, wasKept := kept[name]
		d := Difference{Path: filepath.Join(dir, name)}
		switch data, isFresh := fresh[name]; {
		case !wasKept:
			d.Summary = "is missing"
		case !isFresh:
			d.Summary = "belongs to no variant"
		case bytes.Equal(old, data):
			continue
		case strings.HasSuffix(name, elfSuffix):
			d.Summary = "is not what its sources compile to"
		default:
			d.Summary, d.Diff = describeChange(d.Path, old, data)
		}
		differences = append(differences, d)
	}
	return differences
}

// rewrite mends the differences. The fingerprint vouches for the rest, so it
// is written last.
func rewrite(dir string, differences []Difference, fresh files) error {
	if len(differences) == 0 {
		return nil
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, d := range differences {
		var err error
		if data, ok := fresh[filepath.Base(d.Path)]; !ok {
			err = os.Remove(d.Path)
		} else if filepath.Base(d.Path) != fingerprintFile {
			err = os.WriteFile(d.Path, data, 0o666)
		}
		if err != nil {
			return err
		}
	}
	return os.WriteFile(filepath.Join(dir, fingerprintFile), fresh[fingerprintFile], 0o666)
}
