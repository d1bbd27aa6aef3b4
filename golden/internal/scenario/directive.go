package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

const marker = "//@"

var verbs = []string{"variant", "options", "case", "boot", "label", "report", "silent", "output", "no-output"}

// directive is one comment, such as "//@ sw,hw: report invalid-access in f".
type directive struct {
	line     int
	subject  int      // the line of code that it is on, or that follows it
	variants []string // nil for all
	verb     string
	text     string
}

// LineError is a fault in a scenario's directives.
type LineError struct {
	Line int
	Err  error
}

func (e *LineError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

func (e *LineError) Unwrap() error { return e.Err }

// scan finds the directives in C source.
func scan(source string) ([]directive, error) {
	var directives []directive
	var lexer commentFinder
	placed := 0 // those before this have their subject
	for i, line := range strings.Split(strings.TrimPrefix(source, "\ufeff"), "\n") {
		hasCode, comment := lexer.next(line)
		if text, ok := strings.CutPrefix(comment, marker); ok {
			d, err := split(text)
			if err != nil {
				return nil, &LineError{i + 1, err}
			}
			d.line = i + 1
			directives = append(directives, d)
		} else if isMistyped(comment) {
			return nil, &LineError{
				i + 1, errors.New("a directive starts with " + marker + ", with nothing between the slashes and the @"),
			}
		}
		for ; hasCode && placed < len(directives); placed++ {
			directives[placed].subject = i + 1
		}
	}
	return directives, nil
}

// isMistyped recognizes "// @ report …" and "/*@ report … */", which would
// otherwise check nothing without a word.
func isMistyped(comment string) bool {
	text, ok := strings.CutPrefix(strings.TrimLeft(comment, "/* \t"), "@")
	_, err := split(strings.TrimSuffix(text, "*/"))
	return ok && err == nil
}

func split(text string) (d directive, err error) {
	d.verb, d.text = cutWord(text)
	if before, after, ok := strings.Cut(text, ":"); ok && strings.ContainsAny(d.verb, ":,") {
		d.variants = strings.Fields(strings.ReplaceAll(before, ",", " "))
		d.verb, d.text = cutWord(after)
	}
	if !slices.Contains(verbs, d.verb) {
		return d, fmt.Errorf("unknown directive %q: use one of %s", d.verb, strings.Join(verbs, ", "))
	}
	return d, nil
}

func cutWord(text string) (word, rest string) {
	text = strings.TrimSpace(text)
	if i := strings.IndexFunc(text, unicode.IsSpace); i >= 0 {
		return text[:i], strings.TrimSpace(text[i:])
	}
	return text, ""
}

// words splits a directive's text at spaces that are not in double quotes.
func (d directive) words() ([]string, error) {
	quoted := false
	words := strings.FieldsFunc(d.text, func(r rune) bool {
		quoted = quoted != (r == '"')
		return !quoted && unicode.IsSpace(r)
	})
	if quoted {
		return nil, errors.New("a quotation mark is not closed")
	}
	for i, word := range words {
		words[i] = strings.ReplaceAll(word, `"`, "")
	}
	return words, nil
}

// commentFinder knows enough C to pass over literals and block comments.
type commentFinder struct{ inBlock bool }

// next reports whether a line has code, and returns it from its last comment on.
func (f *commentFinder) next(line string) (hasCode bool, comment string) {
	var quote byte
	line = strings.TrimSpace(line)
	for i := 0; i < len(line); i++ {
		switch c, rest := line[i], line[i:]; {
		case f.inBlock:
			if strings.HasPrefix(rest, "*/") {
				f.inBlock, i = false, i+1
			}
		case quote != 0 && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case strings.HasPrefix(rest, "//"):
			return hasCode, rest
		case strings.HasPrefix(rest, "/*"):
			f.inBlock, comment, i = true, rest, i+1
		case c == '"' || c == '\'':
			hasCode, quote = true, c
		case c != ' ' && c != '\t':
			hasCode = true
		}
	}
	return hasCode, comment
}
