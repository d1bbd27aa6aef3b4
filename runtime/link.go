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
const linkerScript = `ENTRY(ret_from_fork)
PHDRS { stubs PT_LOAD FLAGS(5); text PT_LOAD FLAGS(5); rodata PT_LOAD FLAGS(4); data PT_LOAD FLAGS(6); note PT_NOTE; }
SECTIONS {
	. = %#x;
	%s : { KEEP(*(.stub)) *(.stub.*) } :stubs
	. = ALIGN(0x10000);
	.text : { KEEP(*(.text .text.* .init.text .exit.text)) _etext = .; } :text
	. = ALIGN(0x1000);
	.note.gnu.build-id : { *(.note.gnu.build-id) } :rodata :note
	.rodata : { KEEP(*(.rodata .rodata.*)) } :rodata
	__bug_table : { KEEP(*(__bug_table)) }
	.init_array : { KEEP(*(SORT(.init_array.*) .init_array)) }
	.initcall : { KEEP(*(SORT(.initcall.*))) }
	.exitcall : { KEEP(*(.exitcall)) }
	. = ALIGN(0x1000);
	.data : { KEEP(*(.data .data.*)) } :data
	.bss : { KEEP(*(.bss .bss.* COMMON)) *(.variable.*) }
	_end = .;
	/DISCARD/ : { *(.comment .eh_frame .fini_array .fini_array.* .note.GNU-stack) }
}
`

// stubSource is the kernel as the linker sees it: a weak symbol for each
// function, in a section of its own so that unused ones are dropped. The stubs
// hold no code, since the emulator calls Go in their place.
func stubSource(m mode) []byte {
	out := fmt.Appendf(nil, ".section %s\n.ascii \"%s %s\"\n", modeSection, m.sanitizer, m.form)
	for _, e := range newSystem(m, Options{}).kernel.Exports() {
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
		out = fmt.Appendf(out, ".section %s\n.balign 8\n.weak %[2]s\n.type %[2]s, %%%[3]s\n.size %[2]s, %[4]d\n%[2]s: .zero %[4]d\n",
			section, e.Name, kind, size)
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
func (o BuildOptions) keepEntries(ctx context.Context, tools *clang.Toolchain, units []clang.Unit, elf []byte) ([]byte, error) {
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
		source, err := os.ReadFile(o.resolve(units[i].Source))
		if err != nil {
			return nil, err
		}
		kept := bytes.Clone(source)
		for n, name := range missing {
			definition, err := regexp.Compile(`\bstatic\b[^;(){}=]*\b` + regexp.QuoteMeta(name) + `\s*\([^;{]*\{`)
			if err == nil && definition.Match(source) {
				kept = fmt.Appendf(kept, "\n\nstatic __used __no_sanitize_address void *__keep_%d(void) { return %s; }\n", n, name)
			}
		}
		if len(kept) == len(source) {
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
