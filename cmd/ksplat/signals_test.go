//go:build unix

package main

import (
	"bufio"
	"encoding/xml"
	"io"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

func TestSignalEndsALiveLog(t *testing.T) {
	junit := filepath.Join(t.TempDir(), "kernel.xml")
	cmd := exec.CommandContext(t.Context(), "ksplat", "parse", "--json", "--junit", junit)
	feed, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	const log = "kernel BUG at fs/ring.c:9!\nRIP: 0010:ring_pop+0x5d/0x90\n---[ end trace 0000000000000000 ]---\n" +
		"kernel BUG at fs/ring.c:20!\nRIP: 0010:ring_push+0x5d/0x90\n"
	if _, err := io.WriteString(feed, log); err != nil {
		t.Fatal(err)
	}
	printed := bufio.NewReader(stdout)
	if _, err := printed.ReadString('\n'); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	if rest, _ := io.ReadAll(printed); !strings.Contains(string(rest), "kernel BUG in ring_push") {
		t.Errorf("the open report is lost: got %q", rest)
	}
	if err := cmd.Wait(); err == nil || !strings.Contains(err.Error(), "signal: terminated") {
		t.Errorf("the command ended with %v, and not by the signal", err)
	}
	var result struct {
		Suite struct {
			Failures int `xml:"failures,attr"`
		} `xml:"testsuite"`
	}
	if err := xml.Unmarshal(must.Read(t, junit), &result); err != nil || result.Suite.Failures != 2 {
		t.Errorf("the JUnit file has %d failures, %v", result.Suite.Failures, err)
	}
}
