package parser

import "github.com/ksplat/ksplat/parser/internal/guilty"

// guiltyFile looks in the stack that the title blames, after the failed check itself.
func guiltyFile(k *kind, r *Report) string {
	var files []string
	if r.Assertion != nil {
		files = append(files, r.Assertion.File)
	}
	if r.Site.File != "" && r.Stack(RoleCrash) == nil {
		files = append(files, r.Site.File)
	}
	for _, lock := range r.Locks[:min(1, len(r.Locks))] {
		if k.tool == ToolLockdep && lock.At.File != "" {
			files = append(files, lock.At.File)
		}
	}
	stack := r.Stack(RoleCrash)
	if stack == nil {
		stack = r.Stack(RoleAlloc)
	}
	placed := false
	if stack != nil {
		frames := stack.Frames
		if k.has(interrupted) {
			frames = underTimer(frames)
		}
		for i := range frames {
			if frame := &frames[i]; frame.File != "" && !frame.Unreliable {
				files, placed = append(files, frame.File), true
			}
		}
	}
	file := guilty.File(files)
	if file == "" && placed {
		return guilty.Relative(files[0])
	}
	return file
}
