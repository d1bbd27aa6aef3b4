package symbolize

import (
	"context"
	"sync"
)

// ProblemKind classifies a [Problem].
type ProblemKind uint8

const (
	// Unreadable is a debug file that is missing, stripped, cut or corrupt.
	Unreadable ProblemKind = iota + 1
	// NotFound is a kernel or module for which there is no file.
	NotFound
	// WrongBuild is a file that is not the build that printed the log.
	WrongBuild
	// NoLines is a file that gives less than files, lines and inlined calls.
	NoLines
	// UnplacedFrame is one frame that a fitting file cannot resolve with certainty.
	UnplacedFrame
	// UnknownOffset is a log with bare addresses that does not say how far KASLR moved them.
	UnknownOffset
)

// Problem is a reason why frames were left without source lines.
type Problem struct {
	Kind ProblemKind
	// Path names the debug file, if one is concerned.
	Path string
	// Module names the module, and is empty for the kernel itself.
	Module string
	// Err says what is wrong. It may quote the log.
	Err error
	// Release is that of a kernel that was not found, if the log gives it.
	Release string
	// Install says how to get a distribution's debug package, where that would help.
	Install string
}

// Error implements the error interface.
func (p *Problem) Error() string {
	text := p.Err.Error()
	if p.Path != "" {
		text = p.Path + ": " + text
	}
	if p.Install != "" {
		text += "; " + p.Install
	}
	return text
}

// Unwrap returns p.Err.
func (p *Problem) Unwrap() error { return p.Err }

// maxProblemsOfAKind keeps a log of made-up names from filling memory and the screen.
const maxProblemsOfAKind = 100

// problemLog passes on each problem once.
type problemLog struct {
	// ctx is the Symbolizer's. What fails after it is done is no fault of a file, and is not passed on.
	ctx    context.Context
	notify func(*Problem)

	mu     sync.Mutex
	seen   map[problemKey]bool
	counts [UnknownOffset + 1]int
}

// problemKey is what makes two problems the same.
type problemKey struct {
	kind                   ProblemKind
	path, module, function string
}

// report passes a problem on. It calls describe only the first time, so that a repeated problem costs little.
func (l *problemLog) report(t problemKey, describe func() error) {
	l.reportWhole(t, func() Problem { return Problem{Err: describe()} })
}

// reportWhole is like report, for a problem with more than an error. The key gives its kind, path and module.
func (l *problemLog) reportWhole(t problemKey, describe func() Problem) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.seen[t] || l.counts[t.kind] == maxProblemsOfAKind || l.ctx.Err() != nil {
		return
	}
	if l.seen == nil {
		l.seen = make(map[problemKey]bool)
	}
	l.seen[t] = true
	l.counts[t.kind]++
	if l.notify != nil {
		problem := describe()
		problem.Kind, problem.Path, problem.Module = t.kind, t.path, t.module
		l.notify(&problem)
	}
}

func (l *problemLog) unreadable(path string, err error) {
	l.report(problemKey{kind: Unreadable, path: path}, func() error { return err })
}
