package image

import (
	"context"
	"fmt"
	"log"
	"os"
	"testing"

	"github.com/ksplat/ksplat/symbolize/internal/cache"
)

const toyKernel = "../../testdata/kernels/x86/"

func Example() {
	im, err := Open(context.Background(), toyKernel+"vmlinux", cache.Cache{})
	if err != nil {
		log.Fatal(err)
	}
	defer im.Close()
	match := im.Match(Query{Func: "start_kernel", Offset: 0xf, Size: 0x25})
	call := im.Chain(im.InCall(match.Starts[0], 0xf)).Calls[0]
	fmt.Println(match.Verdict == Fits, call.File, call.Line)
	// Output: true init/main.c 33
}

func TestVerdicts(t *testing.T) {
	for file, queries := range map[string]map[Query]Verdict{
		"vmlinux": {
			{"line_write.cold", 1, 0x17}: Fits, // up to the next symbol, past the function's own end
			{"line_write", 1, 0x50}:      WrongSize,
			{"line_write", 1, 0x4}:       Garbled,
			{"line_write", 0x47, 0x46}:   Garbled,
			{"line_write", 0x47, 0}:      Garbled,
			{"events", 0, 8}:             NotCode,
			{"_etext", 0, 0x1000}:        NotCode,
			{"line_read", 1, 2}:          Missing,
		},
		"../arm64-pie-zstd/toy-widget.ko": {
			{"widget_init", 4, 0x1000}: Fits,
			{"widget_init", 4, 0x100}:  WrongSize, // it has no stubs to explain that
		},
		"toy-widget.ko": {
			{"widget_init", 1, 0x1e}:      Fits,
			{"widget_init", 1, 0x1000}:    Fits, // to the end of the mapping
			{"widget_init", 1, 0xff0}:     Fits, // with a section before it that the file does not show
			{"widget_init", 1, 0x30}:      WrongSize,
			{"widget_init", 1, 0x1000000}: WrongSize,
		},
	} {
		im, err := Open(t.Context(), toyKernel+file, cache.Cache{})
		if err != nil {
			t.Fatal(err)
		}
		for query, want := range queries {
			if got := im.Match(query).Verdict; got != want {
				t.Errorf("%s: %+v has verdict %d, want %d", file, query, got, want)
			}
		}
		im.Close()
	}
}

func TestTrapsOfOtherMachines(t *testing.T) {
	const text = 0x80001000
	for build, code := range map[string]string{"s390": "\xaf\x00\x00\x00", "riscv64": "\x02\x90",
		"powerpc": "\x0f\xe0\x00\x00"} {
		data, err := os.ReadFile(toyKernel + "../" + build + "/vmlinux")
		if err != nil {
			t.Fatal(err)
		}
		im := &Image{}
		if err := im.parse(data); err != nil {
			t.Fatal(err)
		}
		if traps, known := im.TrapsAt(text); traps || !known {
			t.Errorf("%s: ordinary code gives %v, %v", build, traps, known)
		}
		copy(im.ELF.At(text), code)
		if traps, _ := im.TrapsAt(text); !traps {
			t.Errorf("%s: the trap of a WARN is not known", build)
		}
	}
}
