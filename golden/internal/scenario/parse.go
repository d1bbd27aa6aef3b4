package scenario

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// DefaultVariant names the only variant of a scenario that declares none, and
// the only case of one that declares none.
const DefaultVariant = "default"

// ErrNoDirectives means that a C file is not a scenario.
var ErrNoDirectives = errors.New("there are no " + marker + " directives")

// Parse reads a scenario. A fault in a directive is a [*LineError].
func Parse(source string) (*Scenario, error) {
	directives, err := scan(source)
	if err != nil {
		return nil, err
	}
	if len(directives) == 0 {
		return nil, ErrNoDirectives
	}
	b := builder{labels: map[string]int{}}
	for _, d := range directives {
		if err := b.declare(d); err != nil {
			return nil, &LineError{d.line, err}
		}
	}
	if b.Variants == nil {
		b.Variants = []Variant{{Name: DefaultVariant, Line: directives[0].line}}
	}
	b.scope = b.names()
	if !slices.ContainsFunc(directives, directive.startsCase) {
		b.oneCase = true
		for i := range b.Variants {
			b.Variants[i].Cases = []Case{{Name: DefaultVariant, Line: directives[0].line}}
		}
	}
	for _, d := range directives {
		if err := b.apply(d); err != nil {
			return nil, &LineError{d.line, err}
		}
	}
	return &b.Scenario, b.checkComplete()
}

type builder struct {
	Scenario
	labels  map[string]int
	scope   []string // the variants that the current case runs in
	oneCase bool     // the whole file is a case
}

func (d directive) startsCase() bool { return d.verb == "case" || d.verb == "boot" }

func (b *builder) names() (names []string) {
	for _, v := range b.Variants {
		names = append(names, v.Name)
	}
	return names
}

// declare handles the directives that others refer to, wherever those stand.
func (b *builder) declare(d directive) error {
	if d.verb != "variant" && d.verb != "label" {
		return nil
	}
	name, args, err := d.nameAndArgs()
	switch {
	case err != nil:
		return err
	case d.variants != nil:
		return fmt.Errorf("a %s cannot be limited to some variants", d.verb)
	case d.verb == "variant" && slices.ContainsFunc(b.names(), func(other string) bool {
		return strings.EqualFold(name, other)
	}),
		d.verb == "label" && b.labels[name] != 0:
		return fmt.Errorf("there is already a %s called %s", d.verb, name)
	case d.verb == "variant":
		b.Variants = append(b.Variants, Variant{Name: name, Line: d.line, Args: args})
	case len(args) > 0 || d.subject == 0:
		return errors.New("a label takes one name, and stands on or above a line of code")
	default:
		b.labels[name] = d.subject
	}
	return nil
}

// nameAndArgs allows only names that are safe as names of files.
func (d directive) nameAndArgs() (name string, args []string, err error) {
	words, err := d.words()
	if err != nil {
		return "", nil, err
	}
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"
	if len(words) == 0 || words[0] == "" || words[0][0] == '-' || strings.Trim(words[0], letters) != "" {
		return "", nil, fmt.Errorf("%s must be followed by a name of letters, digits, _ and -", d.verb)
	}
	return words[0], words[1:], nil
}

func (b *builder) apply(d directive) error {
	if d.verb == "variant" || d.verb == "label" {
		return nil
	}
	if d.startsCase() {
		b.scope = b.names()
	}
	names := b.scope
	if d.variants != nil {
		names = d.variants
	}
	if len(names) == 0 {
		return errors.New("no variant is named before the colon")
	}
	for _, name := range names {
		if !slices.Contains(b.scope, name) {
			return fmt.Errorf("there is no variant %q here, only %s", name, strings.Join(b.scope, ", "))
		}
		if err := b.applyTo(b.variant(name), d); err != nil {
			return err
		}
	}
	if d.startsCase() {
		b.scope = names
	}
	return nil
}

func (b *builder) applyTo(v *Variant, d directive) error {
	switch {
	case d.startsCase():
		return v.addCase(d)
	case d.verb == "options" && (b.oneCase || len(v.Cases) == 0):
		args, err := d.words()
		v.Args = append(v.Args, args...)
		return err
	case len(v.Cases) == 0:
		return fmt.Errorf("%s must come after the case that it belongs to", d.verb)
	}
	c := &v.Cases[len(v.Cases)-1]
	switch d.verb {
	case "options":
		args, err := d.words()
		c.Args = append(c.Args, args...)
		return err
	case "silent":
		if c.Silent = true; d.text != "" {
			return errors.New("nothing may follow silent")
		}
		return nil
	case "report":
		reports, err := parseReport(d, b.labels)
		c.Reports = append(c.Reports, reports...)
		return err
	default:
		output, err := parseOutput(d)
		c.Outputs = append(c.Outputs, output)
		return err
	}
}

func (v *Variant) addCase(d directive) error {
	name, args, err := d.nameAndArgs()
	if err != nil {
		return err
	}
	if slices.ContainsFunc(v.Cases, func(c Case) bool { return c.Name == name }) {
		return fmt.Errorf("there is already a case called %s: to run it again, write \"boot OTHER_NAME --entry %[1]s\"", name)
	}
	if d.verb == "case" {
		args = append([]string{"--entry", name}, args...)
	}
	v.Cases = append(v.Cases, Case{Name: name, Line: d.line, Args: args})
	return nil
}

func parseOutput(d directive) (Output, error) {
	if d.text == "" {
		return Output{}, fmt.Errorf("%s must be followed by some text, or a /regular expression/", d.verb)
	}
	expression := regexp.QuoteMeta(d.text)
	if len(d.text) > 2 && d.text[0] == '/' && strings.HasSuffix(d.text, "/") {
		expression = d.text[1 : len(d.text)-1]
	}
	pattern, err := regexp.Compile(expression)
	return Output{d.line, d.text, pattern, d.verb == "no-output"}, err
}

// checkComplete refuses a scenario that would leave a run unchecked.
func (b *builder) checkComplete() error {
	for _, v := range b.Variants {
		if len(v.Cases) == 0 {
			return &LineError{v.Line, fmt.Errorf("variant %s has no case", v.Name)}
		}
		for _, c := range v.Cases {
			if c.Silent == (len(c.Reports) > 0) {
				return &LineError{
					c.Line, fmt.Errorf("in variant %s, case %s must have either \"silent\" or a \"report\"", v.Name, c.Name),
				}
			}
		}
	}
	return nil
}
