package symbolize_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// In these logs, «…» encloses what symbolizing must add. line_check+0x9 is a trap on
// line 37 that follows a call on line 36, so it shows whether an address was moved.
var shapes = map[string]string{
	"return address":    " line_check+0x9/0x1a« drivers/tty/line.c:36»\n",
	"start of function": " trace+0x0/0x7« init/main.c:11»\n",
	"x86 RIP":           "RIP: 0010:line_check+0x9/0x1a« drivers/tty/line.c:37»\n",
	"x86 IP":            "IP: [<ffffffff810000fa>] line_check+0x9/0x1a« drivers/tty/line.c:37»\n",
	"x86 EIP":           "EIP: line_check+0x9/0x1a« drivers/tty/line.c:37»\n",
	"x86 old":           " [<ffffffff810000fa>] ? line_check+0x9/0x1a« drivers/tty/line.c:36»\n",
	"user space":        "RIP: 0033:0xffffffff810000fa\n",
	"arm64 pc and lr": "pc : line_check+0x9/0x1a« drivers/tty/line.c:37»\n" +
		"lr : line_check+0x9/0x1a« drivers/tty/line.c:36»\n",
	"arm64 (P)": "Call trace:\n start_kernel+0xf/0x25« init/main.c:33»\n" +
		" line_check+0x9/0x1a« drivers/tty/line.c:37» (P)\n",
	"top frame repeats": "pc : line_check+0x9/0x1a« drivers/tty/line.c:37»\nCall trace:\n" +
		" line_check+0x9/0x1a« drivers/tty/line.c:37»\n",
	"arm PC": "PC is at line_check+0x9/0x1a« drivers/tty/line.c:37»\n" +
		"LR is at start_kernel+0xf/0x25« init/main.c:33»\n",
	"arm": " line_write from start_kernel+0xf/0x25« init/main.c:33»\n",
	"riscv": "epc : line_check+0x9/0x1a« drivers/tty/line.c:37»\n" +
		" ra : start_kernel+0xf/0x25« init/main.c:33»\n",
	"powerpc NIP": "NIP [ffffffff810000fa] line_check+0x9/0x1a« drivers/tty/line.c:37»\n",
	"powerpc": "[c000003fdc18bc80] [ffffffff810000fa] line_check+0x9/0x1a« drivers/tty/line.c:36»" +
		" (unreliable)\n",
	"s390 PSW":  "Krnl PSW : 0704d00180000000 ffffffff810000fa (line_check+0x9/0x1a« drivers/tty/line.c:37»)\n",
	"loongarch": "ERA: ffffffff810000fa line_check+0x9/0x1a« drivers/tty/line.c:37»\n",
	"mips":      "epc   : 810000fa line_check+0x9/0x1a« drivers/tty/line.c:37»\n",
	"header": "BUG: KASAN: use-after-free in line_check+0x9/0x1a« drivers/tty/line.c:36»" +
		" at addr ffff888001234560\n",
	"two in a header": "CFI failure at line_check+0x9/0x1a« drivers/tty/line.c:37»" +
		" (target: trace+0x0/0x7« init/main.c:11»; expected type: 0x7a69590c)\n",
	"WARNING by trap": "WARNING: CPU: 0 PID: 1 at a.c:1 line_check+0x9/0x1a« drivers/tty/line.c:37»\n",
	"WARNING by call": "WARNING: CPU: 0 PID: 1 at a.c:1 start_kernel+0xf/0x25« init/main.c:33»()\n",
	"WARNING, newest": "WARNING: a.c:1 at line_check+0x9/0x1a« drivers/tty/line.c:37», CPU#0: swapper/0/0\n",
	"lockdep":         " #0: ffff888001234560 (&lock){+.+.}-{2:2}, at: start_kernel+0xf/0x25« init/main.c:33»\n",
	"registers come late": "BUG: KFENCE: use-after-free read in line_check+0x9/0x1a« drivers/tty/line.c:37»\n" +
		" line_check+0x9/0x1a« drivers/tty/line.c:37»\nRIP: 0010:line_check+0x9/0x1a« drivers/tty/line.c:37»\n",
	"a frame, then the same PC": " line_check+0x9/0x1a« drivers/tty/line.c:36»\n" +
		"RIP: 0010:line_check+0x9/0x1a« drivers/tty/line.c:37»\n",
	"header of a tag fault": "BUG: KASAN: invalid-access in line_check+0x9/0x1a« drivers/tty/line.c:37»\n" +
		"Call trace:\n" +
		" start_kernel+0xf/0x25« init/main.c:33»\n el1h_64_sync+0x74/0x78\n" +
		" line_check+0x9/0x1a« drivers/tty/line.c:37»\n",
	"header, then another CPU's PC": "BUG: KASAN: use-after-free in line_check+0x9/0x1a« drivers/tty/line.c:36»\n" +
		" line_check+0x9/0x1a« drivers/tty/line.c:36»\nRIP: 0010:line_check+0x9/0x1a« drivers/tty/line.c:37»\n",
	"WARNING after no call": "WARNING: CPU: 0 PID: 1 at a.c:1 line_check+0xb/0x1a« drivers/tty/line.c:38»\n",
	"old arm, with inlined calls": "«[<c0000001>] (trace+0x0/0x7) from " +
		"[<c00000b6>] (ring_note include/linux/ring.h:14 [inline])\n" +
		"[<c0000001>] (trace+0x0/0x7) from [<c00000b6>] (ring_push include/linux/ring.h:20 [inline])\n»" +
		"[<c0000001>] (trace+0x0/0x7« init/main.c:11») from " +
		"[<c00000b6>] (line_write+0xb/0x46« drivers/tty/line.c:21»)\n",
	"s390, with inlined calls": "«([<ffffffff810000b6>] ring_note include/linux/ring.h:14 [inline])\n" +
		"([<ffffffff810000b6>] ring_push include/linux/ring.h:20 [inline])\n»" +
		"([<ffffffff810000b6>] line_write+0xb/0x46« drivers/tty/line.c:21»)\n",
	"module with build id": " widget_init+0xf/0x1000« drivers/misc/toy-widget.c:15»" +
		" [toy_widget 4e1e6fa38574b18bcd7c126444556cd966dff8bf]\n",
	"recursion": " start_kernel+0xf/0x25« init/main.c:33»\n start_kernel+0xf/0x25« init/main.c:33»\n",
	"doubled lines": "[    1.500000]  start_kernel+0xf/0x25« init/main.c:33»\n" +
		"[    1.500000]  start_kernel+0xf/0x25« init/main.c:33»\n",

	"line ends": "«[ 1.5]  ring_note include/linux/ring.h:14 [inline]\r\n" +
		"[ 1.5]  ring_push include/linux/ring.h:20 [inline]\r\n" +
		"»[ 1.5]  line_write+0xb/0x46« drivers/tty/line.c:21»  \r\n",
	"no last line end": "\ufeff« ring_note include/linux/ring.h:14 [inline]\n" +
		" ring_push include/linux/ring.h:20 [inline]\n» line_write+0xb/0x46« drivers/tty/line.c:21»",
	"colour": "\x1b[32m[    1.500000] \x1b[0m\x1b[1m start_kernel+0xf/0x25« init/main.c:33»\x1b[0m\n",

	"same name, by size": " reset+0x9/0x18« drivers/tty/line.c:15»\n reset+0x9/0x23« drivers/net/link.c:11»\n",
	"same name, by the call": "BUG: KASAN: x in flush+0x9/0x18« drivers/tty/line.c:9»\nCall Trace:\n" +
		" flush+0x9/0x18« drivers/tty/line.c:9»\n line_write+0x2a/0x46« drivers/tty/line.c:22»\n",
	"same name, by the file": " flush+0x9/0x18« drivers/net/link.c:5»\n" +
		" dispatch+0xf/0x1e« init/main.c:27»\n link_poll+0xf/0x22« drivers/net/link.c:18»\n",
	"same name, in two stacks": " link_poll+0xf/0x22« drivers/net/link.c:18»\n\n flush+0x9/0x18\n",
	"same name, by a bare caller": " flush+0x9/0x18« drivers/tty/line.c:9»\n" +
		" [<ffffffff810000d5>]« line_write+0x2a/0x46 drivers/tty/line.c:22»\n",
	"same name, by address":   " [<ffffffff83a00114>] flush+0x9/0x18« drivers/net/link.c:5»\n",
	"same name, with no clue": " flush+0x9/0x18\n dispatch+0xf/0x1e« init/main.c:27»\n",
}

// splitShape returns a log before and after symbolizing.
func splitShape(shape string) (before, after string) {
	for shape != "" {
		kept, rest, _ := strings.Cut(shape, "«")
		added, rest, _ := strings.Cut(rest, "»")
		before, after, shape = before+kept, after+kept+added, rest
	}
	return before, after
}

func TestShapes(t *testing.T) {
	for name, shape := range shapes {
		t.Run(name, func(t *testing.T) {
			s := open(t, fixture("x86"))
			before, after := splitShape(shape)
			if diff := cmp.Diff(after, s.text(t, before)); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
			if diff := cmp.Diff(after, s.text(t, after)); diff != "" {
				t.Errorf("a second pass made changes:\n%s", diff)
			}
		})
	}
}
