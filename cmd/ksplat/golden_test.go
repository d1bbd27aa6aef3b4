//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ksplat/ksplat/internal/testenv"
)

func TestSignalLeavesNoTemporaryFiles(t *testing.T) {
	testenv.Clang(t) // Only compiling makes temporary files.
	temp := t.TempDir()
	cmd := exec.CommandContext(t.Context(), "ksplat", "golden", "--rebuild", "../../golden/scenarios")
	cmd.Env = append(os.Environ(), "TMPDIR="+temp)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(time.Millisecond) {
		if files, _ := filepath.Glob(filepath.Join(temp, "*", "*")); len(files) > 0 {
			break
		}
		if time.Now().After(deadline) {
			t.Fatal("the command made no temporary file")
		}
	}
	if err := cmd.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); err == nil || !strings.Contains(err.Error(), "signal: terminated") {
		t.Errorf("the command ended with %v, and not by the signal", err)
	}
	if left, _ := os.ReadDir(temp); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}
