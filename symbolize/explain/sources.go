package explain

import (
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
	"github.com/ksplat/ksplat/symbolize/explain/internal/source"
)

// sources finds the source files of one report.
type sources struct {
	trees []source.Tree
	// otherSeries is the version of a given tree that is not the report's.
	otherSeries string
	files       map[string]*source.File
	// missing is the first file whose lines could not be shown.
	missing string
	shown   bool
	// link returns the web page of a line, or "".
	link func(file *source.File, line int) string
}

// newSources takes the trees that the user gave, or else looks at the folders that the kernel was built in.
func newSources(given []source.Tree, built []string, release string) *sources {
	s := &sources{trees: given, files: make(map[string]*source.File)}
	for _, tree := range given {
		if series := tree.Series(); !isOfSeries(release, series) {
			s.otherSeries = series
		}
	}
	if given != nil {
		return s
	}
	// A guest of the reference kernel has no makefile, and its paths start where it was run.
	if here, err := filepath.Abs("."); err == nil && built != nil && strings.HasSuffix(release, "-ksplat") {
		s.trees = []source.Tree{{Dir: here}}
		return s
	}
	// A debug file may name any folder, so only a kernel's source is believed.
	for _, dir := range append(built, ".") {
		dir, err := filepath.Abs(dir)
		if tree := (source.Tree{Dir: dir}); err == nil && tree.IsKernel() && isOfSeries(release, tree.Series()) {
			s.trees = append(s.trees, tree)
		}
	}
	return s
}

// isOfSeries also holds if either is unknown.
func isOfSeries(release, series string) bool {
	return release == "" || series == "" || strings.HasPrefix(release, series+".")
}

func (s *sources) open(name string) *source.File {
	file, tried := s.files[name]
	for i := 0; !tried && file == nil && i < len(s.trees); i++ {
		file = s.trees[i].Open(name)
	}
	s.files[name] = file
	return file
}

// place returns a file and line, as a link if the file is there.
func (s *sources) place(name string, line int) doc.Text {
	if file := s.open(name); file != nil {
		return doc.WithURL(doc.Place(name, line, file.Path), s.link(file, line))
	}
	return doc.Place(name, line, "")
}

// listing returns the lines around a place, or nil.
func (s *sources) listing(name string, line, context int) []doc.Row {
	var rows []doc.Row
	if file := s.open(name); file != nil {
		for _, l := range file.Around(line, context) {
			rows = append(rows, doc.Row{Gutter: strconv.Itoa(l.Number), Text: l.Text, Marked: l.Number == line})
		}
	}
	if rows == nil && line > 0 && s.missing == "" {
		s.missing = name
	}
	s.shown = s.shown || rows != nil
	return rows
}
