//go:build unix

package clang

import (
	"os/exec"
	"syscall"
)

// cancelWithChildren has cancelling also end what the command has started, as make's jobs.
func cancelWithChildren(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
