//go:build unix

package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"slices"

	"github.com/ksplat/ksplat/parser"
)

// frameAddresses returns the address of each distinct kernel frame of a log, one a line.
func frameAddresses(vmlinux string, log []byte) ([]byte, error) {
	offsets, err := frameOffsets(log)
	if err != nil {
		return nil, err
	}
	// nm's output is streamed, because a child's peak memory starts from this process's.
	nm := exec.Command("nm", vmlinux)
	symbols, err := nm.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := nm.Start(); err != nil {
		return nil, err
	}
	var addresses []byte
	for lines := bufio.NewScanner(symbols); lines.Scan(); {
		var start uint64
		var kind, name string
		if _, err := fmt.Sscanf(lines.Text(), "%x %s %s", &start, &kind, &name); err != nil {
			continue // an undefined symbol
		}
		for _, offset := range offsets[name] {
			addresses = fmt.Appendf(addresses, "%#x\n", start+offset)
		}
		delete(offsets, name)
	}
	if err := nm.Wait(); err != nil {
		return nil, fmt.Errorf("nm %s: %w", vmlinux, err)
	}
	return addresses, nil
}

// frameOffsets returns the offsets to look up in each function.
func frameOffsets(log []byte) (map[string][]uint64, error) {
	lines := parser.NewLineReader(bytes.NewReader(log))
	defer lines.Close()
	offsets := make(map[string][]uint64)
	var scanner parser.FrameScanner
	for {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			return offsets, nil
		} else if err != nil {
			return nil, err
		}
		for _, mention := range scanner.Scan(line) {
			frame, offset := &mention.Frame, mention.Frame.Offset.Value
			if !frame.Exact && offset > 0 {
				offset--
			}
			if frame.Offset.Known && frame.Module == "" && !slices.Contains(offsets[frame.Func], offset) {
				offsets[frame.Func] = append(offsets[frame.Func], offset)
			}
		}
	}
}
