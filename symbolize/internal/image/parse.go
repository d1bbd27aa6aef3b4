package image

import (
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
	"sync"

	"github.com/ksplat/ksplat/symbolize/internal/bootimage"
	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/kallsyms"
	"github.com/ksplat/ksplat/symbolize/internal/symtab"
)

// ErrStandIn is wrapped by the error for a file that a distribution installs under a debug file's name.
var ErrStandIn = errors.New("install the kernel's debug package")

var (
	errPlaceholder = fmt.Errorf("it is a placeholder; %w", ErrStandIn)
	errOnlyTypes   = fmt.Errorf("it has BTF, but neither code nor its symbols; use the vmlinuz, or %w", ErrStandIn)
	errStripped    = errors.New("it is stripped of its symbols; use the unstripped file or its debug package")
	errUnknown     = errors.New("it is not an ELF file, a boot image or a System.map")
)

func (im *Image) parse(data []byte) (err error) {
	switch {
	case bytes.HasPrefix(data, []byte(elf.ELFMAG)):
		err = im.parseELF(data)
	case bootimage.IsFlat(data):
		err = im.parseFlat(data)
	default:
		err = im.parseSystemMap(data)
	}
	if err != nil {
		return err
	}
	im.Release = func() (string, string) { return "", "" }
	if im.ELF != nil {
		im.BuildID, im.Release = im.ELF.BuildID(), sync.OnceValues(im.ELF.Release)
	}
	im.kernelBTF = sync.OnceValues(im.readKernelBTF)
	if b, ok := im.backend.(*symbolBackend); ok && b.whyStripped == nil {
		// Damaged BTF costs only the types. Callers learn of it from KernelBTF.
		program, _ := im.kernelBTF()
		b.program.Store(program)
	}
	return nil
}

func (im *Image) parseELF(data []byte) error {
	file, err := elffile.Parse(data)
	if err != nil {
		return err
	}
	if file.Has(".BTF") && !file.IsModule() && !file.HasCodeSection() {
		return errOnlyTypes
	}
	im.ELF = file
	symbols := file.Symbols()
	hasSymbols := symbols.Len() > 1
	if hasSymbols && file.Has(".debug_line") && file.Has(".debug_info") {
		im.backend = newDWARFBackend(file, im.KernelBTF)
		return nil
	}
	b := newSymbolBackend(func(code bool) *symtab.Table { return symtab.FromELF(file, code) })
	im.backend = b
	if hasSymbols {
		return nil
	}
	switch table, err := bootimage.Symbols(file); {
	case errors.Is(err, kallsyms.ErrNotFound), file.IsModule():
		b.whyStripped = errStripped
	case err != nil:
		b.whyStripped = err
	default:
		im.useKallsyms(table)
	}
	return nil
}

func (im *Image) parseFlat(data []byte) error {
	file, table, err := bootimage.ParseFlat(data)
	if err == nil {
		im.ELF = file
		im.useKallsyms(table)
	}
	return err
}

func (im *Image) useKallsyms(table *kallsyms.Table) {
	file := im.ELF
	im.backend = newSymbolBackend(func(code bool) *symtab.Table { return symtab.FromKallsyms(table, file, code) })
}

func (im *Image) parseSystemMap(text []byte) error {
	if err := checkStart(text); err != nil {
		return err
	}
	codeTable, dataTable, err := symtab.ParseSystemMap(text)
	im.backend = newSymbolBackend(func(code bool) *symtab.Table {
		if code {
			return codeTable
		}
		return dataTable
	})
	return err
}

// startSize is how much of a file checkStart looks at.
const startSize = 4 << 10

// checkStart refuses what cannot be a debug file, going by its first bytes.
func checkStart(data []byte) error {
	data = data[:min(len(data), startSize)]
	at := func(offset int, magic string) bool {
		return len(data) > offset && bytes.HasPrefix(data[offset:], []byte(magic))
	}
	switch {
	case len(data) == 0:
		return errors.New("the file is empty")
	case at(0, elf.ELFMAG):
		return elffile.CheckStart(data)
	case bootimage.IsFlat(data), bootimage.IsWrapper(data):
		return nil
	case bytes.Contains(data, []byte("The real System.map is in")):
		return errPlaceholder
	case symtab.StartsLikeMap(data):
		return nil
	case at(0, "\x9f\xeb\x01"), at(0, "\xeb\x9f\x01"):
		return errOnlyTypes
	case at(0x24, "\x18\x28\x6f\x01"), at(0, "\x27\x05\x19\x56"), at(0, "\xd0\x0d\xfe\xed"), at(0, "ANDROID!"):
		return errors.New("it is a boot image of a kind that is not read; use the vmlinux that it was made from")
	case at(0, "!<arch>\ndebian"), at(0, "\xed\xab\xee\xdb"):
		return errors.New("it is a package; give it as a file of its own, as it was downloaded")
	case at(257, "ustar"), at(0, "070701"):
		return errors.New("it is an archive; unpack it and use the folder")
	}
	return errUnknown
}
