package web

import (
	"cmp"
	"fmt"

	"github.com/ksplat/ksplat/dedup/internal/frames"
	"github.com/ksplat/ksplat/dedup/internal/summary"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser"
)

const (
	// maxListed is the most lines of one list in a bucket's details.
	maxListed = 20
	// maxStacks is the most stacks shown side by side. The text has the others.
	maxStacks = 8
)

// detail is the page of one bucket.
type detail struct {
	site
	summary.Summary
	Plot   plot
	Stacks []stack
	Shadow *shadow
	Text   string
	// Unlisted counts the occurrences that were left out.
	Unlisted int
}

type stack struct {
	Heading string
	Frames  []frame
}

type frame struct {
	Func, Place string
	Inline      bool
	// Minor marks what is seldom to blame, such as the allocator.
	Minor bool
}

func newDetail(s site, source summary.Source, bucket store.Bucket) (detail, error) {
	all, err := summary.Of(source, bucket)
	if err != nil {
		return detail{}, err
	}
	timeline, err := source.Timeline(bucket)
	if err != nil {
		return detail{}, err
	}
	d := detail{site: s, Summary: all, Plot: newPlot(timeline)}
	d.Shadow, d.Text = newShadow(all.Best), summary.Text(all.Best)
	d.Occurrences, d.Titles, d.Kernels = first(d.Occurrences), first(d.Titles), first(d.Kernels)
	d.Unlisted = all.Count - len(d.Occurrences)
	for _, from := range all.Best.Stacks {
		if shown := newStack(from); len(shown.Frames) > 0 && len(d.Stacks) < maxStacks {
			d.Stacks = append(d.Stacks, shown)
		}
	}
	return d, nil
}

func first[T any](items []T) []T { return items[:min(len(items), maxListed)] }

// newStack leaves out the unwinder's guesses, and the code that made the report.
func newStack(from parser.Stack) stack {
	shown := stack{Heading: heading(from)}
	for printed, inlined := range frames.Printed(from.Frames) {
		class := parser.ClassOf(printed.Func)
		if printed.Unreliable || class == parser.FuncReporting {
			continue
		}
		for _, call := range append(inlined, *printed) {
			shown.Frames = append(shown.Frames, newFrame(call, class))
		}
	}
	return shown
}

// newFrame takes the class of the real call that f is, or was inlined into.
func newFrame(f parser.Frame, outer parser.FuncClass) frame {
	shown := frame{
		Func: cmp.Or(f.Func, f.Addr.Value.String()), Place: summary.Place(f), Inline: f.Inline,
		Minor: outer != parser.FuncOrdinary || parser.ClassOf(f.Func) != parser.FuncOrdinary,
	}
	if shown.Place == "" && f.Offset.Known {
		shown.Place = fmt.Sprintf("+%#x", f.Offset.Value)
	}
	return shown
}

func heading(s parser.Stack) string {
	switch s.Role {
	case parser.RoleCrash:
		return "Crashed in"
	case parser.RoleAlloc:
		return "Allocated in"
	case parser.RoleFree:
		return "Freed in"
	case parser.RoleAux:
		return "Work queued in"
	case parser.RoleOrigin:
		return "Value created in"
	case parser.RoleStore:
		return "Value stored in"
	}
	return cmp.Or(s.Heading, "Other stack")
}
