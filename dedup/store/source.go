package store

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/dedup/internal/frames"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
)

// sourceLines maps a frame as printed to its calls, innermost first. It is what
// debug information added to a report, kept so that the report can be shown and
// regrouped long after its kernel is gone.
type sourceLines map[string][]sourceCall

type sourceCall struct {
	Func string `json:"func,omitempty"`
	File string `json:"file,omitempty"`
	Line int    `json:"line,omitempty"`
	// Offset and Size are set, with Func, in the last call of a frame that may have been printed as a bare address.
	Offset parser.Optional[uint64] `json:"offset,omitzero"`
	Size   parser.Optional[uint64] `json:"size,omitzero"`
}

func frameKey(frame parser.Frame) string {
	key := fmt.Sprintf("%s+%#x/%#x", frame.Func, frame.Offset.Value, frame.Size.Value)
	if frame.Func == "" {
		key = frame.Addr.Value.String()
	}
	if frame.Exact {
		key += "!"
	}
	return key
}

func sourceOf(report *parser.Report) sourceLines {
	lines := sourceLines{}
	// A stack that has the same frame knows its inlined calls too.
	lines.add(report.Site, nil)
	for _, stack := range report.Stacks {
		for frame, inlined := range frames.Printed(stack.Frames) {
			lines.add(*frame, inlined)
		}
	}
	return lines
}

func (lines sourceLines) add(frame parser.Frame, inlined []parser.Frame) {
	var calls []sourceCall
	for _, call := range inlined {
		calls = append(calls, sourceCall{Func: call.Func, File: call.File, Line: call.Line})
	}
	calls = slices.Clip(calls)
	if frame.File != "" {
		lines[frameKey(frame)] = append(calls, sourceCall{File: frame.File, Line: frame.Line})
	}
	if frame.Addr.Known && frame.Func != "" {
		bare := frameKey(parser.Frame{Addr: frame.Addr, Exact: frame.Exact})
		lines[bare] = append(calls, sourceCall{frame.Func, frame.File, frame.Line, frame.Offset, frame.Size})
	}
}

// apply places the frames that the report's text does not.
func (lines sourceLines) apply(report *parser.Report) {
	for i, stack := range report.Stacks {
		var placed []parser.Frame
		for _, frame := range stack.Frames {
			if calls := lines[frameKey(frame)]; len(calls) > 0 && frame.File == "" {
				last := len(calls) - 1
				for _, call := range calls[:last] {
					placed = append(placed, parser.Frame{
						Func: call.Func, File: call.File, Line: call.Line, Inline: true,
						Module: frame.Module, Unreliable: frame.Unreliable,
					})
				}
				frame.File, frame.Line = calls[last].File, calls[last].Line
				if frame.Func == "" {
					frame.Func, frame.Offset, frame.Size = calls[last].Func, calls[last].Offset, calls[last].Size
				}
			}
			placed = append(placed, frame)
		}
		report.Stacks[i].Frames = placed
	}
	if calls := lines[frameKey(report.Site)]; len(calls) > 0 && report.Site.File == "" {
		report.Site.File, report.Site.Line = calls[len(calls)-1].File, calls[len(calls)-1].Line
	}
	report.Retitle()
}

// analysis is what a symbolizer adds to a report besides source lines.
type analysis struct {
	Field    string          `json:"field,omitempty"`
	Subject  splat.Subject   `json:"subject,omitzero"`
	Severity parser.Severity `json:"severity,omitempty"`
	Locks    []parser.Lock   `json:"locks,omitempty"`
}

func analysisOf(report *parser.Report) analysis {
	return analysis{report.Field, report.Subject, report.Severity, report.Locks}
}

func (a analysis) apply(report *parser.Report) {
	report.Field, report.Subject, report.Severity, report.Locks = a.Field, a.Subject, a.Severity, a.Locks
}

// symbolize calls add, which may be nil, and keeps what that has found out.
func (r *record) symbolize(report *parser.Report, add func(*parser.Report)) {
	if add == nil {
		return
	}
	before := asJSON(analysisOf(report))
	add(report)
	if after := asJSON(analysisOf(report)); after != before {
		r.analysis = pack([]byte(after))
	}
}

func (r *record) debugInfoSize() int { return len(r.source) + len(r.analysis) }

// restoreDebugInfo gives a report that was parsed anew what the symbolizer once added to it.
func (r *record) restoreDebugInfo(report *parser.Report) error {
	var lines sourceLines
	var found *analysis
	if err := cmp.Or(unpackJSON(r.source, &lines), unpackJSON(r.analysis, &found)); err != nil {
		return err
	}
	if found != nil {
		found.apply(report)
	}
	if lines != nil && slices.ContainsFunc(report.Stacks, hasFrames) {
		lines.apply(report)
	}
	return nil
}

func hasFrames(stack parser.Stack) bool { return len(stack.Frames) > 0 }
