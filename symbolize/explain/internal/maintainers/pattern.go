package maintainers

import (
	"regexp"
	"strings"
)

// pattern is the value of an F: or X: line, which is much like a glob, or of an N: line.
type pattern struct {
	text     string
	isRegexp bool
}

// matches follows the script where that differs from the file's own description. A pattern need only
// match the start of a path, and a star may cross folders as long as the number of slashes is right.
func (p pattern) matches(file string, isDir func(string) bool) bool {
	if p.isRegexp {
		return matchRegexp(p.text, file)
	}
	glob := p.text
	// Most of the thousands of patterns fail here, before anything is compiled.
	literal := glob[:len(glob)-len(strings.TrimLeftFunc(glob, isLiteral))]
	if glob == "" || !strings.HasPrefix(file, literal) {
		return false
	}
	if literal == glob && !strings.HasSuffix(glob, "/") && isDir(glob) {
		glob += "/"
	}
	if !strings.HasSuffix(glob, "/") && strings.Count(glob, "/") != strings.Count(file, "/") {
		return false
	}
	return matchRegexp("^"+strings.NewReplacer(".", `\.`, "*", ".*", "?", ".").Replace(glob), file)
}

func isLiteral(r rune) bool { return !strings.ContainsRune(`*?[(\+{|^$`, r) }

// matchRegexp takes an expression that does not compile for one that matches nothing.
func matchRegexp(expression, file string) bool {
	matches, err := regexp.MatchString(expression, file)
	return matches && err == nil
}

// depth says how specific a pattern is.
func (p pattern) depth() int {
	switch {
	case p.isRegexp:
		return 0
	case strings.HasPrefix(p.text, "*"):
		return -1
	}
	return strings.Count(strings.TrimSuffix(p.text, "/"), "/") + 1
}
