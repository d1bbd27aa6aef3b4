package parser

import (
	"slices"

	"github.com/ksplat/ksplat/parser/internal/guilty"
)

// guiltyFile looks where the title does: at the failed check, the locks and the
// crash stack. If all that is generic code, the other stacks are left.
func guiltyFile(k *kind, r *Report) string {
	var files []string
	if r.Assertion != nil {
		files = append(files, r.Assertion.File)
	}
	checks := len(files)
	main := r.Stack(RoleCrash)
	if r.Site.File != "" && (main == nil || !callsSite(main, r.Site)) {
		files = appendFiles(files, r.Site)
	}
	if k.tool == ToolLockdep {
		for _, lock := range r.Locks[:min(2, len(r.Locks))] {
			if guilty.File(files) == "" {
				files = appendFiles(files, lock.At)
			}
		}
	}
	if main != nil && k.has(interrupted) {
		files = appendFiles(files, underTimer(main.Frames)...)
	} else if main != nil {
		files = appendFiles(files, main.Frames...)
	}
	file := guilty.File(files)
	for i := 0; i < len(r.Stacks) && file == ""; i++ {
		if stack := &r.Stacks[i]; stack != main && (stack.Role != RoleOther || main == nil) {
			others := appendFiles(nil, stack.Frames...)
			file, files = guilty.File(others), append(files, others...)
		}
	}
	if file == "" && len(files) > checks {
		return guilty.Relative(files[0])
	}
	return file
}

func appendFiles(files []string, frames ...Frame) []string {
	for i := range frames {
		if frame := &frames[i]; frame.File != "" && !frame.Unreliable {
			files = append(files, frame.File)
		}
	}
	return files
}

func callsSite(stack *Stack, site Frame) bool {
	return slices.ContainsFunc(stack.Frames, func(f Frame) bool { return f.Func == site.Func && !f.Unreliable })
}
