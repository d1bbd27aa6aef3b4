package member

import (
	"path"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/symtab"
)

// These bound the search around one report.
const (
	// maxSearched is how many bytes of code are read in all. That takes about a second.
	maxSearched = 512 << 10
	// maxAnchors is how many frames of each stack the search starts from.
	maxAnchors = 3
	// maxCallDepth is how far the calls that they made are followed, and maxCallees how many functions that may add.
	maxCallDepth, maxCallees = 3, 200
	// neighbourhood is how many bytes of code are searched on each side of an anchor.
	neighbourhood = 96 << 10
	// maxNamed is how many functions are searched for being named after a struct.
	maxNamed = 200
)

// Use is a statement that does something to a struct, in the code around a report's stacks.
type Use struct {
	Operation linux.Operation
	Location
	// By is the statement's function and line.
	By parser.Frame
	// Holder is where the pointer to the struct was read from.
	Holder Location
	Nearness
}

// Nearness says how a statement is related to a report's stacks.
type Nearness struct {
	// Anchor names the function on a stack from which the statement was found, if any.
	// Rank counts the anchors above it.
	Anchor string
	Rank   int
	// RanBefore is set if the anchor may have run the statement on its way: Steps instructions
	// earlier, and through Calls nested calls.
	RanBefore    bool
	Steps, Calls int
	// IsSameFile is set if the statement is in an anchor's source file.
	IsSameFile bool
}

// Uses returns the statements near a report's stacks that change a struct or a global variable.
// A statement may come more than once.
//
// A kernel has too much code to read it all. The search covers what the top frames called on their way,
// the functions of the same folder, which the linker has put next to them, and those named after the structs.
func (f *Finder) Uses(report *parser.Report, places Places, structs []string) ([]Use, *Damage) {
	return analyze(f, report, places, func(an *analysis) []Use {
		s := search{analysis: an, structs: structs, files: make(map[string]bool), seen: make(map[uint64]bool)}
		anchors := an.anchors()
		for _, a := range anchors {
			for _, f := range a.source() {
				s.files[f.File] = true
			}
		}
		for _, a := range anchors {
			s.searchBefore(a)
		}
		if anchors != nil {
			s.searchNamed(anchors[0].program)
		}
		for _, a := range anchors {
			s.searchFolder(a)
		}
		return s.found
	})
}

// anchor is a frame that the search starts from.
type anchor struct {
	frame
	rank int
}

// anchors returns the top frames of each stack, the first frame of each other folder on
// the crash stack, and the place that took the lock that was taken last.
func (an *analysis) anchors() []anchor {
	var anchors []anchor
	for _, role := range [...]parser.Role{parser.RoleCrash, parser.RoleFree, parser.RoleAlloc} {
		var folders []string
		for rank, f := range slices.DeleteFunc(an.fullStack(role), isNoAnchor) {
			folder := path.Dir(f.program.fileOf(f.addr))
			isNew := role == parser.RoleCrash && len(folders) < maxAnchors && !slices.Contains(folders, folder)
			if rank < maxAnchors || isNew {
				anchors, folders = append(anchors, anchor{f, rank}), appendNew(folders, folder)
			}
		}
	}
	if count := len(an.report.Locks); count > 0 && (an.bug().LeaksLock() || an.bug().IsSleepInAtomic()) {
		if f := an.lockFrame(count - 1); !isNoAnchor(f) {
			return []anchor{{frame: f}}
		}
	}
	return anchors
}

func isNoAnchor(f frame) bool { return f.program == nil || !f.hasOwnCode() }

type search struct {
	*analysis
	structs []string
	// files holds the anchors' source files, and seen the functions that have been read.
	files map[string]bool
	seen  map[uint64]bool
	// spent counts their bytes.
	spent uint64
	found []Use
}

func (s *search) add(u use, nearness Nearness) {
	nearness.IsSameFile = u.by.File != "" && s.files[u.by.File]
	s.found = append(s.found, Use{u.operation, u.Location, u.by, u.holder, nearness})
}

// read returns what the function at start does, for as long as the search is within its bound.
func (s *search) read(p *program, start uint64) []use {
	symbol, ok := p.image.Code().Covering(start)
	if !ok {
		return nil
	}
	if !s.seen[start] {
		// What is remembered counts too, or the result would depend on the reports that came before.
		size := p.image.SizeOf(symbol)
		if s.spent+size > maxSearched {
			return nil
		}
		s.spent, s.seen[start] = s.spent+size, true
	}
	return s.usesIn(p, start)
}

// searchBefore reads what an anchor's function may have run before it got to the frame's instruction.
func (s *search) searchBefore(a anchor) {
	at, ok := s.site(a.frame)
	if !ok {
		return
	}
	steps := at.code.Before(at.in)
	near := Nearness{Anchor: linux.CanonicalName(a.name), Rank: a.rank, RanBefore: true}
	for _, u := range s.read(a.program, at.Entry) {
		if near.Steps = steps[at.code.At(u.addr)]; near.Steps > 0 {
			s.add(u, near)
		} else {
			s.add(u, Nearness{})
		}
	}

	type callee struct {
		start uint64
		Nearness
	}
	var queue []callee
	queued := map[uint64]bool{at.Entry: true}
	enqueue := func(start uint64, near Nearness) {
		if !queued[start] && len(queue) < maxCallees && a.program.isOwnCode(start) {
			near.Calls++
			queued[start], queue = true, append(queue, callee{start, near})
		}
	}
	for _, in := range latestFirst(steps) {
		if near.Steps = steps[in]; near.Steps > 0 && at.leaves(in) {
			enqueue(in.Target, near)
		}
	}
	for i := 0; i < len(queue); i++ {
		next := queue[i]
		for _, u := range s.read(a.program, next.start) {
			s.add(u, next.Nearness)
		}
		if next.Calls < maxCallDepth {
			for _, e := range a.program.exitsOf(next.start) {
				enqueue(e.target, next.Nearness)
			}
		}
	}
}

// searchFolder reads the functions on both sides of an anchor, for as long as they are from its folder.
func (s *search) searchFolder(a anchor) {
	table := a.program.image.Code()
	middle, ok := table.Covering(a.addr)
	if !ok {
		return
	}
	folder := path.Dir(a.program.fileOf(table.Addr(middle)))
	near := Nearness{Anchor: linux.CanonicalName(a.name), Rank: a.rank}
	for _, step := range [...]symtab.Symbol{1, -1} {
		for symbol := middle; symbol >= 0 && int(symbol) < table.Len(); symbol += step {
			start := table.Addr(symbol)
			file := a.program.fileOf(start)
			isForeign := file != "" && !linux.IsGenericFile(linux.SourcePath(file)) && path.Dir(file) != folder
			if isForeign || max(start, a.addr)-min(start, a.addr) > neighbourhood {
				break
			}
			if s.seen[start] || !a.program.isOwnCode(start) {
				continue
			}
			for _, u := range s.read(a.program, start) {
				s.add(u, near)
			}
		}
	}
}

// searchNamed reads the functions that have each word of a struct's name in theirs. That is
// how the kernel names the code that makes and manages an object, wherever it is used.
func (s *search) searchNamed(p *program) {
	table, count := p.image.Code(), 0
	for _, name := range slices.Backward(s.structs) {
		words := linux.Words(name)
		for symbol := range table.Containing(words[0]) {
			start, own := table.Addr(symbol), linux.Words(table.Name(symbol))
			lacks := func(word string) bool { return !slices.Contains(own, word) }
			if count == maxNamed || s.seen[start] || slices.ContainsFunc(words, lacks) || !p.isOwnCode(start) {
				continue
			}
			count++
			for _, u := range s.read(p, start) {
				s.add(u, Nearness{})
			}
		}
	}
}

// fileOf returns the source file of the function at start, or "".
func (p *program) fileOf(start uint64) string {
	calls := p.image.Chain(start).Calls
	if len(calls) == 0 {
		return ""
	}
	return calls[len(calls)-1].File
}

// isOwnCode is [IsOwnCode] for the function that starts at an address.
func (p *program) isOwnCode(start uint64) bool {
	file := p.fileOf(start)
	return (file != "" || !p.image.HasLines()) && IsOwnCode(parser.Frame{Func: p.functionName(start), File: file})
}
