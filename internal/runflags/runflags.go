// Package runflags defines the flags of ksplat run, which golden scenarios use too.
package runflags

import (
	"errors"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/ksplat/ksplat/runtime"
)

// Flags holds what the flags say about building a guest and running it.
type Flags struct {
	Build runtime.BuildOptions
	Run   runtime.Options
	// TraceFile is where --trace-cmp is to write; "-" is the console.
	TraceFile string
	// FailEach is --fail-alloc each.
	FailEach bool

	sanitizer *pflag.Flag
}

// Register adds all the flags to a set.
func (f *Flags) Register(set *pflag.FlagSet) {
	f.RegisterBuild(set)
	f.RegisterRun(set)
}

// RegisterBuild adds the flags that bear on compiling.
func (f *Flags) RegisterBuild(set *pflag.FlagSet) {
	b := &f.Build
	set.StringVar(&b.Tree, "tree", "", "compile against the headers and libraries of the Linux source in `DIR`")
	set.StringVarP((*string)(&b.Sanitizer), "sanitizer", "s", string(runtime.KASAN),
		"`MODE`: kasan, kasan-sw-tags, kasan-hw-tags, kmsan or none")
	f.sanitizer = set.Lookup("sanitizer")
	set.StringVar((*string)(&b.Instrumentation), "instrument", "",
		"`FORM` of the checks: outline (kasan's default), inline (kasan-sw-tags') or brk; "+
			"for kmsan, eager (default), strict, lazy or track")
	set.BoolVar(&b.UBSAN, "ubsan", false, "also check array bounds and shifts")
	set.BoolVar(&b.InitStack, "init-stack", false,
		"zero local variables under kmsan too, like -ftrivial-auto-var-init=zero")
	set.StringArrayVarP(&b.User, "user", "u", nil,
		"compile `PROG.c` as a user program, and run it after module_init; repeats, for more of its files")
	set.StringArrayVar(&b.NoSanitize, "no-sanitize", nil, "compile `FILE` without instrumentation; repeats")
	set.StringArrayVarP(&b.Include, "include", "I", nil, "search `DIR` for headers; repeats")
	set.StringArrayVarP(&b.Define, "define", "D", nil, "define the macro `NAME[=VALUE]`; repeats")
	set.StringVarP(&b.Optimize, "optimize", "O", "2", "optimization `LEVEL`: 0, 1, 2, 3, s, z or g")
	set.StringArrayVar(&b.Flags, "cflag", nil, "give the compiler a further `FLAG`; repeats")
	set.StringVar(&b.Compiler, "clang", "", "the compiler `PROGRAM` (default clang-19, or the newest on PATH)")
}

// RegisterRun adds the flags that bear on running.
func (f *Flags) RegisterRun(set *pflag.FlagSet) {
	r := &f.Run
	set.StringArrayVarP(&r.Entries, "entry", "e", nil,
		"run `FUNC` in a new kernel thread, in place of module_init; repeats")
	set.StringArrayVarP(&r.Params, "param", "p", nil, "set the module parameter `NAME=VALUE`; repeats")
	set.Uint64Var(&r.Seed, "seed", 0, "`NUMBER` that decides scheduling, tags and random numbers")
	set.Func("fail-alloc", "fail the guest's `N`th allocation; \"each\" tries them all, and lists the findings",
		f.setFailAlloc)
	set.BoolVar(&r.Leaks, "leaks", false, "report what is allocated and unreachable at the end, as kmemleak does")
	set.Uint64Var(&r.MaxSteps, "max-steps", 0,
		"stop after `COUNT` instructions (default 500 million; 50 billion with KUnit or --tree)")
	set.Uint64Var(&r.MemoryMiB, "memory", runtime.DefaultMemoryMiB, "the guest's RAM in `MIB`")
	set.BoolVar(&r.CallerIDs, "caller-ids", false, "print the task or CPU after each timestamp")
	set.BoolVar(&r.InitOnAlloc, "init-on-alloc", false, "zero memory as it is allocated, like init_on_alloc=1")
	set.BoolVar(&r.OneShot, "one-shot", false, "report only the sanitizer's first finding")
	set.StringVar((*string)(&r.Fault), "fault", string(runtime.FaultReport),
		"`ACTION` after a sanitizer's report: report, panic or panic_on_write")
	set.BoolVar(&r.PanicOnWarn, "panic-on-warn", false, "panic at the first WARN")
	set.BoolVar(&r.PanicOnOops, "panic-on-oops", false, "panic at the first oops")
	set.StringVar((*string)(&r.TagCheck), "tag-check", string(runtime.TagCheckSync),
		"`WHEN` kasan-hw-tags checks: sync, async or asymm")
	set.StringArrayVar(&r.Args, "user-arg", nil, "add `WORD` to the user program's arguments; repeats")
	set.StringVar((*string)(&r.Tagging), "tagging", string(runtime.TaggingTBI),
		"`HARDWARE` for tags in user pointers: tbi, mte, lam57, lam48 or off")
	set.BoolVar(&r.TraceUaccess, "trace-uaccess", false, "print each system call, with the user memory that it accessed")
	set.BoolVar(&r.Taint, "taint", false,
		"under kmsan, also report user input that reaches a size or a trusted place unchecked")
	set.Func("trace-cmp",
		"under kmsan, write each comparison that user input reaches to `FILE` (- for the console), as JSON lines",
		func(name string) error {
			r.TraceCmp, f.TraceFile = true, name
			return nil
		})
}

func (f *Flags) setFailAlloc(text string) error {
	f.FailEach, f.Run.FailAlloc = text == "each", 0
	if f.FailEach {
		return nil
	}
	n, err := strconv.ParseUint(text, 10, 64)
	if err != nil || n == 0 {
		return errors.New(`give a number from 1, or "each"`)
	}
	f.Run.FailAlloc = n
	return nil
}

// BuildOptions returns the options for building the given sources.
func (f *Flags) BuildOptions(sources ...string) runtime.BuildOptions {
	options := f.Build
	options.Sources, options.Keep = sources, f.Run.Entries
	if f.Run.Taint || f.Run.TraceCmp {
		if f.sanitizer == nil || !f.sanitizer.Changed {
			options.Sanitizer = runtime.KMSAN
		}
		if options.Sanitizer == runtime.KMSAN && options.Instrumentation == "" {
			options.Instrumentation = runtime.Track
		}
	}
	return options
}
