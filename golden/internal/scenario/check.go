package scenario

import (
	"cmp"
	"encoding/json"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/parser"
)

// Outcome is what came of running a case.
type Outcome struct {
	Console string
	Reports []Found
	// Complained is the kernel's own word that it reported something.
	Complained bool
}

// Found is a symbolized report and the bucket that it went into.
type Found struct {
	*parser.Report
	Bucket string `json:"bucket"`
}

// Mismatch is an expectation that was not met.
type Mismatch struct {
	Line int // of the directive
	Case string
	Text string
}

// Check compares the outcomes of a variant's cases with what they expect.
// Frames belong to the scenario if their file has the given base name.
func (v *Variant) Check(file string, outcomes []Outcome) []Mismatch {
	c := checker{file: file}
	for i, expected := range v.Cases {
		c.name = expected.Name
		c.reports(expected, outcomes[i].Reports)
		if outcomes[i].Complained && len(outcomes[i].Reports) == 0 &&
			!slices.ContainsFunc(expected.Outputs, Output.required) {
			c.failf(expected.Line, "the kernel complained, but the parser found no report: "+
				"if that is right, expect the complaint with \"output\"")
		}
		c.outputs(expected.Outputs, strings.Split(outcomes[i].Console, "\n"))
	}
	return c.mismatches
}

type checker struct {
	file, name string
	mismatches []Mismatch
	bucketed   []bucketed
}

// bucketed records the bucket of a report whose directive gave it a name.
type bucketed struct {
	line     int
	name, id string
}

func (c *checker) failf(line int, format string, args ...any) {
	c.mismatches = append(c.mismatches, Mismatch{line, c.name, fmt.Sprintf(format, args...)})
}

func (c *checker) reports(expected Case, found []Found) {
	// A notice counts only where the case asks for it, as it fails no other gate.
	found = slices.DeleteFunc(slices.Clone(found), func(f Found) bool {
		isAskedFor := func(want Report) bool { return want.Bug == f.Bug }
		return f.Severity == parser.SeverityNotice && !slices.ContainsFunc(expected.Reports, isAskedFor)
	})
	for i, want := range expected.Reports {
		if i == len(found) {
			c.failf(want.Line, "%s in %s was not reported: got %d of %d reports", want.Bug, want.Func, len(found),
				len(expected.Reports))
			return
		}
		c.report(want, found[i].Report)
		c.bucket(want, found[i].Bucket)
	}
	if extra := found[len(expected.Reports):]; len(extra) > 0 {
		c.failf(expected.Line, "unexpected report %q at %s: got %d, want %d",
			extra[0].Title, describeLine(c.innermostLine(extra[0].Stack(parser.RoleCrash))), len(found), len(expected.Reports))
	}
}

func (c *checker) report(want Report, got *parser.Report) {
	if got.Corrupted != "" {
		c.failf(want.Line, "the report is corrupted: %s", got.Corrupted)
	}
	if want.Bug != got.Bug && want.Bug != string(got.Tool) {
		c.failf(want.Line, "the bug is %s, want %s", cmp.Or(got.Bug, string(got.Tool)), want.Bug)
	}
	if function := cmp.Or(got.Func, absent); function != want.Func {
		c.failf(want.Line, "the function is %s, want %s", function, want.Func)
	}
	for _, place := range want.Places {
		c.place(want.Line, place, got)
	}
	for _, value := range want.Values {
		if text := member(got, value.Path); text != value.Text {
			c.failf(want.Line, "%s is %s, want %s", value.Path, text, value.Text)
		}
	}
}

// place is content with any one stack of a role that has several.
func (c *checker) place(line int, want Place, got *parser.Report) {
	for _, stack := range got.Stacks {
		if stack.Role == want.Role && want.Line != 0 && c.innermostLine(&stack) == want.Line {
			return
		}
	}
	if first := c.innermostLine(got.Stack(want.Role)); first != want.Line {
		c.failf(line, "the %s stack is at %s, want %s", want.Role, describeLine(first), describeLine(want.Line))
	}
}

func (c *checker) innermostLine(stack *parser.Stack) int {
	if stack != nil {
		for _, frame := range stack.Frames {
			if path.Base(frame.File) == c.file && !frame.Unreliable {
				return frame.Line
			}
		}
	}
	return 0
}

func describeLine(line int) string {
	if line == 0 {
		return "no line of the scenario"
	}
	return fmt.Sprint("line ", line)
}

func (c *checker) bucket(want Report, id string) {
	if want.Bucket == "" {
		return
	}
	i := slices.IndexFunc(c.bucketed, func(other bucketed) bool { return (other.name == want.Bucket) != (other.id == id) })
	switch {
	case i < 0:
		c.bucketed = append(c.bucketed, bucketed{want.Line, want.Bucket, id})
	case c.bucketed[i].id == id:
		c.failf(want.Line, "bucket %s was merged with bucket %s of line %d", want.Bucket, c.bucketed[i].name,
			c.bucketed[i].line)
	default:
		c.failf(want.Line, "bucket %s was split: the report of line %d is in another", want.Bucket, c.bucketed[i].line)
	}
}

func (c *checker) outputs(outputs []Output, lines []string) {
	rest := lines
	for _, want := range outputs {
		anywhere := slices.IndexFunc(lines, want.Pattern.MatchString)
		switch next := slices.IndexFunc(rest, want.Pattern.MatchString); {
		case want.Forbidden && anywhere >= 0:
			c.failf(want.Line, "the console has the forbidden line %q", lines[anywhere])
		case want.Forbidden:
		case next >= 0:
			rest = rest[next+1:]
		case anywhere >= 0:
			c.failf(want.Line, "the console has %q, but not after the output before it", want.Text)
		default:
			c.failf(want.Line, "the console lacks %q", want.Text)
		}
	}
}

// member returns the text of a member of a report's JSON.
func member(report *parser.Report, path string) string {
	data, err := json.Marshal(report)
	if err != nil {
		return err.Error()
	}
	for name := range strings.SplitSeq(path, ".") {
		var object map[string]json.RawMessage
		var array []json.RawMessage
		if json.Unmarshal(data, &object) == nil {
			data = object[name]
		} else if i, _ := strconv.Atoi(name); json.Unmarshal(data, &array) == nil && i < len(array) {
			data = array[i]
		} else {
			data = nil
		}
	}
	var text string
	if json.Unmarshal(data, &text) == nil {
		return text
	}
	return cmp.Or(string(data), absent)
}
