package image

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/ksplat/ksplat/symbolize/internal/btf"
	"github.com/ksplat/ksplat/symbolize/internal/debuginfo"
	"github.com/ksplat/ksplat/symbolize/internal/symtab"
)

// Detail is how much a file tells. Each level includes those before it.
type Detail uint8

// The levels of detail.
const (
	// Stripped is a file without symbols.
	Stripped Detail = iota
	// Names is a file with symbols alone.
	Names
	// Prototypes is a file with BTF.
	Prototypes
	// Lines is a file with DWARF.
	Lines
)

// backend is where an image's symbols, lines and types come from. It is safe for concurrent use.
type backend interface {
	detail() Detail
	// code and data return the symbols in executable sections, and the others.
	code() *symtab.Table
	data() *symtab.Table
	// chain returns the source places of the instruction at addr.
	chain(addr uint64) *Chain
	// types returns a new reader of types, or nil.
	types() debuginfo.Types
}

// symbolBackend serves a file without DWARF. Its symbols come from kallsyms, an
// ELF symbol table or a System.map, and its types from BTF, where there is some.
type symbolBackend struct {
	codeSymbols, dataSymbols func() *symtab.Table
	// whyStripped is nil if there are symbols.
	whyStripped error
	program     atomic.Pointer[btf.Program]
}

func newSymbolBackend(symbols func(code bool) *symtab.Table) *symbolBackend {
	return &symbolBackend{
		codeSymbols: sync.OnceValue(func() *symtab.Table { return symbols(true) }),
		dataSymbols: sync.OnceValue(func() *symtab.Table { return symbols(false) }),
	}
}

func (b *symbolBackend) code() *symtab.Table { return b.codeSymbols() }
func (b *symbolBackend) data() *symtab.Table { return b.dataSymbols() }
func (b *symbolBackend) chain(uint64) *Chain { return &Chain{} }

func (b *symbolBackend) detail() Detail {
	switch {
	case b.whyStripped != nil:
		return Stripped
	case b.program.Load() != nil:
		return Prototypes
	}
	return Names
}

func (b *symbolBackend) types() debuginfo.Types {
	if program := b.program.Load(); program != nil {
		return program.Types()
	}
	return nil
}

// Detail returns how much the file tells.
func (im *Image) Detail() Detail { return im.backend.detail() }

// HasLines reports whether the file has DWARF to give source places from.
func (im *Image) HasLines() bool { return im.Detail() == Lines }

// HasTypes reports whether [Image.Types] may be called.
func (im *Image) HasTypes() bool { return im.Detail() >= Prototypes }

// HasVariables reports whether its types come from DWARF, which has local variables as well as prototypes.
func (im *Image) HasVariables() bool {
	b, ok := im.backend.(*dwarfBackend)
	return ok && b.hasVariables()
}

// WhyStripped returns nil if the file has symbols.
func (im *Image) WhyStripped() error {
	if b, ok := im.backend.(*symbolBackend); ok {
		return b.whyStripped
	}
	return nil
}

// Code returns the symbols in the file's executable sections. They are read on first use.
func (im *Image) Code() *symtab.Table { return im.backend.code() }

// Data returns the symbols that [Image.Code] leaves out. A boot image may have none.
func (im *Image) Data() *symtab.Table { return im.backend.data() }

// Chain returns the source places of the instruction at addr.
func (im *Image) Chain(addr uint64) *Chain { return im.backend.chain(addr) }

// Types returns a new reader of the file's types, which is not safe for concurrent use.
func (im *Image) Types() debuginfo.Types { return im.backend.types() }

// ErrOtherBase is returned for a module whose BTF continues that of another kernel.
var ErrOtherBase = errors.New("its BTF was made for another build of the kernel")

// KernelBTF returns the BTF that a kernel's modules build on, or nil if the file has none.
func (im *Image) KernelBTF() (*btf.Program, error) { return im.kernelBTF() }

func (im *Image) readKernelBTF() (*btf.Program, error) {
	if im.ELF == nil || im.IsModule() {
		return nil, nil
	}
	data, err := im.ELF.Contents(".BTF")
	if data == nil {
		return nil, err
	}
	return im.programOf(data, nil, nil)
}

func (im *Image) programOf(data []byte, base *btf.Spec, kernel *btf.Program) (*btf.Program, error) {
	spec, err := btf.Parse(data, im.ELF.Order, base)
	if err != nil {
		return nil, err
	}
	program := &btf.Program{Spec: spec, ELF: im.ELF, Code: im.Code, Data: im.Data, Kernel: kernel}
	program.IsByClang = im.ELF.IsByClang() || (kernel != nil && kernel.IsByClang)
	return program, nil
}

// UseBTF gives types to a kernel that has none of its own.
func (im *Image) UseBTF(data []byte) error {
	b, ok := im.backend.(*symbolBackend)
	if !ok || im.ELF == nil || b.detail() != Names {
		return nil
	}
	program, err := im.programOf(data, nil, nil)
	b.program.CompareAndSwap(nil, program)
	return err
}

// UseSplitBTF gives a module types: those in data, or if that is nil its own, on top of its kernel's.
func (im *Image) UseSplitBTF(data []byte, kernel *btf.Program) error {
	b, ok := im.backend.(*symbolBackend)
	if !ok || b.detail() != Names {
		return nil
	}
	base := kernel.Spec
	if data == nil {
		var err error
		if data, base, err = im.ownSplitBTF(base); data == nil {
			return err
		}
	}
	program, err := im.programOf(data, base, kernel)
	if err != nil {
		return err
	}
	if !program.FitsBase() {
		return ErrOtherBase
	}
	b.program.CompareAndSwap(nil, program)
	return nil
}

// ownSplitBTF returns a module's BTF and its base. Since Linux 6.11, an external module
// brings a base of its own, which names the kernel's structs and leaves out their members.
func (im *Image) ownSplitBTF(kernel *btf.Spec) (data []byte, base *btf.Spec, err error) {
	base = kernel
	if im.ELF.Has(".BTF.base") {
		if data, err = im.ELF.Contents(".BTF.base"); err == nil {
			base, err = btf.Parse(data, im.ELF.Order, nil)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("section .BTF.base: %w", err)
		}
	}
	data, err = im.ELF.Contents(".BTF")
	return data, base, err
}
