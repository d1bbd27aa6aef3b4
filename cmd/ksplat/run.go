package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ksplat/ksplat/internal/runflags"
	"github.com/ksplat/ksplat/runtime"
	"github.com/ksplat/ksplat/symbolize"
)

// maxGuestSize is far above the largest image with its DWARF.
const maxGuestSize = 512 << 20

const elfMagic = "\x7fELF"

type runCommand struct {
	runflags.Flags
	buildFlags *pflag.FlagSet
	output     string
	buildOnly  bool
	symbolize  bool
	seeds      uint64
}

func newRunCommand() *cobra.Command {
	r := &runCommand{buildFlags: pflag.NewFlagSet("build", pflag.ContinueOnError)}
	cmd := &cobra.Command{
		Use:   "run [flags] [GUEST.c... | GUEST.elf]",
		Short: "Run kernel C under a sanitizer, and print the kernel's console",
		Long: `Run kernel C on a small emulated arm64 kernel, and print what Linux 6.12 would.

C files are compiled with Clang and the kernel's own sanitizer flags. An ELF file
kept with -o needs no compiler, and knows its sanitizer. The guest starts at
module_init, or at each --entry. The same seed gives the same output.

With --tree, the files are compiled against the headers of a Linux source tree,
and what they need of its lib/ is compiled along. The first run takes about a
minute; later ones use the cache. The tree is never written to.

With --user, a program then runs at EL0, and reaches the guest's devices by
open and ioctl. What it writes goes to the console.

The exit status is 1 if the kernel printed a report or a KUnit case failed.`,
		Example: `  ksplat run --symbolize bug.c
  ksplat run --tree ~/linux ~/linux/lib/list-test.c
  ksplat run --fail-alloc each --leaks driver.c
  ksplat run --sanitizer kasan-sw-tags --entry probe --entry remove driver.c
  ksplat run -o bug.elf bug.c | ksplat explain -k bug.elf
  ksplat run --user prog.c --trace-uaccess driver.c
  ksplat run --seed 7 --caller-ids bug.elf`,
		RunE: r.run,
	}
	r.RegisterBuild(r.buildFlags)
	r.buildFlags.StringVarP(&r.output, "output", "o", "", "keep the ELF as `FILE`")
	r.buildFlags.BoolVarP(&r.buildOnly, "build-only", "c", false, "write the ELF for -o, and do not run it")
	flags := cmd.Flags()
	flags.AddFlagSet(r.buildFlags)
	r.RegisterRun(flags)
	flags.BoolVar(&r.symbolize, "symbolize", false, "add source lines to the output")
	flags.Uint64Var(&r.seeds, "seeds", 0, "run with `COUNT` seeds, from --seed on, and list the findings")
	completeFlag(cmd, "fail-alloc", "each")
	completeFlag(cmd, "sanitizer", sanitizerNames()...)
	completeFlag(cmd, "instrument", "outline", "inline", "brk", "eager", "lazy", "track")
	completeFlag(cmd, "optimize", "0", "1", "2", "3", "s", "z", "g")
	completeFlag(cmd, "fault", "report", "panic", "panic_on_write")
	completeFlag(cmd, "tag-check", "sync", "async", "asymm")
	completeFlag(cmd, "tagging", "tbi", "mte", "lam57", "lam48", "off")
	for _, name := range []string{"cflag", "define", "entry", "max-steps", "memory", "param", "seed", "seeds",
		"user-arg"} {
		completeFlag(cmd, name)
	}
	_ = cmd.MarkFlagDirname("include") // it fails only for a flag that is not there
	_ = cmd.MarkFlagDirname("tree")
	return cmd
}

func sanitizerNames() []string {
	return []string{"kasan", "kasan-sw-tags", "kasan-hw-tags", "kmsan", "none"}
}

func (r *runCommand) checkFlags(cmd *cobra.Command) error {
	switch {
	case r.buildOnly && r.output == "":
		return errors.New("--build-only needs -o FILE")
	case cmd.Flags().Changed("seeds") && r.seeds == 0:
		return errors.New("--seeds needs a count from 1")
	case r.FailEach && r.seeds > 0:
		return errors.New("choose --seeds or --fail-alloc each")
	case r.explores() && r.Run.TraceCmp:
		return errors.New("--trace-cmp is for one run: leave out --seeds and --fail-alloc each")
	}
	return nil
}

func (r *runCommand) explores() bool { return r.FailEach || r.seeds > 0 }

func (r *runCommand) run(cmd *cobra.Command, args []string) error {
	if err := r.checkFlags(cmd); err != nil {
		return usageError(cmd, err)
	}
	if err := checkOutputs(cmd, slices.Concat(args, r.Build.User, r.Build.NoSanitize), r.outputs()...); err != nil {
		return usageError(cmd, err)
	}
	elf, path, err := r.obtain(cmd, args)
	if err != nil || r.buildOnly {
		return err
	}
	guest, err := runtime.Load(elf)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if cmd.Flags().Changed("sanitizer") && r.Build.Sanitizer != guest.Sanitizer() {
		return fmt.Errorf("%s was built for %s: leave out --sanitizer, or build it again from its C files",
			path, guest.Sanitizer())
	}

	if len(r.Build.User) > 0 && len(args) == 1 && filepath.Ext(args[0]) != ".c" {
		options := r.BuildOptions()
		options.Diagnostics = cmd.ErrOrStderr()
		err := interruptible(cmd.Context(), func(ctx context.Context) (err error) {
			guest, err = guest.WithProgram(ctx, options)
			return err
		})
		if err != nil {
			return err
		}
	}

	if r.explores() {
		return r.explore(cmd, args, guest, elf)
	}
	result, err := r.boot(cmd, guest, elf)
	if err == nil && result.Reports+result.FailedTests > 0 {
		return errFinding
	}
	return err
}

// outputs are the files that the call asks for.
func (r *runCommand) outputs() []outputFile {
	files := []outputFile{
		{flag: "-o", path: r.output, kind: "an ELF file", endings: []string{".elf"}, isKind: startsWith(elfMagic)},
	}
	if r.TraceFile != "-" {
		files = append(files, outputFile{
			flag: "--trace-cmp", path: r.TraceFile, kind: "a trace", endings: []string{".jsonl", ".json"},
			isKind: startsWith(`{"`),
		})
	}
	return files
}

// boot runs the guest, with source lines for its log and its trace where those are wanted.
func (r *runCommand) boot(cmd *cobra.Command, guest *runtime.Guest, elf []byte) (runtime.Result, error) {
	ctx := cmd.Context()
	r.Run.Console = cmd.OutOrStdout()
	if !r.symbolize && !r.Run.TraceCmp {
		return guest.RunContext(ctx, r.Run)
	}
	symbolizer := newGuestSymbolizer(cmd, elf)
	defer symbolizer.Close()
	r.Run.CallSite = symbolizer.CallSite
	if !r.symbolize {
		return r.runTraced(ctx, guest)
	}
	var log bytes.Buffer
	r.Run.Console = &log
	result, err := r.runTraced(ctx, guest)
	return result, cmp.Or(err, symbolizer.Log(cmd.OutOrStdout(), &log, symbolize.Format{}))
}

func newGuestSymbolizer(cmd *cobra.Command, elf []byte) *symbolize.Symbolizer {
	return symbolize.NewContext(cmd.Context(), symbolize.Options{
		Files:     []symbolize.File{{Name: "the guest", Data: elf}},
		OnProblem: func(p *symbolize.Problem) { warn(cmd, p) },
	})
}

// runTraced runs the guest, with the file of --trace-cmp open if there is one.
func (r *runCommand) runTraced(ctx context.Context, guest *runtime.Guest) (runtime.Result, error) {
	if !r.Run.TraceCmp || r.TraceFile == "-" {
		return guest.RunContext(ctx, r.Run)
	}
	file, err := os.Create(r.TraceFile)
	if err != nil {
		return runtime.Result{}, fmt.Errorf("--trace-cmp: %w", err)
	}
	buffered := bufio.NewWriter(file)
	r.Run.Comparisons = buffered
	result, err := guest.RunContext(ctx, r.Run)
	return result, cmp.Or(err, buffered.Flush(), file.Close())
}

// obtain builds or reads the guest, and returns it with a name for messages.
func (r *runCommand) obtain(cmd *cobra.Command, args []string) (elf []byte, name string, err error) {
	for _, arg := range args {
		if filepath.Ext(arg) == ".c" {
			continue
		}
		if slices.Contains(sanitizerNames(), arg) && len(args) > 1 {
			return nil, "", usageError(cmd, fmt.Errorf("a mode needs its flag: --sanitizer %s", arg))
		}
		if len(args) > 1 {
			return nil, "", usageError(cmd, fmt.Errorf("%s is not a .c file: name C files, or one ELF file alone", arg))
		}
		elf, err = r.read(cmd, arg)
		return elf, arg, err
	}
	if len(args)+len(r.Build.NoSanitize)+len(r.Build.User) == 0 {
		return nil, "", usageError(cmd, errors.New("name a C file or an ELF file to run"))
	}
	options := r.BuildOptions(args...)
	options.Diagnostics, options.Progress = cmd.ErrOrStderr(), cmd.ErrOrStderr()
	err = interruptible(cmd.Context(), func(ctx context.Context) (err error) {
		elf, err = runtime.Build(ctx, options)
		return err
	})
	if err == nil && r.output != "" {
		err = fileError(r.output, os.WriteFile(r.output, elf, 0o644))
	}
	return elf, "the guest", err
}

func (r *runCommand) read(cmd *cobra.Command, name string) (elf []byte, err error) {
	r.buildFlags.VisitAll(func(flag *pflag.Flag) {
		forProgram := len(r.Build.User) > 0 &&
			slices.Contains([]string{"user", "include", "define", "optimize", "clang"}, flag.Name)
		if flag.Changed && flag.Name != "sanitizer" && !forProgram {
			err = usageError(cmd, fmt.Errorf("--%s is for C files, and %s is not one", flag.Name, name))
		}
	})
	if err != nil {
		return nil, err
	}
	err = readLog(cmd, name, func(in io.Reader) error {
		elf, err = io.ReadAll(io.LimitReader(in, maxGuestSize+1))
		if len(elf) > maxGuestSize {
			return fmt.Errorf("a guest can have at most %d MiB", maxGuestSize>>20)
		}
		if err == nil && !bytes.HasPrefix(elf, []byte(elfMagic)) {
			return errors.New("not an ELF file: name C files that end in .c, or a guest that -o has kept")
		}
		return err
	})
	return elf, err
}
