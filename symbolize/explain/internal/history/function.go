package history

import (
	"regexp"
	"strings"
	"sync"
)

// cursor follows which function each line of a C file is in. It goes by the
// kernel's style: a definition starts in the first column, and so do its braces.
type cursor struct {
	// name is that of the last definition begun. inBody is set from its opening brace on.
	name   string
	inBody bool
}

var (
	syscallStart = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^\w*SYSCALL_DEFINE\d\((\w+)`)
	})
	functionStart = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(\w+)\s*\(`)
	})
)

// next returns the function that a line belongs to, or "".
func (c *cursor) next(line string) string {
	line = strings.TrimRight(line, " \t\r")
	switch {
	case strings.HasPrefix(line, "}"):
		name := c.name
		*c = cursor{}
		return name
	case c.inBody:
		return c.name
	case line != "" && isLetter(line[0]):
		if name := definedIn(line); name != "" {
			c.name = name
		}
	}
	name := c.name
	switch {
	case strings.HasSuffix(line, "{"):
		c.inBody = true
	case strings.HasSuffix(line, ";"): // it was only declared
		c.name, name = "", ""
	case strings.HasSuffix(line, "}"): // all of it is on one line
		c.name = ""
	}
	return name
}

func isLetter(c byte) bool { return c == '_' || ('a' <= c|0x20 && c|0x20 <= 'z') }

// definedIn returns the function that a line in the first column names.
func definedIn(line string) string {
	if match := syscallStart().FindStringSubmatch(line); match != nil {
		return "sys_" + match[1]
	}
	for _, match := range functionStart().FindAllStringSubmatch(line, -1) {
		switch match[1] {
		case "__printf", "__attribute__", "__aligned", "__section", "__acquires", "__releases", "__must_hold":
		default:
			return match[1]
		}
	}
	return ""
}

// functionAt returns the function that has a line of a file.
func functionAt(text string, number int) string {
	var c cursor
	for line := range strings.Lines(text) {
		name := c.next(strings.TrimSuffix(line, "\n"))
		if number--; number == 0 {
			return name
		}
	}
	return ""
}
