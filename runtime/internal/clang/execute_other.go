//go:build !unix

package clang

import "os/exec"

func cancelWithChildren(*exec.Cmd) {}
