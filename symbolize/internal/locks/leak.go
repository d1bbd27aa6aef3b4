package locks

import (
	"path"
	"slices"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
	"github.com/ksplat/ksplat/symbolize/internal/member"
	"github.com/ksplat/ksplat/symbolize/internal/symtab"
)

// neighbourhood is how many bytes of code are searched on each side of a function that waits.
const neighbourhood = 96 << 10

// Leaks returns where the lock that a report's task waits for is taken by a function that releases it on
// some ways out and not on others. It searches the waiter's folder, which the linker has put next to it.
func (f *Finder) Leaks(report *splat.Report, reader *member.Reader) []parser.Frame {
	an := f.analysis(report, reader)
	stack := report.Stack(splat.RoleCrash)
	if stack == nil || !report.WaitsForLock(stack) {
		return nil
	}
	_, wanted := locksOf(an.callsOf(stack))
	if wanted == nil {
		return nil
	}
	name, _ := an.name(*wanted)
	at, module := an.asker(*wanted, stack)
	if name == "" {
		return nil
	}
	var leaks []parser.Frame
	for _, start := range an.neighbours(at) {
		if !an.usesLocks(start, 0) {
			continue
		}
		for _, l := range an.effectOf(start, 1).held {
			// One that always returns with the lock is meant to, and a call that fails has not taken it.
			if l.isCertain || l.mayFail || l.Type != wanted.Type {
				continue
			}
			if leaked, _ := an.name(l); leaked == name {
				source := reader.Source(l.calls[len(l.calls)-1])
				source.Module = module
				leaks = append(leaks, source)
			}
		}
	}
	return leaks
}

// neighbours returns the functions around a point that are from its folder, as far as that is known, the nearest first.
func (an *analysis) neighbours(at member.Point) []member.Point {
	table := at.Image.Code()
	middle, ok := table.Covering(at.Addr)
	if !ok {
		return nil
	}
	distance := func(p member.Point) int { return int(max(p.Addr, at.Addr) - min(p.Addr, at.Addr)) }
	folder := path.Dir(an.reader.Source(at).File)
	var found []member.Point
	for symbol := symtab.Symbol(0); int(symbol) < table.Len(); symbol++ {
		start := member.Point{Image: at.Image, Addr: table.Addr(symbol)}
		if symbol == middle || (distance(start) <= neighbourhood && path.Dir(an.reader.Source(start).File) == folder) {
			found = append(found, start)
		}
	}
	slices.SortStableFunc(found, func(a, b member.Point) int { return distance(a) - distance(b) })
	return slices.Compact(found)
}
