package image

import (
	"iter"
	"sync"

	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/srcmap"
)

// Related opens the other files that a file's DWARF refers to. They stay open as long as the image.
type Related interface {
	// Supplements yields what may be the file that dwz made.
	Supplements(name, buildID string) iter.Seq[*elffile.File]
	// SplitUnits yields what may be the .dwo file of a unit that was compiled in dir.
	SplitUnits(dir, name string) iter.Seq[*elffile.File]
}

// UseRelated says how to find the rest of the file's DWARF. It must come before any other use of the image.
func (im *Image) UseRelated(related Related) {
	if b, ok := im.backend.(*dwarfBackend); ok {
		b.related = related
	}
}

// addRelated lets a map reach the files that hold the rest of its DWARF.
func (b *dwarfBackend) addRelated(sections *srcmap.Sections) {
	if b.related == nil {
		return
	}
	sections.SplitUnits = func(dir, name string) iter.Seq[srcmap.Sections] {
		return func(yield func(srcmap.Sections) bool) {
			for file := range b.related.SplitUnits(dir, name) {
				if split, err := sectionsOf(file, ".dwo"); err == nil && !yield(split) {
					return
				}
			}
		}
	}
	name, id := b.elf.Supplement()
	if name == "" {
		return
	}
	for file := range b.related.Supplements(name, id) {
		if _, ownID := file.Supplement(); file.BuildID() != id && ownID != id {
			continue
		}
		if supplement, err := sectionsOf(file, ""); err == nil {
			sections.Supplement = srcmap.New(supplement)
			return
		}
	}
}

// WithCodeOf returns an image with im's DWARF and the code of the file that it was split from.
// It is im itself if that has code. The result need not be closed.
func (im *Image) WithCodeOf(stripped *Image) *Image {
	isPair := im.HasLines() && stripped.ELF != nil && im.BuildID != "" && im.BuildID == stripped.BuildID
	if !isPair || !im.ELF.LacksCode() || stripped.ELF.LacksCode() || !im.ELF.HasLayoutOf(stripped.ELF) {
		return im
	}
	im.matchMu.Lock()
	defer im.matchMu.Unlock()
	if im.withCode == nil {
		im.withCode = &Image{
			Path: im.Path, BuildID: im.BuildID, ELF: stripped.ELF, Release: sync.OnceValues(stripped.ELF.Release),
			backend: im.backend, kernelBTF: stripped.kernelBTF, matches: make(map[Query]*Match),
		}
	}
	return im.withCode
}
