// Package explain tells what a kernel report means, in a few lines of plain words:
// what happened, at which source lines, and what the shadow memory or the
// faulting instruction shows.
package explain

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize"
	"github.com/ksplat/ksplat/symbolize/explain/internal/source"
	"github.com/ksplat/ksplat/symbolize/internal/suspect"
)

// Options configures an [Explainer].
type Options struct {
	// Symbolizer adds source lines and names members. Without one, only what a report says is explained.
	Symbolizer *symbolize.Symbolizer
	// SourceDirs names the roots of source trees. If it is empty, the tree that the
	// kernel was built in is used where it still exists, and else the current folder
	// if that is a kernel's source.
	//
	// Only the trees that are named here are asked for their maintainers and their git history.
	SourceDirs []string
	// Good is a git revision of one of those trees that did not have the bug.
	Good string
}

// Explainer explains reports. It is safe for concurrent use.
type Explainer struct {
	symbolizer *symbolize.Symbolizer
	trees      []source.Tree
	projects   []*project
	good       string
}

// New returns an Explainer, or an error if a source folder is none.
func New(options Options) (*Explainer, error) {
	e := &Explainer{symbolizer: options.Symbolizer, good: options.Good}
	for _, dir := range options.SourceDirs {
		info, err := os.Stat(dir)
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			return nil, fmt.Errorf("%s: %w", dir, pathErr.Err)
		} else if err != nil || !info.IsDir() {
			return nil, fmt.Errorf("%s is not a folder; name the root of the source tree", dir)
		}
		if dir, err = filepath.Abs(dir); err != nil {
			return nil, err
		}
		e.trees = append(e.trees, source.Tree{Dir: dir})
		e.projects = append(e.projects, newProject(source.Tree{Dir: dir}))
	}
	if e.good != "" {
		if err := findGood(e.projects, e.good); err != nil {
			return nil, err
		}
	}
	return e, nil
}

// Explain returns the account of a report on its own. With a symbolizer, it first symbolizes the report in place.
func (e *Explainer) Explain(report *parser.Report) *Account { return e.ExplainIncident(report) }

// ExplainIncident returns one account for a first report and those that follow from it, and sets the first's
// Suspects. With a symbolizer, it first symbolizes the reports in place.
func (e *Explainer) ExplainIncident(first *parser.Report, consequences ...*parser.Report) *Account {
	s := &subject{Report: first, consequences: consequences, bug: linux.Bug(first.Bug)}
	reports := append([]*parser.Report{first}, consequences...)
	var built []string
	earlier := *first
	if e.symbolizer != nil {
		for _, report := range reports {
			e.symbolizer.Report(report)
			e.symbolizer.FindLocks(report)
		}
		s.target = e.symbolizer.NameMember(first)
		e.symbolizer.FindSuspects(first, consequences...)
		built = e.symbolizer.BuildDirs(first)
		s.fileCode = e.symbolizer.CodeAt(first)
	} else {
		first.Suspects = suspect.Rank(suspect.Text{}, first, consequences)
	}
	if s.hasDebugFile = built != nil; !s.hasDebugFile {
		// A stored report keeps what its debug files told, long after they are gone.
		first.Field, first.Subject = cmp.Or(first.Field, earlier.Field), cmp.Or(first.Subject, earlier.Subject)
		if len(earlier.Suspects) > 0 {
			first.Suspects = earlier.Suspects
		}
	}
	s.sources = newSources(e.trees, built, first.Kernel.Release)
	s.projects, s.good, s.sources.link = e.projects, e.good, s.link
	s.fault = faultOf(first)
	s.hang = parser.FindHang(reports...)
	return s.account()
}

// subject is a report with all that has been learned about it.
type subject struct {
	*parser.Report
	consequences []*parser.Report
	bug          linux.Bug
	target       symbolize.Target
	hasDebugFile bool
	// fileCode is nil if no debug file has the program counter.
	fileCode *symbolize.Code
	fault    fault
	hang     parser.Hang
	sources  *sources
	projects []*project
	good     string
}
