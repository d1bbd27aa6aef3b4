package runtime

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/clang"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/tree"
)

// buildInTree is [Build] against the headers of a Linux source tree.
func (o BuildOptions) buildInTree(
	ctx context.Context, tools *clang.Toolchain, m mode, instrument []string,
) ([]byte, error) {
	if len(o.User) > 0 {
		return nil, errors.New("a user program reaches only drivers that are built with ksplat's own headers: " +
			"leave out --user or --tree")
	}
	if m.form == Track {
		return nil, errors.New("user input is followed only with ksplat's own headers: leave out --tree")
	}
	linux, err := tree.Open(o.resolve(o.Tree), o.CacheDir, tools, o.Progress)
	if err != nil {
		return nil, err
	}
	if err := linux.Prepare(ctx); err != nil {
		return nil, err
	}
	m.tree = true
	exports := newSystem(m, Options{}).kernel.Exports()
	request := tree.NewRequest(exports)
	request.Entries = o.Keep
	common := slices.Concat(m.common, m.treeConfig, o.configFlags())
	request.LibraryFlags = slices.Concat(common, instrument, []string{"-O2", "-w"})
	for _, source := range o.allSources() {
		unit := clang.Unit{Source: source, Flags: slices.Concat(common, o.sourceFlags(source, instrument))}
		if _, inTree := linux.Contains(source); !inTree {
			unit.Flags = append(unit.Flags, hideFolder(filepath.Dir(source))...)
		}
		if unit.Flags, err = o.keepInTree(linux, unit); err != nil {
			return nil, err
		}
		request.Named = append(request.Named, unit)
	}
	objects, err := linux.Resolve(ctx, request)
	if err != nil {
		return nil, err
	}
	return linkInTree(ctx, tools, m, request, objects, exports)
}

// configFlags are the -D options that change the kernel's configuration, and so bear on every file.
func (o BuildOptions) configFlags() []string {
	var flags []string
	for _, macro := range o.Define {
		if strings.HasPrefix(macro, "CONFIG_") {
			flags = append(flags, "-D"+macro)
		}
	}
	if o.InitStack {
		flags = append(flags, zeroStack)
	}
	return flags
}

// keepInTree returns a unit's flags, with what keeps a static function that is to be an entry.
func (o BuildOptions) keepInTree(linux *tree.Tree, unit clang.Unit) ([]string, error) {
	kept, err := keepStatic(o.resolve(unit.Source), o.Keep)
	if kept == nil || err != nil {
		return unit.Flags, err
	}
	flags, err := linux.Replace(unit.Source, kept)
	return slices.Concat(unit.Flags, flags), err
}

func linkInTree(
	ctx context.Context, tools *clang.Toolchain, m mode, request tree.Request, objects tree.Objects,
	exports []kernel.Export,
) ([]byte, error) {
	// A stub that is not weak wins over a definition in a library file, which comes later.
	isStrong := func(name string) bool { return request.Native[name] && !objects.Own[name] }
	exports = slices.DeleteFunc(exports, func(e kernel.Export) bool {
		isOffered := request.Native[e.Name] || request.Fallback[e.Name] || e.Always
		return !isOffered || slices.Contains(objects.Missing, e.Name)
	})
	source := stubSource(m, exports, isStrong)
	source = fmt.Appendf(source, ".section %s\n.byte 1\n", treeSection)
	source = fmt.Appendf(source, ".section %s, \"a\", %%nobits\n", kernel.MissingSection)
	for _, name := range objects.Missing {
		source = fmt.Appendf(source, ".globl %[1]q\n%[1]q: .zero %[2]d\n", name, kernel.PageSize)
	}
	path, err := tools.Write("kernel.s", source)
	if err != nil {
		return nil, err
	}
	stubs, err := tools.Compile(ctx, []clang.Unit{{Source: path}})
	if err != nil {
		return nil, err
	}
	script := tree.LinkerScript(objects)
	files := slices.Concat(objects.Library[:1], objects.Named, stubs, objects.Library[1:])
	return tools.Link(ctx, script, files, "--allow-multiple-definition")
}
