package spool

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

// fillSpool adds three times what a spool keeps in memory, and returns it.
func fillSpool(s *Spool) []byte {
	var all []byte
	for i := 0; len(all) < 3*maxMemory; i++ {
		text := fmt.Appendf(nil, "%01000d\n", i)
		if all = append(all, text...); !s.Add(text) {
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
	s := New(stopped)
	want := fillSpool(s)
	if len(want) < 3*maxMemory || len(s.held) >= maxMemory {
		t.Fatalf("took %d bytes, with %d in memory", len(want), len(s.held))
	}
	var out bytes.Buffer
	must.OK(t, s.Release(&out))
	s.Add([]byte("later\n"))
	if out.String() != string(want)+"later\n" {
		t.Errorf("got %d bytes that differ from the %d added", out.Len(), len(want))
	}
	if left, err := os.ReadDir(folder); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

func TestSpoolWaitsIfItCannotSpill(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	s := New(nil)
	first := bytes.Repeat([]byte("x"), maxMemory)
	added := make(chan []byte)
	go func() {
		s.Add(first)
		added <- fillSpool(s)
	}()
	for isFull := false; !isFull; s.mu.Unlock() {
		s.mu.Lock()
		isFull = len(s.held) > 0
	}
	var out bytes.Buffer
	must.OK(t, s.Release(&out))
	if want := string(first) + string(<-added); out.String() != want {
		t.Errorf("got %d bytes that differ from the %d added", out.Len(), len(want))
	}
}
