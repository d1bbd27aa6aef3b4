package blame

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/splat"
)

// GuiltyFile returns the source file whose maintainers should get the report. It looks where the title
// does: at the failed check, the locks and the crash stack. If all that is generic code, it tries the other stacks.
func (rule Rule) GuiltyFile(report *splat.Report) string {
	if rule.Delayed {
		return ""
	}
	files := rule.crashFiles(report)
	if file := pickFile(files); file != "" {
		return file
	}
	crash := report.Stack(splat.RoleCrash)
	for i := range report.Stacks {
		stack := &report.Stacks[i]
		if stack == crash || (stack.Role == splat.RoleOther && crash != nil) {
			continue
		}
		others := appendFiles(nil, stack.Frames...)
		if file := pickFile(others); file != "" {
			return file
		}
		files = append(files, others...)
	}
	onlyTheCheck := len(files) == 1 && report.Assertion != nil
	if len(files) == 0 || onlyTheCheck {
		return ""
	}
	return linux.SourcePath(genericFile(report, files[0]))
}

// crashFiles returns the files of the failed check, the locks and the crash stack, in that order.
func (rule Rule) crashFiles(report *splat.Report) []string {
	var files []string
	var frames []splat.Frame
	if crash := report.Stack(splat.RoleCrash); crash != nil {
		frames = crash.Frames
	}
	if report.Assertion != nil {
		files = append(files, asFramesHaveIt(report.Assertion.File, frames))
	}
	isSite := func(f splat.Frame) bool { return f.Func == report.Site.Func && !f.Unreliable }
	if report.Site.File != "" && !slices.ContainsFunc(frames, isSite) {
		files = appendFiles(files, report.Site)
	}
	if report.Tool == splat.ToolLockdep || linux.Bug(report.Bug) == linux.WorkqueueLeak {
		for _, lock := range report.Locks[:min(2, len(report.Locks))] {
			if pickFile(files) == "" {
				files = appendFiles(files, lock.At)
			}
		}
	}
	if rule.Interrupted {
		frames = linux.BelowTimer(frames, realSymbol)
	}
	return appendFiles(files, frames...)
}

// asFramesHaveIt returns a file that the compiler spelled out in full as a symbolizer gives it, from the source root.
func asFramesHaveIt(file string, frames []splat.Frame) string {
	for i := range frames {
		if root, ok := strings.CutSuffix(file, frames[i].File); ok && frames[i].File != "" && strings.HasSuffix(root, "/") {
			return frames[i].File
		}
	}
	return file
}

func appendFiles(files []string, frames ...splat.Frame) []string {
	for i := range frames {
		if frame := &frames[i]; frame.File != "" && !frame.Unreliable {
			files = append(files, frame.File)
		}
	}
	return files
}

// pickFile returns the file to blame among those of a stack, innermost first, or ""
// if all are generic. Where a subsystem's core was called by one of its own
// parts, as fs/inode.c by fs/ext4/super.c, the part is to blame.
func pickFile(files []string) string {
	var best, folder string
	for _, file := range files {
		file = linux.SourcePath(file)
		if linux.IsGenericFile(file) {
			continue
		}
		if best == "" || strings.HasPrefix(path.Dir(file), folder) {
			best = file
			folder = path.Dir(file) + "/"
		}
	}
	return best
}

// genericFile is for a report that shows only generic code. Its first file is usually
// right, unless that is where the stack was printed.
func genericFile(report *splat.Report, first string) string {
	crash := report.Stack(splat.RoleCrash)
	if crash == nil || report.Assertion != nil || len(crash.Frames) == 0 || crash.Frames[0].File != first {
		return first
	}
	innermost := 0 // the first of the calls that are inlined into the frame
	for i, frame := range crash.Frames {
		if frame.Inline {
			continue
		}
		if !frame.Unreliable && frame.File != "" && frame.Class() != splat.FuncReporting {
			return cmp.Or(crash.Frames[innermost].File, frame.File)
		}
		innermost = i + 1
	}
	return first
}
