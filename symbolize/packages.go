package symbolize

import (
	"crypto/sha256"
	"fmt"
	"io"
	"path"

	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/image"
	"github.com/ksplat/ksplat/symbolize/internal/mapped"
	"github.com/ksplat/ksplat/symbolize/internal/pkgfile"
	"github.com/ksplat/ksplat/symbolize/internal/search"
)

// packageFile is a .deb or an .rpm that the user gave.
type packageFile struct {
	*pkgfile.Package
	path, key string
}

func (set *fileSet) addPackage(path string, file mapped.File) error {
	set.closeLater(file)
	parsed, err := pkgfile.Parse(file.Data)
	if err == nil {
		set.packages = append(set.packages, &packageFile{parsed, path, parsed.Key()})
	}
	return err
}

// inPackages returns what the packages have for a query.
func (set *fileSet) inPackages(q *fileQuery) []candidate {
	var found []candidate
	for _, p := range set.packages {
		name, wanted := "vmlinux", isKernelInPackage
		if q.module != "" {
			name, wanted = q.module+".ko", func(name string) bool {
				module, ok := search.ModuleIn(name)
				return ok && module == q.module
			}
		}
		im, err := set.extract(p, name, wanted)
		if file, ok := newCandidate(p.pathOf(name), im, err, q, false); ok {
			found = append(found, file)
		}
	}
	return found
}

func isKernelInPackage(name string) bool {
	return search.IsKernelName(name) || search.IsBootImageName(name)
}

// pathOf names a file in a package, as linkers name one in an archive.
func (p *packageFile) pathOf(name string) string { return p.path + "(" + name + ")" }

// extract opens the first wanted file of a package. name stands for what is wanted.
func (set *fileSet) extract(p *packageFile, name string, wanted func(string) bool) (*image.Image, error) {
	if !p.MayHave(wanted) {
		return nil, image.ErrAbsent
	}
	return set.openOnce(p.pathOf(name), func() (*image.Image, error) {
		key := fmt.Sprintf("%x", sha256.Sum256([]byte(p.key+name)))
		write := func(w io.Writer) error { return p.Extract(set.ctx, w, wanted) }
		return image.Extract(set.ctx, p.pathOf(name), key, write, set.cache)
	})
}

// supplementIn returns the file of that name, made by dwz, if the package has it.
func (set *fileSet) supplementIn(p *packageFile, name string) *elffile.File {
	name = path.Base(name)
	im, err := set.extract(p, name, func(other string) bool { return other == name })
	if err != nil {
		return nil
	}
	return im.ELF
}
