package elffile_test

import (
	"fmt"
	"log"
	"os"

	"github.com/ksplat/ksplat/symbolize/internal/elffile"
)

func Example() {
	for _, name := range []string{"vmlinux", "toy-widget.ko"} {
		data, err := os.ReadFile("../../testdata/kernels/x86/" + name)
		if err != nil {
			log.Fatal(err)
		}
		file, err := elffile.Parse(data)
		if err != nil {
			log.Fatal(err)
		}
		release, build := file.Release()
		fmt.Printf("%s %q %.8s %#x\n", release, build, file.BuildID(), file.Section(".text").Addr)
	}
	// Output:
	// 6.12.0-toy "#1" 320f457d 0xffffffff81000000
	// 6.12.0-toy "" 4e1e6fa3 0x10000000
}
