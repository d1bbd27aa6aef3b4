package parser

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
)

// guiltyFile looks where the title does: at the failed check, the locks and the
// crash stack. If all that is generic code, the other stacks are left.
func guiltyFile(k *kind, r *Report) string {
	if k.has(belated) {
		return ""
	}
	var files []string
	if r.Assertion != nil {
		files = append(files, r.Assertion.File)
	}
	checks := len(files)
	main := r.Stack(RoleCrash)
	if r.Site.File != "" && (main == nil || !callsSite(main, r.Site)) {
		files = appendFiles(files, r.Site)
	}
	if k.tool == ToolLockdep || k.bug == bugWorkLeak {
		for _, lock := range r.Locks[:min(2, len(r.Locks))] {
			if pickFile(files) == "" {
				files = appendFiles(files, lock.At)
			}
		}
	}
	if main != nil && k.has(interrupted) {
		files = appendFiles(files, underTimer(main.Frames)...)
	} else if main != nil {
		files = appendFiles(files, main.Frames...)
	}
	file := pickFile(files)
	for i := 0; i < len(r.Stacks) && file == ""; i++ {
		if stack := &r.Stacks[i]; stack != main && (stack.Role != RoleOther || main == nil) {
			others := appendFiles(nil, stack.Frames...)
			file, files = pickFile(others), append(files, others...)
		}
	}
	if file == "" && len(files) > checks {
		return linux.SourcePath(genericCulprit(r, files[0]))
	}
	return file
}

// genericCulprit is for a report with generic code only. Its first file is usually
// right, unless that is where the stack was printed.
func genericCulprit(r *Report, first string) string {
	main := r.Stack(RoleCrash)
	if main == nil || r.Assertion != nil || len(main.Frames) == 0 || main.Frames[0].File != first {
		return first
	}
	start := 0
	for i, frame := range main.Frames {
		switch {
		case frame.Inline:
		case isBeyondMachinery(frame) && frame.File != "":
			return cmp.Or(main.Frames[start].File, frame.File)
		default:
			start = i + 1
		}
	}
	return first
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
