package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/dedup/internal/frames"
	"github.com/ksplat/ksplat/parser"
)

// sourceLines maps a frame as printed to its calls, innermost first. It is what
// debug information added to a report, kept so that the report can be shown and
// regrouped long after its kernel is gone.
type sourceLines map[string][]sourceCall

type sourceCall struct {
	Func string `json:"func,omitempty"`
	File string `json:"file,omitempty"`
	Line int    `json:"line,omitempty"`
}

func frameKey(frame parser.Frame) string {
	key := fmt.Sprintf("%s+%#x/%#x", frame.Func, frame.Offset.Value, frame.Size.Value)
	if frame.Exact {
		key += "!"
	}
	return key
}

func sourceOf(report *parser.Report) sourceLines {
	var lines sourceLines
	for _, stack := range report.Stacks {
		for frame, inlined := range frames.Printed(stack.Frames) {
			if frame.File == "" {
				continue
			}
			var calls []sourceCall
			for _, call := range inlined {
				calls = append(calls, sourceCall{call.Func, call.File, call.Line})
			}
			if lines == nil {
				lines = sourceLines{}
			}
			lines[frameKey(*frame)] = append(calls, sourceCall{File: frame.File, Line: frame.Line})
		}
	}
	return lines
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
			}
			placed = append(placed, frame)
		}
		report.Stacks[i].Frames = placed
	}
	report.Retitle()
}

// report parses the record's text anew. Should the parser no longer find a report
// in it, the title and the text still stand.
func (r *record) report() (*parser.Report, error) {
	text, err := unpack(r.text)
	if err != nil {
		return nil, err
	}
	report := &parser.Report{Title: r.title, Corrupted: "not recognized"}
	for parsed, err := range parser.Reports(bytes.NewReader(text)) {
		if err == nil {
			report = parsed
		}
		break
	}
	report.File, report.Line, report.Text = r.file, r.line, string(text)
	if report.Kernel.Release == "" {
		report.Kernel.Release = r.kernel
	}
	if len(r.source) == 0 || !slices.ContainsFunc(report.Stacks, hasFrames) {
		return report, nil
	}
	data, err := unpack(r.source)
	if err != nil {
		return nil, err
	}
	var lines sourceLines
	if err := json.Unmarshal(data, &lines); err != nil {
		return nil, fmt.Errorf("a stored report is damaged: %w", err)
	}
	lines.apply(report)
	return report, nil
}

func hasFrames(stack parser.Stack) bool { return len(stack.Frames) > 0 }
