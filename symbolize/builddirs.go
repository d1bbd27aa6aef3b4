package symbolize

import (
	"path/filepath"
	"slices"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// BuildDirs returns the folders that may hold the source of a report's frames: the
// source root that each debug file records, and the folder that it lies in. They need
// not exist, and a debug file may name any. It is nil if no file with lines fits the report.
func (s *Symbolizer) BuildDirs(report *parser.Report) []string {
	places := s.placesOf(report)
	var images []*image.Image
	var dirs []string
	for _, stack := range report.Stacks {
		for i := range stack.Frames {
			im := places[&stack.Frames[i]].Image
			if im == nil || !im.HasLines() || slices.Contains(images, im) {
				continue
			}
			images = append(images, im)
			if root := im.SourceRoot(); root != "" {
				dirs = append(dirs, root)
			}
			// A separate build folder has a link to its source.
			dirs = append(dirs, filepath.Join(filepath.Dir(im.Path), "source"), filepath.Dir(im.Path))
		}
	}
	return dirs
}
