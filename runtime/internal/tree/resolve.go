package tree

import (
	"cmp"
	"context"
	"debug/elf"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/ksplat/ksplat/runtime/internal/clang"
)

// maxLibraryFiles bounds what one guest may draw in. KUnit takes about 25.
const maxLibraryFiles = 300

// RunSuites is KUnit's function that runs every suite.
const RunSuites = "kunit_run_all_tests"

// Request says what to compile, and what the reference kernel has to offer.
type Request struct {
	// Named are the user's files.
	Named []clang.Unit
	// LibraryFlags are for the files that are compiled along.
	LibraryFlags []string
	// Entries are functions that a run may start at, besides the initcalls.
	Entries []string
	// Native symbols are the reference kernel's, whatever the tree has.
	// Fallback ones are if the tree has no C for them.
	Native, Fallback map[string]bool
}

// Objects is what a guest is linked from.
type Objects struct {
	// Named are the object files of the user's. Library starts with the one that describes the layout.
	Named, Library []string
	// Own holds the symbols that the user's files define.
	Own map[string]bool
	// Missing are the symbols that nothing defines, and that a run may well never reach.
	Missing []string
}

// need says how much it matters that a symbol is found.
type need uint8

const (
	unneeded need = iota
	// wanted is for library code. Much of what that could call it never does:
	// vsnprintf can print a device tree's node, say.
	wanted
	// required is for what the user's code uses, on a way from where a run starts.
	required
)

// use is a reference to a symbol that no object so far defines.
type use struct {
	need   need
	caller string
	tried  int // how many of the index's candidates
	failed error
}

type resolver struct {
	Request
	tree     *Tree
	index    *index
	named    []*object
	library  []*object
	compiled map[string]compiled // by source
	defined  map[string]*object
	open     map[string]*use
}

type compiled struct {
	object *object
	err    error
}

// Resolve compiles the named files, and whatever they need of the glue and the tree.
func (t *Tree) Resolve(ctx context.Context, request Request) (Objects, error) {
	r := &resolver{
		Request: request, tree: t,
		compiled: map[string]compiled{}, defined: map[string]*object{}, open: map[string]*use{},
	}
	if err := r.start(ctx); err != nil {
		return Objects{}, err
	}
	for r.seek(ctx) {
		if len(r.compiled) > maxLibraryFiles {
			return Objects{}, fmt.Errorf("the guest needs more than %d files of the tree: "+
				"define what leads there in a file of your own", maxLibraryFiles)
		}
	}
	if err := cmp.Or(ctx.Err(), r.unresolved()); err != nil {
		return Objects{}, err
	}
	return r.result(), nil
}

// start compiles the named files and the glue that every guest has.
func (r *resolver) start(ctx context.Context) error {
	var sources []string
	var units []clang.Unit
	for _, unit := range r.Named {
		unit.Flags = slices.Concat(unit.Flags, r.tree.originalFolders(unit.Source))
		sources, units = append(sources, unit.Source), append(units, unit)
	}
	units = append(units, r.libraryUnit(filepath.Join(r.tree.glue, "boot.c")))
	results := r.compileAll(ctx, units)
	var errs []error
	for _, result := range results {
		errs = append(errs, result.err)
	}
	if err := errors.Join(errs[:len(r.Named)]...); err != nil {
		return err
	}
	if err := errs[len(r.Named)]; err != nil {
		first := regexp.MustCompile(`(?m)error: .*`).FindString(err.Error())
		return fmt.Errorf("the reference kernel is made for Linux 6.12, and does not fit this tree's headers: %s",
			cmp.Or(first, err.Error()))
	}
	r.index = r.tree.newIndex(sources)
	for _, result := range results[:len(r.Named)] {
		if err := r.addNamed(result.object); err != nil {
			return err
		}
	}
	r.addLibrary(results[len(r.Named)].object)
	for _, o := range r.named {
		r.visitNamed(o)
	}
	return nil
}

func (r *resolver) libraryUnit(source string) clang.Unit {
	return clang.Unit{Source: source, Flags: r.LibraryFlags}
}

func (r *resolver) compileAll(ctx context.Context, units []clang.Unit) []compiled {
	results := make([]compiled, len(units))
	slots := make(chan struct{}, runtime.NumCPU())
	var group sync.WaitGroup
	for i, unit := range units {
		group.Go(func() {
			slots <- struct{}{}
			defer func() { <-slots }()
			results[i].object, results[i].err = r.tree.compile(ctx, unit)
		})
	}
	group.Wait()
	return results
}

func isWeak(symbol elf.Symbol) bool { return elf.ST_BIND(symbol.Info) == elf.STB_WEAK }

func (r *resolver) addNamed(o *object) error {
	for _, name := range slices.Sorted(maps.Keys(o.defines)) {
		other := r.defined[name]
		switch {
		case other == nil || isWeak(other.defines[name]):
			r.defined[name] = o
		case !isWeak(o.defines[name]):
			return fmt.Errorf("the guest does not link: both %s and %s define %s", other.source, o.source, name)
		}
	}
	r.named = append(r.named, o)
	return nil
}

// visitNamed follows all of a user's file, since a kept guest may be started at any function.
func (r *resolver) visitNamed(o *object) {
	for _, symbol := range o.symbols {
		if symbol.Name == "init_module" || slices.Contains(r.Entries, symbol.Name) {
			r.visit(o, int(symbol.Section), required)
		}
	}
	for i := range o.sections {
		s := &o.sections[i]
		if s.holdsSuites() {
			r.refer(RunSuites, required, func() string { return "the KUnit suite of " + o.source })
		}
		if s.startsRun() || s.name == ".exitcall.exit" {
			r.visit(o, i, required)
		}
		r.visit(o, i, wanted)
	}
}

func (r *resolver) addLibrary(o *object) {
	r.library = append(r.library, o)
	var found []string
	for name := range o.defines {
		if r.defined[name] == nil && !r.Native[name] {
			r.defined[name] = o
			found = append(found, name)
		}
	}
	slices.Sort(found)
	for _, name := range found {
		if r.open[name] != nil {
			delete(r.open, name)
			r.visit(o, int(o.defines[name].Section), wanted)
		}
	}
	for i := range o.sections {
		if o.sections[i].startsRun() && !o.sections[i].holdsSuites() {
			r.visit(o, i, wanted)
		}
	}
}

// visit notes what a section refers to, and so on from there.
func (r *resolver) visit(o *object, index int, n need) {
	if index >= len(o.sections) {
		return // an absolute symbol has none
	}
	if !slices.Contains(r.named, o) {
		n = wanted
	}
	s := &o.sections[index]
	if s.visited >= n || s.isTable() {
		return
	}
	s.visited = n
	for _, ref := range s.references {
		symbol := o.symbols[ref.symbol]
		caller := func() string { return o.owner(index, ref.offset) + " in " + o.source }
		switch {
		case elf.ST_BIND(symbol.Info) == elf.STB_LOCAL:
			r.visit(o, int(symbol.Section), n)
		case symbol.Section == elf.SHN_UNDEF && isWeak(symbol):
			r.refer(symbol.Name, unneeded, caller)
		default:
			r.refer(symbol.Name, n, caller)
		}
	}
}

func (r *resolver) refer(name string, n need, caller func() string) {
	if o := r.defined[name]; o != nil {
		r.visit(o, int(o.defines[name].Section), max(n, wanted))
		return
	}
	if u := r.open[name]; !r.Native[name] && (u == nil || u.need < n) {
		r.open[name] = &use{need: n, caller: caller()}
	}
}

// seek tries the next candidate for each open symbol, and reports whether there was any.
func (r *resolver) seek(ctx context.Context) bool {
	next := map[string]string{}
	var units []clang.Unit
	for _, name := range slices.Sorted(maps.Keys(r.open)) {
		u, candidates := r.open[name], r.index.candidates(name)
		if u.need == unneeded || u.tried >= len(candidates) {
			continue
		}
		source := candidates[u.tried]
		next[name] = source
		u.tried++
		if _, ok := r.compiled[source]; !ok {
			r.compiled[source] = compiled{}
			units = append(units, r.libraryUnit(source))
		}
	}
	for i, result := range r.compileAll(ctx, units) {
		r.compiled[units[i].Source] = result
	}
	for _, name := range slices.Sorted(maps.Keys(next)) {
		r.accept(name, r.compiled[next[name]])
	}
	return len(next) > 0 && ctx.Err() == nil
}

// accept links a candidate if it does define the symbol, and that is still open.
func (r *resolver) accept(name string, candidate compiled) {
	u := r.open[name]
	if u == nil {
		return
	}
	if candidate.err != nil {
		u.failed = cmp.Or(u.failed, candidate.err)
	} else if _, ok := candidate.object.defines[name]; ok {
		r.addLibrary(candidate.object)
	}
}

// unresolved names the symbols that the guest cannot do without. A file of the tree
// that does not compile is an error too, or a stand-in would hide a mistake in it.
func (r *resolver) unresolved() error {
	const most = 20
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(r.open)) {
		u := r.open[name]
		if u.failed != nil {
			return fmt.Errorf("%s needs %s, but %w", u.caller, name, u.failed)
		}
		if u.need == required && !r.Fallback[name] {
			lines = append(lines, fmt.Sprintf("  %s, which %s uses", name, u.caller))
		}
	}
	if len(lines) == 0 {
		return nil
	}
	if len(lines) > most {
		lines = append(lines[:most], fmt.Sprintf("  and %d more", len(lines)-most))
	}
	return fmt.Errorf("neither the reference kernel nor the tree's libraries have:\n%s\n"+
		"name the C file that defines each, or write a stand-in", strings.Join(lines, "\n"))
}

func (r *resolver) result() Objects {
	result := Objects{Own: map[string]bool{}}
	for _, o := range r.named {
		result.Named = append(result.Named, o.path)
		for name := range o.defines {
			result.Own[name] = true
		}
	}
	for _, o := range r.library {
		result.Library = append(result.Library, o.path)
	}
	missing := map[string]bool{}
	for _, o := range slices.Concat(r.named, r.library) {
		for _, symbol := range o.symbols {
			name := symbol.Name
			isOffered := r.defined[name] != nil || r.Native[name] || r.Fallback[name]
			if symbol.Section == elf.SHN_UNDEF && name != "" && !isWeak(symbol) && !isOffered {
				missing[name] = true
			}
		}
	}
	result.Missing = slices.Sorted(maps.Keys(missing))
	return result
}
