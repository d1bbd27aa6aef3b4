package dedup

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
)

// assertion identifies a WARN, a BUG or one of UBSAN's checks by its line.
func (r *factReader) assertion() identity {
	report := r.report
	r.File, r.Arch = path.Clean(report.Assertion.File), report.Arch
	r.Offset = r.crash.at(0).offset
	r.BadIndex = report.Tool == parser.ToolUBSAN && linux.Bug(report.Bug).IsBadIndex()
	r.Message = string(report.Tool) + " " + firstWords(report.Message)
	r.HasMessage = report.Message != ""
	if stack := report.Stack(parser.RoleCrash); stack != nil && report.Tool != parser.ToolUBSAN {
		if at := slices.IndexFunc(stack.Frames, func(f parser.Frame) bool { return !f.Inline }); at >= 0 {
			r.Code = trapCode(&stack.Frames[at])
		}
	}
	return identity{
		Kind: kindAssertion, File: sourcePath(r.File), Line: report.Assertion.Line,
		Release: report.Kernel.Release, Site: r.checkedCaller(),
	}
}

// trapCode names the instruction that trapped, or returns "" for any other frame.
func trapCode(frame *parser.Frame) string {
	if !frame.Exact || !frame.Size.Known {
		return ""
	}
	return fmt.Sprintf("%s+%#x/%#x", frame.Func, frame.Offset.Value, frame.Size.Value)
}

// checkedCaller returns the function on whose behalf an assertion checks, or "" if it
// checks its own. Each caller of shared code is a bug of its own.
func (r *factReader) checkedCaller() string {
	file, site := linux.SourcePath(r.File), r.crash.at(0)
	// The checks of FORTIFY_SOURCE trap in lib/, in code that no trace keeps.
	inLibrary := r.report.Tool != parser.ToolUBSAN && strings.HasPrefix(file, "lib/")
	top := r.stack.at(0)
	// ZFS names the function that holds the check, also where it was inlined and so is in no frame.
	namesInlined := r.stack.index(site.name) < 0 && r.report.Site.Func == site.printed
	inHelper := top.printed != site.printed || top.class != parser.FuncOrdinary
	switch {
	case isHeader(file), inHelper && !namesInlined:
		return site.name
	case r.report.Tool == parser.ToolUBSAN:
		return ""
	}
	if client := r.client(file); client != "" || !inLibrary {
		return client
	}
	return site.name
}

// clientDepth is how many calls may lie between an interface that others call and its check.
const clientDepth = 3

// client returns the function of another subsystem that called the shared code in a file, or "".
func (r *factReader) client(file string) string {
	site := r.crash.at(0)
	if site.module == "" && r.crash.at(1).module != "" {
		return r.Crash.Caller // a module can only call what the kernel exports for all
	}
	if !linux.IsSharedFile(file) {
		return ""
	}
	for _, caller := range r.crash[min(1, len(r.crash)):min(1+clientDepth, len(r.crash))] {
		inOwnFile := caller.file != "" && !isHeader(caller.file) && !linux.IsSharedFile(linux.SourcePath(caller.file))
		if caller.module != site.module || inOwnFile {
			return caller.name
		}
	}
	// Without source lines, only its prefix shows that a built-in caller is a stranger.
	caller := r.crash.at(1)
	prefix := linux.Subsystem(caller.name)
	if caller.file == "" && prefix != "" && !strings.Contains(site.name, prefix) && !strings.Contains(file, prefix) {
		return caller.name
	}
	return ""
}

// sameTrap holds where lines have moved and the code has not. The kernel looks an assertion's line up by its address.
func sameTrap(s *facts) string {
	if s.Code == "" || s.Identity.Kind != kindAssertion {
		return ""
	}
	return strings.TrimSpace("each traps at " + s.Code + " " + s.Identity.Site)
}

// sourcePath cuts a path down to its last folder and its name, which is the same
// wherever the kernel was built.
func sourcePath(file string) string {
	dir, name := path.Split(file)
	return path.Join(path.Base(dir), name)
}

const digits = "0123456789"

// firstWords returns the first words of a message, which are seldom values.
func firstWords(message string) string {
	const length = 3
	hasDigit := func(word string) bool { return strings.ContainsAny(word, digits) }
	words := slices.DeleteFunc(strings.Fields(message), hasDigit)
	return strings.Join(words[:min(len(words), length)], " ")
}
