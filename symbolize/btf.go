package symbolize

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/ksplat/ksplat/symbolize/internal/btf"
	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// addTypes gives BTF to a file that fits a query and has only names. A module's own
// BTF needs its kernel's, and the running kernel shows what the files may lack.
func (s *Symbolizer) addTypes(im *image.Image, q *fileQuery) {
	if im.Detail() != image.Names || im.ELF == nil {
		return
	}
	var err error
	if q.module == "" {
		err = s.files.addKernelTypes(im)
	} else {
		err = s.files.addModuleTypes(im, q)
	}
	if err == nil {
		return
	}
	kind := Unreadable
	if errors.Is(err, image.ErrOtherBase) {
		kind = NoLines
	}
	s.problems.report(problemKey{kind: kind, path: im.Path, module: q.module, function: "BTF"}, func() error {
		return fmt.Errorf("%w, so struct members are not named", err)
	})
}

func (set *fileSet) addKernelTypes(im *image.Image) error {
	if _, err := im.KernelBTF(); err != nil {
		return err
	}
	if kernel := set.runningBTFOf(im, ""); kernel != nil {
		return im.UseBTF(kernel)
	}
	return nil
}

func (set *fileSet) addModuleTypes(im *image.Image, q *fileQuery) error {
	if !im.ELF.Has(".BTF") {
		if split := set.runningBTFOf(im, q.module); split != nil && set.runningBTF() != nil {
			return im.UseSplitBTF(split, set.runningBTF())
		}
		return nil
	}
	var kernel *btf.Program
	if current := q.boot.kernel.current; len(current) == 1 {
		kernel, _ = current[0].image.KernelBTF() // damage costs the kernel nothing if it has DWARF
	}
	if kernel == nil && set.isRunning(q.boot) {
		kernel = set.runningBTF()
	}
	if kernel == nil {
		return nil
	}
	return im.UseSplitBTF(nil, kernel)
}

func (set *fileSet) isRunning(b *boot) bool {
	return set.running.Is(b.release, b.build) && (b.buildID == "" || sameBuildID(b.buildID, set.running.BuildID("")))
}

// runningBTFOf returns the BTF of the running kernel or of a loaded module, if a file is that very build.
func (set *fileSet) runningBTFOf(im *image.Image, module string) []byte {
	if release, _ := im.Release(); release != set.running.Release() || im.BuildID == "" {
		return nil
	}
	if im.BuildID != set.running.BuildID(module) {
		return nil
	}
	return set.running.BTF(module)
}

func (set *fileSet) readRunningBTF() *btf.Program {
	spec, err := btf.Parse(set.running.BTF(""), binary.NativeEndian, nil)
	if err != nil {
		return nil
	}
	return &btf.Program{Spec: spec}
}
