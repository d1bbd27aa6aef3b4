package runtime

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/clang"
	"github.com/ksplat/ksplat/runtime/internal/libc"
	"github.com/ksplat/ksplat/runtime/internal/process"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// A guest's ELF file carries its user program in these sections, as Linux's does an initramfs.
const (
	programSection     = ".ksplat.program"
	programNameSection = ".ksplat.program.name"
)

// Tagging is the hardware that lets user pointers carry a tag.
type Tagging string

// The kinds of tagging. The zero value is TaggingTBI.
const (
	TaggingTBI   Tagging = "tbi"   // 8 bits are ignored, and a fault keeps them all
	TaggingMTE   Tagging = "mte"   // 8 are ignored, a fault keeps 4, and memory can have tags
	TaggingLAM57 Tagging = "lam57" // 7 are ignored, and a fault keeps none
	TaggingLAM48 Tagging = "lam48" // 16 are ignored, and a fault keeps none
	TaggingOff   Tagging = "off"
)

func (t Tagging) hardware() (uaccess.Tagging, error) {
	switch t {
	case "", TaggingTBI:
		return uaccess.TBI, nil
	case TaggingMTE:
		return uaccess.MTE, nil
	case TaggingLAM57:
		return uaccess.LAM57, nil
	case TaggingLAM48:
		return uaccess.LAM48, nil
	case TaggingOff:
		return uaccess.Tagging{}, nil
	}
	return uaccess.Tagging{}, fmt.Errorf("there is no tagging %q: choose tbi, mte, lam57, lam48 or off", t)
}

// program is a compiled user program.
type program struct {
	name string
	elf  []byte
}

// WithProgram compiles the user program that the options name, and returns a
// guest that runs it on the same kernel image, in place of any that g has.
func (g *Guest) WithProgram(ctx context.Context, options BuildOptions) (*Guest, error) {
	if len(options.User) == 0 {
		return nil, errors.New("there is no user program to compile")
	}
	if err := options.validate(); err != nil {
		return nil, err
	}
	p, err := options.buildProgram(ctx)
	if err != nil {
		return nil, err
	}
	with := *g
	with.program = p
	return &with, nil
}

func (o BuildOptions) buildProgram(ctx context.Context) (program, error) {
	name := strings.TrimSuffix(filepath.Base(o.User[0]), filepath.Ext(o.User[0]))
	var sources []string
	for _, source := range o.User {
		sources = append(sources, o.shorten(source))
	}
	tools, err := clang.Open(o.Compiler, o.Dir, o.Diagnostics)
	if err != nil {
		return program{}, err
	}
	defer tools.Close()
	elf, err := libc.Build(ctx, tools, sources, o.commonFlags())
	return program{name, elf}, err
}

// packProgram returns assembly that puts the user program, if there is one, into a guest.
func (o BuildOptions) packProgram(ctx context.Context, tools *clang.Toolchain) ([]byte, error) {
	if len(o.User) == 0 {
		return nil, nil
	}
	p, err := o.buildProgram(ctx)
	if err != nil {
		return nil, err
	}
	var out []byte
	for _, part := range [...]struct {
		section string
		data    []byte
	}{{programSection, p.elf}, {programNameSection, []byte(p.name)}} {
		path, err := tools.Write(part.section, part.data)
		if err != nil {
			return nil, err
		}
		out = fmt.Appendf(out, ".section %s\n.incbin %q\n", part.section, filepath.ToSlash(path))
	}
	return out, nil
}

func unpackProgram(image *emulate.Image) program {
	elf, _ := image.Section(programSection)
	name, _ := image.Section(programNameSection)
	return program{string(name.Data), elf.Data}
}

// prepare returns what a run is to start, or nil if the guest has no program.
func (p program) prepare(options Options) (*process.Program, error) {
	if p.elf == nil {
		if len(options.Args) > 0 || options.TraceUaccess {
			return nil, errors.New("the guest has no user program to trace or give arguments to: add one with --user")
		}
		return nil, nil
	}
	image, err := emulate.ParseELF(p.elf)
	ready := &process.Program{Image: image, Args: append([]string{p.name}, options.Args...)}
	if err == nil {
		err = ready.Check()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot load the user program: %w", err)
	}
	return ready, nil
}
