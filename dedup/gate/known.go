package gate

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// maxKnownSize bounds a known-bugs file. Ten thousand entries take about 4 MB.
const maxKnownSize = 32 << 20

// Known is a known-bugs file.
type Known struct {
	name    string
	text    []byte
	entries []*entry
}

// entry is one [[bug]]. It covers the incidents that meet all of its conditions.
type entry struct {
	Bucket   string    `toml:"bucket"`
	Examples []example `toml:"examples"`
	Title    string    `toml:"title"`
	Frame    string    `toml:"frame"`
	Kernels  []string  `toml:"kernels"`
	Hosts    []string  `toml:"hosts"`

	Link    string         `toml:"link"`
	Note    string         `toml:"note"`
	Expires toml.LocalDate `toml:"expires"`

	// line is that of "[[bug]]", and keys has the line of each key below it.
	line int
	keys map[string]int
	// bucketAt is where the value of "bucket" starts in the file.
	bucketAt int
}

// valueForms says how each key of an entry is written.
var valueForms = map[string]string{
	"bucket":   `"3f9c0a1b2c3d"`,
	"examples": `[{ title = "WARNING in acme_probe", crash = "acme_probe" }]`,
	"title":    `"WARNING in acme_*"`,
	"frame":    `"acme_probe"`,
	"kernels":  `["6.12.*"]`,
	"hosts":    `["rpi4-*"]`,
	"link":     `"https://example.org/bug/1"`,
	"note":     `"some words"`,
	"expires":  `2030-01-31`,
}

// ReadKnown reads a known-bugs file.
func ReadKnown(path string) (*Known, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, maxKnownSize+1))
	if err != nil {
		return nil, err
	}
	return ParseKnown(path, text)
}

// ParseKnown parses the text of a known-bugs file, which may be empty. An error gives the name and the line.
func ParseKnown(name string, text []byte) (*Known, error) {
	if len(text) > maxKnownSize {
		return nil, fmt.Errorf("%s: a known-bugs file may have at most %d MiB", name, maxKnownSize>>20)
	}
	if bytes.HasPrefix(text, []byte("\xff\xfe")) || bytes.HasPrefix(text, []byte("\xfe\xff")) {
		return nil, fmt.Errorf("%s:1: the file is UTF-16; save it as UTF-8", name)
	}
	k := &Known{name: name, text: text}
	// Blanks in place of a byte-order mark keep the offsets right.
	if rest, ok := bytes.CutPrefix(text, []byte("\ufeff")); ok {
		text = append([]byte("   "), rest...)
	}
	if err := k.locate(text); err != nil {
		return nil, err
	}
	if err := k.decode(text); err != nil {
		return nil, err
	}
	for _, e := range k.entries {
		if key, err := e.check(); err != nil {
			return nil, k.errorAt(max(e.line, e.keys[key]), "%w", err)
		}
	}
	return k, nil
}

func (k *Known) errorAt(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", k.name, line, fmt.Errorf(format, args...))
}

// locate finds the entries and their keys, whose places the decoder does not tell.
// It leaves errors of syntax to the decoder.
func (k *Known) locate(text []byte) error {
	var p unstable.Parser
	line, counted := 1, 0
	for p.Reset(text); p.NextExpression(); {
		expression := p.Expression()
		name, offset := keyOf(expression)
		line += bytes.Count(text[counted:offset], []byte("\n"))
		counted = offset
		switch {
		case expression.Kind == unstable.ArrayTable && name == "bug":
			k.entries = append(k.entries, &entry{line: line, keys: map[string]int{}})
			continue
		case expression.Kind != unstable.KeyValue || len(k.entries) == 0:
			return k.errorAt(line, "each entry must start with the line [[bug]]")
		case valueForms[name] == "":
			return k.errorAt(line, "unknown key %q; an entry has bucket, title, frame, kernels, hosts, "+
				"link, note, expires and examples", name)
		}
		e := k.entries[len(k.entries)-1]
		if earlier, again := e.keys[name]; again {
			return k.errorAt(line, "%s is on line %d already; start another entry with [[bug]]", name, earlier)
		}
		e.keys[name] = line
		if name == "bucket" {
			e.bucketAt = int(expression.Value().Raw.Offset)
		}
	}
	return nil
}

// keyOf returns the key of a table or a value, and its offset in the file.
func keyOf(expression *unstable.Node) (name string, offset int) {
	var parts []string
	for key := expression.Key(); key.Next(); {
		parts = append(parts, string(key.Node().Data))
		offset = int(key.Node().Raw.Offset)
	}
	return strings.Join(parts, "."), offset
}

func (k *Known) decode(text []byte) error {
	var file struct {
		Bugs []entry `toml:"bug"`
	}
	err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(&file)
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		line, _ := unknown.Errors[0].Position()
		key := unknown.Errors[0].Key()
		return k.errorAt(line, "unknown key %q in an example", key[len(key)-1])
	}
	if wrong, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := wrong.Position()
		return k.errorAt(line, "%s", describeMistake(wrong, text, line))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", k.name, err)
	}
	for i, located := range k.entries {
		e := &file.Bugs[i]
		e.line, e.keys, e.bucketAt = located.line, located.keys, located.bucketAt
		k.entries[i] = e
	}
	return nil
}

// describeMistake adds the right form to the decoder's complaint, and leaves out its talk of Go's types.
func describeMistake(wrong *toml.DecodeError, text []byte, line int) string {
	complaint := strings.TrimPrefix(wrong.Error(), "toml: ")
	if strings.HasPrefix(complaint, "cannot ") {
		complaint = "wrong kind of value"
	}
	lines := bytes.SplitN(text, []byte("\n"), line+1)
	key, _, _ := strings.Cut(string(lines[min(line, len(lines))-1]), "=")
	if key = strings.TrimSpace(key); valueForms[key] != "" {
		return fmt.Sprintf("%s; write it as in: %s = %s", complaint, key, valueForms[key])
	}
	return complaint
}

// check finds what would make an entry match nothing, or too much. It returns the key at fault, if one is.
func (e *entry) check() (key string, err error) {
	has := func(key string) bool { return e.keys[key] > 0 }
	isBlank := func(text string) bool { return strings.TrimSpace(text) == "" }
	switch {
	case !has("bucket") && !has("title") && !has("frame"):
		return "", errors.New("the entry needs a bucket, a title or a frame")
	case has("bucket") && (len(e.Bucket) != 12 || strings.Trim(e.Bucket, "0123456789abcdef") != ""):
		return "bucket", fmt.Errorf("%q is no bucket's id, which has twelve hex digits", e.Bucket)
	case has("title") && isBlank(e.Title):
		return "title", errors.New("the title is empty")
	case has("frame") && !functionPattern().MatchString(e.Frame):
		return "frame", fmt.Errorf("%q is no function's name; give it without an offset, and * for any text", e.Frame)
	case has("kernels") && (len(e.Kernels) == 0 || slices.ContainsFunc(e.Kernels, isBlank)):
		return "kernels", errors.New("name a kernel's release, or leave the key out to mean all")
	case has("hosts") && (len(e.Hosts) == 0 || slices.ContainsFunc(e.Hosts, isBlank)):
		return "hosts", errors.New("name a host, or leave the key out to mean all")
	case has("expires") && e.Expires.Month == 0:
		return "expires", errors.New("write the date as in: expires = " + valueForms["expires"])
	case has("examples") && !has("bucket"):
		return "examples", errors.New("examples only serve to find a bucket again; remove them, or name the bucket")
	case slices.ContainsFunc(e.Examples, func(x example) bool { return isBlank(x.Title) }):
		return "examples", errors.New("each example needs a title")
	}
	return "", nil
}

// functionPattern allows for Rust's paths, such as "<a::B as c::D>::e".
var functionPattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\w*<][^+/\\|^$?]*$`) })

// expired reports whether the entry's last day, in UTC, is over.
func (e *entry) expired(now time.Time) bool {
	return e.keys["expires"] > 0 && !now.Before(e.Expires.AsTime(time.UTC).AddDate(0, 0, 1))
}

// label names the entry for people.
func (e *entry) label() string {
	switch {
	case e.Title != "":
		return e.Title
	case e.Frame != "":
		return "frame " + e.Frame
	case len(e.Examples) > 0:
		return e.Examples[0].Title
	}
	return "bucket " + e.Bucket
}

// matches reports whether text fits a pattern in which * stands for any text.
func matches(pattern, text string) bool {
	first, pattern, wild := strings.Cut(pattern, "*")
	if !wild {
		return text == first
	}
	text, ok := strings.CutPrefix(text, first)
	for ok {
		var part string
		if part, pattern, wild = strings.Cut(pattern, "*"); !wild {
			return strings.HasSuffix(text, part)
		}
		_, text, ok = strings.Cut(text, part)
	}
	return false
}

// allows reports whether a list of patterns is absent, or has one that a known name fits.
func allows(patterns []string, name string) bool {
	fits := func(pattern string) bool { return name != "" && matches(pattern, name) }
	return len(patterns) == 0 || slices.ContainsFunc(patterns, fits)
}
