package main

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize"
)

// kernelFlags are the flags of every command that symbolizes.
type kernelFlags struct {
	paths  []string
	offset addressFlag
	force  bool
	// namesPackage is set by a command whose own output says how to install a debug package.
	namesPackage bool
}

func (f *kernelFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVarP(&f.paths, "kernel", "k", nil,
		"vmlinux, vmlinuz, module, .deb or .rpm, or a folder to search (`PATH`; repeats)")
	flags.Var(&f.offset, "kaslr-offset",
		"how far KASLR moved the kernel, for bare addresses (default: what the log says)")
	flags.BoolVar(&f.force, "force", false, "symbolize even against a build that does not match")
	completeFlag(cmd, "kaslr-offset")
}

// given reports whether -k was used.
func (f *kernelFlags) given() bool { return len(f.paths) > 0 }

// checkOptional is for the commands that symbolize only with -k.
func (f *kernelFlags) checkOptional() error {
	if !f.given() && (f.force || f.offset.Known) {
		return errors.New("--force and --kaslr-offset need a kernel: name its vmlinux with -k")
	}
	return nil
}

// kernels is a symbolizer that prints its problems as warnings.
type kernels struct {
	*symbolize.Symbolizer
	unreadable bool
}

func (f *kernelFlags) open(cmd *cobra.Command) *kernels {
	// What is decoded at the start stays live, so the first collections would take time and free nothing.
	usual := debug.SetGCPercent(400)
	time.AfterFunc(200*time.Millisecond, func() { debug.SetGCPercent(usual) })
	k := &kernels{}
	k.Symbolizer = symbolize.New(symbolize.Options{
		Paths:          f.paths,
		DebuginfodURLs: strings.Fields(os.Getenv("DEBUGINFOD_URLS")),
		KASLROffset:    parser.Optional[parser.Address](f.offset),
		Force:          f.force,
		OnProblem: func(problem *symbolize.Problem) {
			k.unreadable = k.unreadable || problem.Kind == symbolize.Unreadable
			if f.namesPackage {
				problem.Install = ""
			}
			warn(cmd, fmt.Errorf("%w%s", problem, f.advice(problem)))
		},
	})
	return k
}

func (f *kernelFlags) advice(problem *symbolize.Problem) string {
	switch {
	case problem.Kind == symbolize.WrongBuild && f.force:
		return "; its lines are used because of --force, and may be wrong"
	case problem.Kind == symbolize.WrongBuild:
		return "; frames are left as they are (--force overrides)"
	case problem.Kind == symbolize.NotFound && problem.Module != "":
		return "; name its .ko file or folder with -k"
	case problem.Kind == symbolize.NotFound && strings.HasSuffix(problem.Release, "-ksplat"): // the emulated one
		return `; keep the guest with "ksplat run -o FILE", and name that file with -k`
	case problem.Kind == symbolize.NotFound && f.given():
		return "; it is not among the files and folders of -k"
	case problem.Kind == symbolize.NotFound:
		return "; name its vmlinux with -k"
	case problem.Kind == symbolize.UnknownOffset:
		return "; give the offset with --kaslr-offset"
	}
	return ""
}

// examine adds all that a report's bucket rests on. The gate and the store must agree in that.
func (k *kernels) examine(report *parser.Report) {
	k.Report(report)
	k.NameMember(report)
	k.FindLocks(report)
}

// finish closes the symbolizer, and turns a command's result into a failure if a debug file could not be read.
func (k *kernels) finish(result error) error {
	_ = k.Close() // the files were only read
	if k.unreadable && (result == nil || errors.Is(result, errFinding)) {
		return errReported
	}
	return result
}

// addressFlag is an optional hex number.
type addressFlag parser.Optional[parser.Address]

func (a *addressFlag) Type() string { return "HEX" }

func (a *addressFlag) String() string {
	if !a.Known {
		return ""
	}
	return a.Value.String()
}

func (a *addressFlag) Set(text string) error {
	a.Known = true
	return a.Value.UnmarshalText([]byte(strings.ToLower(text)))
}
