package symbolize_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize"
)

func Example() {
	s := symbolize.New(symbolize.Options{
		Paths:     []string{"testdata/kernels/x86/vmlinux"},
		OnProblem: func(p *symbolize.Problem) { log.Print(p) },
	})
	defer s.Close()

	dmesg := strings.NewReader("[    1.5]  line_write+0xb/0x46\n")
	if err := s.Log(os.Stdout, dmesg, symbolize.Format{}); err != nil {
		log.Print(err)
	}
	// Output:
	// [    1.5]  ring_note include/linux/ring.h:14 [inline]
	// [    1.5]  ring_push include/linux/ring.h:20 [inline]
	// [    1.5]  line_write+0xb/0x46 drivers/tty/line.c:21
}

func ExampleSymbolizer_Report() {
	s := symbolize.New(symbolize.Options{Paths: []string{"testdata/kernels/x86"}})
	defer s.Close()

	dmesg := strings.NewReader(`BUG: KASAN: use-after-free in line_write+0xb/0x46
Read of size 4 at addr ffff888001234560 by task init/1
Call Trace:
 line_write+0xb/0x46
 start_kernel+0xf/0x25
`)
	for report, err := range parser.Reports(dmesg) {
		if err != nil {
			log.Print(err)
			break
		}
		s.Report(report)
		for _, frame := range report.Stack(parser.RoleCrash).Frames {
			fmt.Println(frame.Func, frame.File, frame.Line, frame.Inline)
		}
	}
	// Output:
	// ring_note include/linux/ring.h 14 true
	// ring_push include/linux/ring.h 20 true
	// line_write drivers/tty/line.c 21 false
	// start_kernel init/main.c 33 false
}
