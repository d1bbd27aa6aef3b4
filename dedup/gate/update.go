package gate

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// knownHeading starts a new known-bugs file.
const knownHeading = `# Kernel bugs that "ksplat check --known" lets pass. An entry may also have:
#   link = "https://example.org/bug/1"    note = "why it is still here"    expires = 2030-01-31
#   kernels = ["6.12.*"]                  hosts = ["rpi4-*"]
# each on a line of its own. The examples find a bucket again when its id has changed.
`

// UpdateKnown adds an entry for each new bug to the file of [Options.Known], and returns the
// result that the logs have then. All that the file said is kept, but for the ids of
// buckets that have changed. No entry is removed or renewed: people decide that.
func (r *Result) UpdateKnown() (*Result, error) {
	known := r.run.Known
	switch {
	case known == nil:
		return nil, errors.New("there is no known-bugs file to update")
	case r.Status() == Incomplete:
		return nil, fmt.Errorf("%s is left as it is, since not all logs were read", known.name)
	}
	added, err := r.newEntries()
	if err != nil {
		return nil, err
	}
	text := appendEntries(r.withCurrentIDs(known), added)
	again := *r.run
	again.FindSuspects = nil // what still fails has its suspects
	if again.Known, err = ParseKnown(known.name, text); err != nil {
		return nil, err
	}
	if !bytes.Equal(text, known.text) {
		if err := replaceFile(known.name, text); err != nil {
			return nil, fmt.Errorf("%s is left as it is: %w", known.name, err)
		}
	}
	after := again.judge()
	after.added = len(again.Known.entries) - len(known.entries)
	return after, nil
}

// appendEntries follows the file in its line ends.
func appendEntries(text []byte, entries string) []byte {
	switch {
	case len(text) == 0:
		entries = knownHeading + entries
	case entries != "" && !bytes.HasSuffix(text, []byte("\n")):
		entries = "\n" + entries
	}
	if bytes.Contains(text, []byte("\r\n")) {
		entries = strings.ReplaceAll(entries, "\n", "\r\n")
	}
	return append(text, entries...)
}

// replaceFile leaves the old text or the new one, even on a full disk. It keeps a link and the permissions.
func replaceFile(path string, text []byte) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	mode := os.FileMode(0o644)
	if info, err := os.Stat(path); err == nil {
		if mode = info.Mode(); !mode.IsRegular() {
			return errors.New("it is no regular file")
		}
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".ksplat-")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.Write(text)
	if err := cmp.Or(err, file.Chmod(mode), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

// withCurrentIDs returns a copy of the file's text. An id is replaced only if the logs show all of
// the entry's examples in one bucket, since a part of a bucket may have another id than the whole.
func (r *Result) withCurrentIDs(known *Known) []byte {
	text := slices.Clone(known.text)
	for _, e := range known.entries {
		found := r.found[e]
		if len(found) != 1 || len(e.Examples) == 0 {
			continue
		}
		absent := func(x example) bool { return !slices.ContainsFunc(found[0].checked, x.fits) }
		value := text[e.bucketAt+len(`"`):]
		if !slices.ContainsFunc(e.Examples, absent) && bytes.HasPrefix(value, []byte(e.Bucket)) {
			copy(value, found[0].id)
		}
	}
	return text
}

func (r *Result) newEntries() (string, error) {
	var order []*bucket
	sightings := map[*bucket][]*sighting{}
	for _, bug := range r.Bugs {
		if bug.Verdict != VerdictNew {
			continue
		}
		if sightings[bug.bucket] == nil {
			order = append(order, bug.bucket)
		}
		sightings[bug.bucket] = append(sightings[bug.bucket], bug.sightings...)
	}
	var text strings.Builder
	for _, b := range order {
		fmt.Fprintf(&text, "\n[[bug]]\nbucket = %q\nexamples = [\n", b.id)
		for _, x := range examplesOf(sightings[b]) {
			table, err := inlineTable(x)
			if err != nil {
				return "", err
			}
			fmt.Fprintf(&text, "  %s,\n", table)
		}
		text.WriteString("]\n")
	}
	return text.String(), nil
}

// inlineTable returns an example on one line, so that a key that someone adds below belongs to the entry.
func inlineTable(x example) (string, error) {
	lines, err := toml.Marshal(x)
	return "{ " + strings.ReplaceAll(strings.TrimSpace(string(lines)), "\n", ", ") + " }", err
}
