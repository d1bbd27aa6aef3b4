package clang

import (
	"context"
	"fmt"
	"os/exec"
	"time"
)

// Limits on one run of a tool, which a source file can keep busy or talking for ever.
const (
	timeLimit = 10 * time.Minute
	maxOutput = 1 << 20
)

// Execute runs a tool in dir and returns what it printed. A nil env is this process's.
func Execute(ctx context.Context, dir string, env []string, tool string, args []string) ([]byte, error) {
	limited, cancel := context.WithTimeout(ctx, timeLimit)
	defer cancel()
	var output head
	cmd := exec.CommandContext(limited, tool, args...)
	cmd.Dir, cmd.Env = dir, env
	cmd.Stdout, cmd.Stderr = &output, &output
	cmd.WaitDelay = time.Second
	cancelWithChildren(cmd)
	err := cmd.Run()
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case limited.Err() != nil:
		return nil, fmt.Errorf("stopped after %v", timeLimit)
	}
	return output, err
}

// head keeps the start of what is written to it.
type head []byte

func (h *head) Write(p []byte) (int, error) {
	*h = append(*h, p[:min(len(p), maxOutput-len(*h))]...)
	return len(p), nil
}
