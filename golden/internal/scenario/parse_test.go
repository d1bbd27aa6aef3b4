package scenario

import (
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

const sample = `//@ variant generic --sanitizer kasan
//@ variant sw --sanitizer kasan-sw-tags
//@ options -D "NAME=a b"
char *s = "//@ not a directive", c = '"'; //@ label made
/*
//@ nor is this
*/
//@ case stale --seed 4
	//@ generic: report slab-use-after-free in f read=4 alloc=made bucket=a field="struct a.b"
	//@ sw: silent

	/* the bug */
	use(p);
//@ sw: boot init
//@ options --seed 5
//@ report WARNING in - at=- count=2
`

func TestParse(t *testing.T) {
	warning := Report{Line: 16, Bug: "WARNING", Func: "-", Places: []Place{{parser.RoleCrash, 0}}}
	args := []string{"--entry", "stale", "--seed", "4"}
	want := &Scenario{Variants: []Variant{
		{"generic", 1, []string{"--sanitizer", "kasan", "-D", "NAME=a b"}, []Case{
			{Name: "stale", Line: 8, Args: args, Reports: []Report{{
				Line: 9, Bug: "slab-use-after-free", Func: "f", Bucket: "a",
				Places: []Place{{parser.RoleAlloc, 4}, {parser.RoleCrash, 13}},
				Values: []Value{{"access.kind", "read"}, {"access.size", "4"}, {"field", "struct a.b"}},
			}}},
		}},
		{"sw", 2, []string{"--sanitizer", "kasan-sw-tags", "-D", "NAME=a b"}, []Case{
			{Name: "stale", Line: 8, Args: args, Silent: true},
			{Name: "init", Line: 14, Args: []string{"--seed", "5"}, Reports: []Report{warning, warning}},
		}},
	}}
	for _, source := range []string{sample, "\ufeff" + strings.ReplaceAll(sample, "\n", " \r\n")} {
		got, err := Parse(source)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("error %v, and (-want +got):\n%s", err, diff)
		}
	}
}

func TestMistakesAreRefused(t *testing.T) {
	for source, want := range map[string]string{
		"int x;":                           "no //@ directives",
		"\n//@ reprot a in b":              `line 2: unknown directive "reprot"`,
		"// @ silent":                      "a directive starts with //@",
		"/*@ silent */":                    "a directive starts with //@",
		"//@ case a":                       `case a must have either "silent" or a "report"`,
		"//@ silent\nx; //@ report a in b": `must have either "silent" or a "report"`,
		"//@ silent please":                "nothing may follow",
		"//@ silent\n//@ case a":           "line 1: silent must come after the case",
		"//@ case a\n//@ case a":           "already a case called a",
		"//@ case --seed 1":                "followed by a name",
		"//@ variant a/../b":               "followed by a name",
		"//@ variant a\n//@ variant A":     "already a variant",
		"//@ variant a\n//@ b: silent":     `no variant "b" here, only a`,
		"//@ : silent":                     "no variant is named",
		"//@ a: variant b":                 "cannot be limited",
		"//@ variant a\n//@ variant b\n//@ b: case c\n//@ a: silent": `no variant "a" here, only b`,
		"//@ variant a\n//@ variant b\n//@ b: case c\n//@ silent":    "variant a has no case",
		"//@ label a":                         "above a line of code",
		"x; //@ label a\nx; //@ label a":      "already a label",
		"//@ report a in b":                   "above the line of the bug",
		"x; //@ report a":                     "report BUG in FUNCTION",
		"x; //@ report a in b size":           "not KEY=VALUE",
		"x; //@ report a in b object.cahce=-": `unknown key "object.cahce"`,
		"x; //@ report a in b free=nowhere":   "no label called nowhere",
		"x; //@ report a in b count=0":        "count must be",
		"x; //@ report a in b title=\"a":      "not closed",
		"//@ output":                          "followed by some text",
		"//@ output /(/":                      "missing closing )",
	} {
		if _, err := Parse(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives the error %v, want %q", source, err, want)
		}
	}
}

func checkAnySource(t rapid.TB, source string) {
	s, err := Parse(source)
	if bad, ok := errors.AsType[*LineError](err); ok && (bad.Line < 1 || bad.Line > strings.Count(source, "\n")+1) {
		t.Fatalf("%v, which the source does not have", err)
	}
	if err != nil {
		return
	}
	for _, v := range s.Variants {
		mismatches := v.Check("a.c", make([]Outcome, len(v.Cases)))
		if !v.Cases[0].Silent && len(mismatches) == 0 {
			t.Fatal("silence passed for a report")
		}
	}
}

// However its lines are dropped, repeated or shuffled, a scenario is refused or checks something.
func TestShuffledDirectives(t *testing.T) {
	lines := rapid.SampledFrom(strings.SplitAfter(sample, "\n"))
	testenv.Property(t, func(t *rapid.T) {
		checkAnySource(t, strings.Join(rapid.SliceOfN(lines, 1, 8).Draw(t, "lines"), ""))
	})
}

func FuzzParse(f *testing.F) {
	f.Add(sample)
	f.Fuzz(func(t *testing.T, source string) { checkAnySource(t, source) })
}
