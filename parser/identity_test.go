package parser_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/parser"
)

func TestIdentity(t *testing.T) {
	id := strings.Repeat("ab", 20)
	for _, c := range [][2]string{
		{
			"CPU: 1 UID: 0 PID: 54 Comm: a b Kdump: loaded Tainted: G    B D   6.1.0 #1  Debian 6.1-1 " + id,
			"1|a b|54|GBD|6.1.0|#1|" + id + "|0x0",
		},
		{"CPU: 0 PID: 7 Comm: a Tainted: G   L   syzkaller #0 PREEMPT(full)", "1|a|7|GL|syzkaller|#0||0x0"},
		{"Pid: 54, comm: a Not tainted 2.6.32 #1 Dell", "1|a|54||2.6.32|#1||0x0"},
		{"Linux version 6.12.1 (a@b) (gcc (D) 12) #1 SMP", "2||0||6.12.1|#1 SMP||0x0"},
		{"Kernel Offset: 0x1aa00000 from 0xffffffff81000000", "3||0|||||0x1aa00000"},
		{"Kernel Offset: 0x1aa", "0||0|||||0x0"},
		{"CPU: All CPU(s) started at 1", "0||0|||||0x0"},
	} {
		text, want := c[0], c[1]
		line := parser.Line{Text: []byte(text)}
		read, _ := line.Identity()
		k := read.Kernel
		got := fmt.Sprintf("%d|%s|%d|%s|%s|%s|%s|%v",
			read.Kind, read.Task.Comm, read.Task.PID.Value, k.Taint, k.Release, k.Version, k.BuildID, k.Offset.Value)
		if got != want {
			t.Errorf("%q:\n got %s\nwant %s", text, got, want)
		}
	}
}
