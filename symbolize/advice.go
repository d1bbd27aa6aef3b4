package symbolize

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// installAdvice tells how to get the DWARF of a distribution's kernel. It is "" for another kernel.
func (q *fileQuery) installAdvice() string {
	release, version := q.release, q.boot.version
	if kernel := q.boot.kernel.current; len(kernel) > 0 && kernel[0].image.ELF != nil {
		if _, rest, ok := bytes.Cut(kernel[0].image.ELF.Banner(), []byte(" #")); ok {
			release, _ = kernel[0].release()
			version = "#" + string(rest)
		}
	}
	p, ok := linux.DebugPackageOf(release, version)
	if !ok {
		return ""
	}
	advice := fmt.Sprintf("the debug package is %s (%s", p.Name, p.Command)
	if p.Note != "" {
		advice += "; " + p.Note
	}
	return advice + ")"
}

func (q *fileQuery) notFound() Problem {
	what := "the kernel"
	switch {
	case q.module != "":
		what = "module " + q.module
	case q.release != "":
		what = "kernel " + q.release
	}
	if q.buildID != "" {
		what += " with build id " + q.buildID
	}
	problem := Problem{Err: fmt.Errorf("found no debug file for %s", what)}
	if q.module == "" {
		problem.Release, problem.Install = q.release, q.installAdvice()
	}
	return problem
}

// reportNoLines says what a file without DWARF cannot give, and where to get that.
func (s *Symbolizer) reportNoLines(file candidate, q *fileQuery) {
	im := file.image
	isExternal := im.IsModule() && im.ELF.ModuleInfo("intree") == ""
	if kernel := q.boot.kernel.current; im.IsModule() && !isExternal && len(kernel) > 0 && !kernel[0].image.HasLines() {
		return // the kernel's debug package has its modules too
	}
	s.problems.reportWhole(problemKey{kind: NoLines, path: file.path}, func() Problem {
		gives := "names but no source lines"
		if im.Detail() == image.Prototypes {
			gives = "names and struct members, but no source lines or inlined calls"
		}
		err := fmt.Errorf("it has no DWARF, so it gives %s", gives)
		if advice := q.installAdvice(); advice != "" && !isExternal {
			return Problem{Err: err, Install: advice}
		}
		return Problem{Err: fmt.Errorf("%w; use a build with CONFIG_DEBUG_INFO or its debug package", err)}
	})
}

// reportBroken reports a file that could not be read, and returns whether that counts as an error.
// It does not for a file that is kept from ordinary users, as Ubuntu's and RHEL's in /boot are.
func (s *Symbolizer) reportBroken(file candidate) bool {
	if !errors.Is(file.err, fs.ErrPermission) || !s.files.finder.IsUsual() {
		s.problems.unreadable(file.path, file.err)
		return true
	}
	s.problems.report(problemKey{kind: NoLines, path: file.path}, func() error {
		return fmt.Errorf("it cannot be read (%w); run as root, or use a copy", file.err)
	})
	return false
}
