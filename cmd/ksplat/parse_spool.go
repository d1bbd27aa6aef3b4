package main

import (
	"bufio"
	"io"
	"os"
	"sync"
)

// printer is the buffered output of the parse command, which one goroutine
// flushes while another writes. Each report comes with a separator before it,
// and the first one's gives way to the heading.
type printer struct {
	mu      sync.Mutex
	out     *bufio.Writer
	format  reportFormat
	started bool
}

func newPrinter(out io.Writer, format reportFormat) *printer {
	return &printer{out: bufio.NewWriterSize(out, 64<<10), format: format}
}

func (p *printer) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	dropped := 0
	if !p.started && len(text) > 0 {
		p.started, dropped = true, len(p.format.separator)
		_, _ = p.out.WriteString(p.format.heading) // The writer keeps its error for the next call.
	}
	n, err := p.out.Write(text[dropped:])
	return dropped + n, err
}

func (p *printer) flush() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out.Flush()
}

// A log's output waits in memory up to the first size, and in a temporary file up to the second.
const maxSpoolMemory, maxSpoolFile = 1 << 20, 1 << 30

// spool keeps a log's output until the logs before it are printed, and from then on passes it on.
type spool struct {
	// turn is closed by release, and stop when the command gives up.
	turn chan struct{}
	stop <-chan struct{}

	mu sync.Mutex
	// The first spilled bytes of file come before held.
	file    *os.File
	spilled int64
	held    []byte
	out     io.Writer
}

// add takes some output, and reports whether more is wanted. Where there is no
// room for it, in memory or on disk, it waits for the log's turn.
func (s *spool) add(text []byte) bool {
	s.mu.Lock()
	if s.out != nil {
		defer s.mu.Unlock()
		_, err := s.out.Write(text)
		return err == nil
	}
	s.held = append(s.held, text...)
	hasRoom := len(s.held) < maxSpoolMemory || s.spill()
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
func (s *spool) spill() bool {
	if s.file == nil {
		file, err := os.CreateTemp("", "ksplat-parse-")
		if err != nil {
			return false
		}
		// Without a name it cannot be left behind. On Windows this fails, and release tries again.
		s.file, _ = file, os.Remove(file.Name())
	}
	if s.spilled >= maxSpoolFile {
		return false
	}
	if _, err := s.file.Write(s.held); err != nil {
		return false
	}
	s.spilled, s.held = s.spilled+int64(len(s.held)), s.held[:0]
	return true
}

// release writes all that has waited to out, where later output goes too.
func (s *spool) release(out io.Writer) error {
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
