package golden

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"

	"github.com/spf13/pflag"

	"github.com/ksplat/ksplat/golden/internal/scenario"
	"github.com/ksplat/ksplat/internal/runflags"
	"github.com/ksplat/ksplat/runtime"
)

// plan is what a variant's flags ask for: one build, and a run for each case.
type plan struct {
	build runtime.BuildOptions
	runs  []runtime.Options
}

func (s source) plan(v scenario.Variant) (p plan, err error) {
	flags, sources, err := variantFlags(v)
	if err != nil {
		return p, s.errorAt(v.Line, fmt.Errorf("variant %s: %w", v.Name, err))
	}
	p.build = flags.BuildOptions(append([]string{filepath.Base(s.path)}, sources...)...)
	p.build.Dir = filepath.Dir(s.path)
	for _, c := range v.Cases {
		run, err := caseOptions(v, c)
		if err != nil {
			return p, s.errorAt(c.Line, fmt.Errorf("case %s: %w", c.Name, err))
		}
		p.runs = append(p.runs, run)
		p.build.Keep = append(p.build.Keep, run.Entries...)
	}
	return p.forProgram(), nil
}

func newFlagSet(register func(*pflag.FlagSet)) *pflag.FlagSet {
	set := pflag.NewFlagSet("run", pflag.ContinueOnError)
	set.SetOutput(io.Discard)
	register(set)
	return set
}

// variantFlags also returns the C files that a variant names.
func variantFlags(v scenario.Variant) (flags runflags.Flags, sources []string, err error) {
	set := newFlagSet(flags.Register)
	if err := set.Parse(v.Args); err != nil {
		return flags, nil, err
	}
	if flags.Build.Compiler != "" {
		return flags, nil, errors.New("a scenario may not name a program to run: put the compiler on PATH")
	}
	if flags.Build.Tree != "" {
		return flags, nil, errors.New("a scenario may not name a tree, whose makefiles would be run")
	}
	switchOnly := regexp.MustCompile(`^-[fW][\w-]+$`)
	for _, flag := range flags.Build.Flags {
		if !switchOnly.MatchString(flag) {
			return flags, nil, fmt.Errorf("a scenario may give the compiler only -f and -W switches, and not %q", flag)
		}
	}
	if flags.FailEach {
		return flags, nil, errors.New("a case is one run: give --fail-alloc a number")
	}
	return flags, set.Args(), nil
}

// caseOptions lays a case's flags over its variant's.
func caseOptions(v scenario.Variant, c scenario.Case) (runtime.Options, error) {
	var flags runflags.Flags
	runOnly := newFlagSet(flags.RegisterRun)
	if err := runOnly.Parse(c.Args); err != nil {
		return flags.Run, fmt.Errorf("%w (flags that change the build belong to a variant)", err)
	}
	if runOnly.NArg() > 0 {
		return flags.Run, fmt.Errorf("%q is not a flag", runOnly.Arg(0))
	}
	v.Args = append(v.Args[:len(v.Args):len(v.Args)], c.Args...)
	flags, _, err := variantFlags(v)
	return flags.Run, err
}
