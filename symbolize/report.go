package symbolize

import (
	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// Report symbolizes a report in place. Frames gain their files and lines, inlined
// calls become frames of their own, and the title and guilty file follow suit.
// Frames that already have a source line are left alone.
func (s *Symbolizer) Report(report *parser.Report) {
	located := s.locateFrames(report)
	for i := range report.Stacks {
		stack := &report.Stacks[i]
		frames := make([]parser.Frame, 0, 2*len(stack.Frames))
		for j := range stack.Frames {
			frame := &stack.Frames[j]
			at := located[frame]
			frames = append(appendInlined(frames, frame, at.calls), at.applyTo(*frame))
		}
		if len(frames) > 0 {
			stack.Frames = frames
		}
	}
	for _, frame := range framesOutsideStacks(report) {
		*frame = located[frame].applyTo(*frame)
	}
	report.Retitle()
}

// locateFrames returns the location of each of a report's frames that lacks a source line and can be given one.
func (s *Symbolizer) locateFrames(report *parser.Report) map[*parser.Frame]location {
	p, sources := traceOf(report)
	s.resolve(p, &boot{})
	located := make(map[*parser.Frame]location, len(p.refs))
	for i := range p.refs {
		if r := &p.refs[i]; r.isResolved() {
			located[sources[i]] = r.found
		}
	}
	return located
}

// traceOf returns a report's frames as a trace, and the frame that each of its refs stands for.
func traceOf(report *parser.Report) (*trace, []*parser.Frame) {
	p := &trace{kernel: report.Kernel, isReport: true}
	var sources []*parser.Frame
	add := func(frame *parser.Frame, site parser.Site, stack int) {
		if isFrame(frame, site) {
			p.refs = append(p.refs, frameRef{
				frame: *frame, site: site, hasSource: frame.File != "",
				stack: stackID{number: stack}, line: report.Line,
			})
			sources = append(sources, frame)
		}
	}
	for i := range report.Stacks {
		for j := range report.Stacks[i].Frames {
			add(&report.Stacks[i].Frames[j], parser.SiteStack, i)
		}
	}
	for _, frame := range framesOutsideStacks(report) {
		add(frame, parser.SiteOther, len(report.Stacks))
	}
	return p, sources
}

// framesOutsideStacks returns the frames of a report that are in no stack.
func framesOutsideStacks(report *parser.Report) []*parser.Frame {
	var frames []*parser.Frame
	for i := range report.Locks {
		frames = append(frames, &report.Locks[i].At)
	}
	if object := report.Object; object != nil {
		frames = append(frames, &object.Creator)
		if object.Frame != nil {
			frames = append(frames, &object.Frame.Func)
		}
	}
	return frames
}

func appendInlined(frames []parser.Frame, outer *parser.Frame, calls []image.Call) []parser.Frame {
	for _, call := range inlined(calls) {
		frames = append(frames, parser.Frame{
			Func: call.Func, File: call.File, Line: call.Line,
			Module: outer.Module, Inline: true, Unreliable: outer.Unreliable,
		})
	}
	return frames
}

// inlined returns a chain without its outermost call, which is the frame itself.
func inlined(calls []image.Call) []image.Call { return calls[:max(len(calls), 1)-1] }

func (at location) applyTo(frame parser.Frame) parser.Frame {
	if at.name != "" {
		frame.Func, frame.Offset, frame.Size = at.name, parser.Some(at.offset), parser.Some(at.size)
	}
	if len(at.calls) > 0 {
		outermost := at.calls[len(at.calls)-1]
		frame.Func, frame.File, frame.Line = linux.Demangle(frame.Func), outermost.File, outermost.Line
	}
	return frame
}
