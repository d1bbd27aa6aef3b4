package symbolize

import "github.com/ksplat/ksplat/parser"

// CallSite returns the innermost source line of the call that returns to
// function+offset/size in the kernel itself, or zero values if that is unknown.
func (s *Symbolizer) CallSite(function string, offset, size uint64) (file string, line int) {
	frame := parser.Frame{Func: function, Offset: parser.Some(offset), Size: parser.Some(size)}
	report := parser.Report{Stacks: []parser.Stack{{Role: parser.RoleOther, Frames: []parser.Frame{frame}}}}
	s.Report(&report)
	frame = report.Stacks[0].Frames[0]
	return frame.File, frame.Line
}
