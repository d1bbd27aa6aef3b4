package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

// fillSpool adds three times what a spool keeps in memory, and returns it.
func fillSpool(s *spool) []byte {
	var all []byte
	for i := 0; len(all) < 3*maxSpoolMemory; i++ {
		text := fmt.Appendf(nil, "%01000d\n", i)
		if all = append(all, text...); !s.add(text) {
			break
		}
	}
	return all
}

func TestSpoolSpillsWithoutWaiting(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	stopped := make(chan struct{})
	close(stopped) // so that a wait ends the filling
	s := &spool{turn: make(chan struct{}), stop: stopped}
	want := fillSpool(s)
	if len(want) < 3*maxSpoolMemory || len(s.held) >= maxSpoolMemory {
		t.Fatalf("took %d bytes, with %d in memory", len(want), len(s.held))
	}
	var out bytes.Buffer
	must.OK(t, s.release(&out))
	s.add([]byte("later\n"))
	if out.String() != string(want)+"later\n" {
		t.Errorf("got %d bytes that differ from the %d added", out.Len(), len(want))
	}
	if left, err := os.ReadDir(folder); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

func TestSpoolWaitsIfItCannotSpill(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	s := &spool{turn: make(chan struct{})}
	first := bytes.Repeat([]byte("x"), maxSpoolMemory)
	added := make(chan []byte)
	go func() {
		s.add(first)
		added <- fillSpool(s)
	}()
	for isFull := false; !isFull; s.mu.Unlock() {
		s.mu.Lock()
		isFull = len(s.held) > 0
	}
	var out bytes.Buffer
	must.OK(t, s.release(&out))
	if want := string(first) + string(<-added); out.String() != want {
		t.Errorf("got %d bytes that differ from the %d added", out.Len(), len(want))
	}
}
