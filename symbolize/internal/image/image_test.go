package image

import (
	"fmt"
	"log"
	"testing"

	"github.com/ksplat/ksplat/symbolize/internal/cache"
)

const toyKernel = "../../testdata/kernels/x86/"

func Example() {
	im, err := Open(toyKernel+"vmlinux", cache.Cache{})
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
		"toy-widget.ko": {
			{"widget_init", 1, 0x1e}:      Fits,
			{"widget_init", 1, 0x1000}:    Fits, // to the end of the mapping
			{"widget_init", 1, 0x30}:      WrongSize,
			{"widget_init", 1, 0x1000000}: WrongSize,
		},
	} {
		im, err := Open(toyKernel+file, cache.Cache{})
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
