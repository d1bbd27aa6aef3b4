// Package explain tells what a kernel report means, in a few lines of plain words:
// what happened, at which source lines, and what the shadow memory or the
// faulting instruction shows.
package explain

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
	"github.com/ksplat/ksplat/symbolize/explain/internal/source"
)

// Options configures an [Explainer].
type Options struct {
	// Symbolizer adds source lines and names members. Without one, only what a report says is explained.
	Symbolizer *symbolize.Symbolizer
	// SourceDirs names the roots of source trees. If it is empty, the tree that the
	// kernel was built in is used where it still exists, and else the current folder
	// if that is a kernel's source.
	SourceDirs []string
}

// Explainer explains reports. It is safe for concurrent use.
type Explainer struct {
	symbolizer *symbolize.Symbolizer
	trees      []source.Tree
}

// New returns an Explainer, or an error if a source folder is none.
func New(options Options) (*Explainer, error) {
	e := &Explainer{symbolizer: options.Symbolizer}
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
	}
	return e, nil
}

// Account is the explanation of one report. In each of its forms, text from the
// log, the debug file and the source stays text.
type Account struct{ document doc.Document }

// String returns the account as plain text.
func (a *Account) String() string { return a.document.Plain() }

// Terminal returns the account with colour, and with links to the source files.
func (a *Account) Terminal() string { return a.document.Colored() }

// Markdown returns the account as CommonMark, for a bug tracker.
func (a *Account) Markdown() string { return a.document.Markdown() }

// Explain returns a report's account. With a symbolizer, it first symbolizes the report in place.
func (e *Explainer) Explain(report *parser.Report) *Account {
	s := &subject{Report: report, bug: linux.Bug(report.Bug)}
	var built []string
	if e.symbolizer != nil {
		e.symbolizer.Report(report)
		s.target = e.symbolizer.NameMember(report)
		built = e.symbolizer.BuildDirs(report)
	}
	s.hasDebugFile = built != nil
	s.sources = newSources(e.trees, built, report.Kernel.Release)
	s.fault = faultOf(report)

	d := doc.Document{Title: report.Title}
	if report.File == "-" {
		d.Origin = fmt.Sprintf("line %d", report.Line)
	} else if report.File != "" {
		d.Origin = fmt.Sprintf("%s:%d", report.File, report.Line)
	}
	sections := append([]doc.Section{{Lines: s.summary()}}, s.sites()...)
	for _, section := range append(sections, s.locks(), s.memory(), s.code(), s.missing()) {
		if section.Heading != nil || section.Lines != nil {
			d.Sections = append(d.Sections, section)
		}
	}
	return &Account{d}
}

// subject is a report with all that has been learned about it.
type subject struct {
	*parser.Report
	bug          linux.Bug
	target       symbolize.Target
	hasDebugFile bool
	fault        fault
	sources      *sources
}
