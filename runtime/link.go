package runtime

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"

	"github.com/ksplat/ksplat/runtime/internal/clang"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// linkerScript puts the guest's code at a fixed place after the kernel's stubs.
// Each kind of memory starts a page, but takes no padding in the file.
// A symbol reaches to the next, so _estubs keeps the last stub from taking in the gap.
const linkerScript = `ENTRY(ret_from_fork)
PHDRS { stubs PT_LOAD FLAGS(5); text PT_LOAD FLAGS(5); rodata PT_LOAD FLAGS(4); data PT_LOAD FLAGS(6); note PT_NOTE; }
SECTIONS {
	. = %#x;
	%s : { KEEP(*(.stub)) *(.stub.*) _estubs = .; } :stubs
	. = ALIGN(0x10000);
	.text : { KEEP(*(.text .text.* .init.text .exit.text)) _etext = .; } :text
	. = ALIGN(0x1000);
	.note.gnu.build-id : { *(.note.gnu.build-id) } :rodata :note
	.rodata : { KEEP(*(.rodata .rodata.*)) } :rodata
	__bug_table : { KEEP(*(__bug_table)) }
	.init_array : { KEEP(*(SORT(.init_array.*) .init_array)) }
	.initcall : { KEEP(*(SORT(.initcall.*))) }
	.exitcall : { KEEP(*(.exitcall)) }
	__param : { KEEP(*(__param)) }
	. = ALIGN(0x1000);
	.data : { KEEP(*(.data .data.*)) } :data
	.bss : { KEEP(*(.bss .bss.* COMMON)) *(.variable.*) }
	_end = .;
	/DISCARD/ : { *(.comment .eh_frame .fini_array .fini_array.* .note.GNU-stack) }
}
`

// stubSource is the kernel as the linker sees it: a symbol for each function,
// in a section of its own so that unused ones are dropped. The stubs hold no
// code, since the emulator calls Go in their place. A weak one gives way to the guest's.
func stubSource(m mode, exports []kernel.Export, isStrong func(name string) bool) []byte {
	out := fmt.Appendf(nil, ".section %s\n.ascii \"%s %s\"\n", modeSection, m.sanitizer, m.form)
	for _, e := range exports {
		section, kind, size := fmt.Sprintf(`.stub.%s, "ax"`, e.Name), "function", uint64(kernel.StubSize)
		switch {
		case e.AliasOf != "":
			out = fmt.Appendf(out, ".weak %[1]s\n.set %[1]s, %[2]s\n.size %[1]s, 0\n", e.Name, e.AliasOf)
			continue
		case e.Size > 0:
			section, kind, size = fmt.Sprintf(`.variable.%s, "aw", %%nobits`, e.Name), "object", e.Size
		case e.Always:
			section = `.stub, "ax"`
		}
		binding := "weak"
		if isStrong(e.Name) {
			binding = "globl"
		}
		out = fmt.Appendf(out, ".section %s\n.balign 8\n.%s %s\n", section, binding, e.Name)
		out = fmt.Appendf(out, ".type %[1]s, %%%[2]s\n.size %[1]s, %[3]d\n%[1]s: .zero %[3]d\n", e.Name, kind, size)
	}
	return out
}

func link(ctx context.Context, tools *clang.Toolchain, units []clang.Unit) ([]byte, error) {
	objects, err := tools.Compile(ctx, units)
	if err != nil {
		return nil, err
	}
	return tools.Link(ctx, fmt.Sprintf(linkerScript, kernel.ImageStart, kernel.StubSection), objects)
}

// keepEntries builds again if the compiler has dropped a static function that
// is to be kept, this time with a reference at the end of the file that has it.
func (o BuildOptions) keepEntries(
	ctx context.Context, tools *clang.Toolchain, units []clang.Unit, elf []byte,
) ([]byte, error) {
	guest, err := Load(elf)
	if err != nil {
		return nil, err
	}
	missing := slices.DeleteFunc(slices.Clone(o.Keep), func(name string) bool {
		_, ok := guest.image.Symbol(name)
		return ok
	})
	changed := false
	for i := 1; i < len(units) && len(missing) > 0; i++ {
		kept, err := keepStatic(o.resolve(units[i].Source), missing)
		if err != nil {
			return nil, err
		}
		if kept == nil {
			continue
		}
		path, err := tools.Write(fmt.Sprintf("kept-%d.c", i), kept)
		if err != nil {
			return nil, err
		}
		units[i].Flags = append(units[i].Flags, "-w", "-Xclang", "-remap-file", "-Xclang", units[i].Source+";"+path)
		changed = true
	}
	if !changed {
		return elf, nil
	}
	return link(ctx, tools, units)
}

// keepStatic returns a file's text with a reference to each of the named functions
// that is static there, or nil if there is none.
func keepStatic(path string, names []string) ([]byte, error) {
	if len(names) == 0 {
		return nil, nil
	}
	source, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	kept := bytes.Clone(source)
	for n, name := range names {
		definition, err := regexp.Compile(`\bstatic\b[^;(){}=]*\b` + regexp.QuoteMeta(name) + `\s*\([^;{]*\{`)
		if err == nil && definition.Match(source) {
			kept = fmt.Appendf(kept, "\n\nstatic __used __no_sanitize_address void *__keep_%d(void) { return %s; }\n", n, name)
		}
	}
	if len(kept) == len(source) {
		return nil, nil
	}
	return kept, nil
}
