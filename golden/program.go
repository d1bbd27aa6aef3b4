package golden

import "slices"

// forProgram adapts the plan of a scenario that names itself with --user. It is
// then no part of the kernel, and gets a case's name as its first argument.
func (p plan) forProgram() plan {
	if !slices.Contains(p.build.User, p.build.Sources[0]) {
		return p
	}
	p.build.Sources, p.build.Keep = p.build.Sources[1:], nil
	for i := range p.runs {
		run := &p.runs[i]
		run.Args, run.Entries = slices.Concat(run.Entries, run.Args), nil
	}
	return p
}
