// Package spool lets jobs run side by side while their output comes out in order.
package spool

import (
	"io"
	"os"
	"sync"
)

// Output waits in memory up to the first size, and in a temporary file up to the second.
const maxMemory, maxFile = 1 << 20, 1 << 30

// Spool keeps a job's output until it is that job's turn, and from then on passes it on.
type Spool struct {
	// turn is closed by Release, and stop when the program gives up.
	turn chan struct{}
	stop <-chan struct{}

	mu sync.Mutex
	// The first spilled bytes of file come before held.
	file    *os.File
	spilled int64
	held    []byte
	out     io.Writer
}

// New returns an empty spool. Closing stop ends any wait in [Spool.Add].
func New(stop <-chan struct{}) *Spool { return &Spool{turn: make(chan struct{}), stop: stop} }

// Add takes some output, and reports whether more is wanted. Where there is no
// room for it, in memory or on disk, it waits for the job's turn.
func (s *Spool) Add(text []byte) bool {
	s.mu.Lock()
	if s.out != nil {
		defer s.mu.Unlock()
		_, err := s.out.Write(text)
		return err == nil
	}
	s.held = append(s.held, text...)
	hasRoom := len(s.held) < maxMemory || s.spill()
	s.mu.Unlock()
	if hasRoom {
		return true
	}
	select {
	case <-s.turn:
		return true
	case <-s.stop:
		return false
	}
}

// spill moves what is held to the file, and reports whether it could.
func (s *Spool) spill() bool {
	if s.file == nil {
		file, err := os.CreateTemp("", "ksplat-parse-")
		if err != nil {
			return false
		}
		// Without a name it cannot be left behind. On Windows this fails, and Release tries again.
		s.file, _ = file, os.Remove(file.Name())
	}
	if s.spilled >= maxFile {
		return false
	}
	if _, err := s.file.Write(s.held); err != nil {
		return false
	}
	s.spilled, s.held = s.spilled+int64(len(s.held)), s.held[:0]
	return true
}

// Release writes all that has waited to out, where later output goes too.
func (s *Spool) Release(out io.Writer) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer close(s.turn)
	held := s.held
	s.out, s.held = out, nil
	if s.file != nil {
		_, err := io.Copy(out, io.NewSectionReader(s.file, 0, s.spilled))
		_, _ = s.file.Close(), os.Remove(s.file.Name())
		if err != nil {
			return err
		}
	}
	_, err := out.Write(held)
	return err
}
