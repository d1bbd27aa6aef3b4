package main

import (
	"bufio"
	"io"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/testenv"
)

func TestParseWithKernel(t *testing.T) {
	runScripts(t, "testdata/parse", "KERNEL="+testenv.Kernel(t, "x86-kasan"),
		"LOG="+testenv.Corpus(t, "logs", "forms", "journal.log"))
}

func TestParsePrintsBeforeTheInputEnds(t *testing.T) {
	in, feed := io.Pipe()
	printed, out := io.Pipe()
	cmd := newRootCommand()
	cmd.SetArgs([]string{"parse", "--json"})
	cmd.SetIn(in)
	cmd.SetOut(out)
	done := make(chan error)
	go func() { done <- cmd.Execute() }()

	const report = "kernel BUG at fs/ring.c:9!\nRIP: 0010:ring_pop+0x5d/0x90\n---[ end trace 0000000000000000 ]---\n"
	if _, err := io.WriteString(feed, report); err != nil {
		t.Fatal(err)
	}
	line, err := bufio.NewReader(printed).ReadString('\n')
	if err != nil || !strings.Contains(line, "kernel BUG in ring_pop") {
		t.Errorf("got %q, %v", line, err)
	}
	feed.Close()
	if err := <-done; err != nil {
		t.Error(err)
	}
}
