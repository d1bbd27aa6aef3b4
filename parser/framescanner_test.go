package parser_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

// frameShapes pairs lines with their mentions, as describeMentions puts them.
var frameShapes = [][2]string{
	{"[<c14f2110>] ? f+0x20/0x20", "stack f @0xc14f2110 ?"},
	{" f.cold+0xb8/0xb8 [mod 0123]", "stack f.cold [mod]"},
	{"f+0x1a", "stack f"},
	{" [<>] f+0x1/0x2 [mod]", "stack f [mod]"},
	{" [] ? f+0x1/0x2", "stack f ?"},
	{"EIP:    0010:[f+1262/4256]    Not tainted", "pc f exact"},
	{"Call Trace: [f+758/800] [mod:g+34/80] [<d0812345>]", "stack f; stack g [mod]; stack @0xd0812345"},
	{" [f+758/800] f+0x2f6/0x320", "stack f"},
	{"Trace; c0115d26 <[mod]f+2f6/320>", "stack f @0xc0115d26 [mod]"},
	{
		"[<bfa0e748>] (f [mod]) from [<bfa01e9c>] (g+0x40/0x21c [mod])",
		"callee f @0xbfa0e748 [mod]; stack g @0xbfa01e9c [mod]",
	},
	{" __irq_svc from g+0x10/0x14", "callee __irq_svc; stack g exact"},
	{" f+0x5c/0x160 (P)", "stack f exact"},
	{"[c000003fdc18bc80] [c000000000159400] f+0x160/0x5f0 (unreliable)", "stack f @0xc000000000159400 ?"},
	{"Last Breaking-Event-Address:\n [<0000000000186dc4>] f+0xb4/0x180", "other f @0x186dc4 exact"},
	{" 0x8f1acbc4 [mod@8f180000+0x6cca0]", "stack @0x8f1acbc4 [mod]"},
	{" [<ffffffff81234567>]", "stack @0xffffffff81234567"},
	{" 0xffffffc08070cb30 f+0x1/0x2 a.c:3", "stack f @0xffffffc08070cb30 a.c:3"},
	{" ? f a/b.h:12 [inline] [foo]", "stack f [foo] a/b.h:12 inline ?"},
	{"f (file.h:57 file.c:78 (discriminator 4)) mod", "stack f [mod] file.c:78"},
	{"[<     inline     >] f file.c:3739", "stack f file.c:3739 inline"},
	{
		" <a::Arc<T> as b::Drop>::drop::{closure#0}+0x10/0x40 a.rs:12 [mod]",
		"stack <a::Arc<T> as b::Drop>::drop::{closure#0} [mod] a.rs:12",
	},
	{"RIP: 0010:a::f<T> a.rs:1 [inline]", "pc a::f<T> a.rs:1 inline exact"},
	{"RIP: 0010:0x0\nRIP: 0033:0x7f12", "pc @0x0 exact; user @0x7f12"},
	{"RIP: 0010:[<ffffffff8140a21c>]  [<ffffffff8140a21c>] f+0x1/0x3", "pc f @0xffffffff8140a21c exact"},
	{"PC is at f+0x1/0x2\nLR is at g+0x1/0x2\npc : [<c0412410>]    lr : [<c0412510>]", "pc f exact; lr g"},
	{"epc : f+0x1/0x2\n ra : g+0x1/0x2\nepc : ffffffff80000000 ra : ffffffff80000004", "pc f exact; lr g"},
	{"NIP [c000000000ac0ce8] f+0x1/0x2", "pc f @0xc000000000ac0ce8 exact"},
	{"Krnl PSW : 0704d00180000000 00000000009e59e4 (f+0x464/0x5d0)", "pc f @0x9e59e4 exact"},
	{"  ERA: 9000000004162774 f+0x1/0x2", "pc f @0x9000000004162774 exact"},
	{"WARNING: CPU: 0 PID: 1 at file.c:146 f+0x54/0xc8()", "warning f"},
	{"WARNING: file.c:249 at f+0x1c8/0x238 [mod], CPU#0: swapper/0/0", "warning f [mod]"},
	{"CFI failure at f+0x19/0x30 (target: g+0x0/0x140; expected type: 0x7a)", "other f exact; other g exact"},
	{"kernel BUG at mm/slab.c:12!\nPANIC at file.c:503:f()", ""},
	{"pc : f+0x1/0x2\nCall trace:\n f+0x1/0x2\n f+0x1/0x2", "pc f exact; stack f exact; stack f"},
	{"[ T1]  el1h_64_irq+0x1/0x2\n[ T2]  g+0x1/0x2\n[ T1]  f+0x1/0x2", "stack el1h_64_irq; stack g; stack f exact"},
	{" handle_exception+0x1/0x2\n vmx_handle_exit+0x1/0x2", "stack handle_exception; stack vmx_handle_exit"},
	{" ret_from_intr+0x0/0x2\n f+0x1/0x2\n g+0x1/0x2", "stack ret_from_intr exact; stack f exact; stack g"},
	{" invalid_op+0x1/0x2\n f+0x1/0x2", "stack invalid_op; stack f exact"},
	{" page_fault+0x1/0x2\nRIP: 0010:f+0x1/0x2\n g+0x1/0x2", "stack page_fault; pc f exact; stack g"},
	{" apic_timer_interrupt+0x1/0x2\n <EOI>\n f+0x1/0x2", "stack apic_timer_interrupt; stack f"},
	{" page_fault+0x1/0x2\n ? f+0x1/0x2\n g+0x1/0x2", "stack page_fault; stack f ?; stack g"},
	{" handle_exception+0x1/0x2\n f+0x1/0x2", "stack handle_exception; stack f exact"},
	{" asm_sysvec_x+0x1/0x2\n\nFreed by task 1:\n f+0x1/0x2", "stack asm_sysvec_x; stack f"},
}

func describeMentions(lines []*parser.Line) string {
	var scanner parser.FrameScanner
	var all []string
	for _, line := range lines {
		for _, m := range scanner.Scan(line) {
			words := []string{[]string{"stack", "pc", "lr", "warning", "other", "user", "callee"}[m.Site]}
			add := func(wanted bool, word string) {
				if wanted {
					words = append(words, word)
				}
			}
			f := m.Frame
			add(f.Func != "", f.Func)
			add(f.Addr.Known, "@"+f.Addr.Value.String())
			add(f.Module != "", "["+f.Module+"]")
			add(m.Placed, fmt.Sprint(f.File, ":", f.Line))
			add(f.Inline, "inline")
			add(f.Unreliable, "?")
			add(f.Exact, "exact")
			all = append(all, strings.Join(words, " "))
		}
	}
	return strings.Join(all, "; ")
}

func TestFrameShapes(t *testing.T) {
	for _, shape := range frameShapes {
		if got := describeMentions(linesOf(t, strings.NewReader(shape[0]))); got != shape[1] {
			t.Errorf("%q:\n got %s\nwant %s", shape[0], got, shape[1])
		}
	}
}

// The corpus lists each frame as a program counter or as a return address.
// A scanner starts to remember frames some way into a log.
func TestRememberedFramesReadTheSame(t *testing.T) {
	var round strings.Builder
	for _, c := range reportCases(t) {
		round.WriteString("Linux version 6.12.0 (a@b) #1\n" + c.log)
	}
	const rounds = 20
	reports := parseText(t, strings.Repeat(round.String(), rounds))
	each := len(reports) / rounds
	for i, last := range reports[len(reports)-each:] {
		if diff := reportDiff(reports[i], last); diff != "" {
			t.Errorf("%s:\n%s", last.Title, diff)
		}
	}
}

func TestExactFramesOfRealKernels(t *testing.T) {
	lists, _ := filepath.Glob(filepath.Join(testenv.Corpus(t, "kernels"), "*", "frames.jsonl"))
	type known struct {
		Frame string
		Exact bool
	}
	for _, list := range lists {
		seen := map[known]bool{}
		logs, _ := filepath.Glob(filepath.Join(filepath.Dir(list), "*.log"))
		for _, log := range logs {
			var scanner parser.FrameScanner
			for _, line := range linesOf(t, bytes.NewReader(must.Read(t, log))) {
				for _, m := range scanner.Scan(line) {
					seen[known{string(line.Text[m.Start:m.End]), m.Frame.Exact}] = true
				}
			}
		}
		for record := range bytes.Lines(must.Read(t, list)) {
			var want known
			if err := json.Unmarshal(record, &want); err != nil {
				t.Fatal(err)
			}
			if !seen[want] && !strings.Contains(want.Frame, "+0x0/") {
				t.Errorf("%s: did not see %+v", list, want)
			}
		}
	}
}

func TestSizeThatAPagerCutIsUnknown(t *testing.T) {
	var scanner parser.FrameScanner
	mentions := scanner.Scan(linesOf(t, strings.NewReader(" f+0x1a/0x4>\n"))[0])
	if len(mentions) != 1 || mentions[0].Frame.Size.Known || mentions[0].Frame.Offset.Value != 0x1a {
		t.Errorf("got %+v, want offset 0x1a and no size", mentions)
	}
}
