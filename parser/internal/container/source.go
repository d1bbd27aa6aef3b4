package container

import (
	"errors"
	"io"
	"io/fs"
	"time"
)

// ErrQuiet says that a live input has paused.
var ErrQuiet = errors.New("the input is quiet")

const (
	chunkSize = 64 << 10
	// forever is the timeout of a read that waits as long as it takes.
	forever time.Duration = 0
)

// source is a reader with a timeout, whose first bytes can be looked at before they are read.
type source struct {
	in     io.Reader
	unread []byte
	err    error // due once unread is empty

	// A live source is read ahead by a goroutine, which stops when done is closed.
	chunks chan chunk
	timer  *time.Timer
}

type chunk struct {
	data []byte
	err  error
}

// newSource returns a live source if done is not nil.
func newSource(in io.Reader, done <-chan struct{}) *source {
	s := &source{in: in}
	if done != nil {
		s.chunks = make(chan chunk)
		s.timer = time.NewTimer(time.Hour)
		go readAhead(in, s.chunks, done)
	}
	return s
}

// readAhead fills one buffer while the receiver empties the other.
func readAhead(in io.Reader, chunks chan<- chunk, done <-chan struct{}) {
	defer close(chunks)
	buffer, spare := make([]byte, chunkSize), make([]byte, chunkSize)
	for {
		n, err := readSome(in, buffer)
		select {
		case chunks <- chunk{buffer[:n], err}:
		case <-done:
			return
		}
		if err != nil {
			return
		}
		buffer, spare = spare, buffer
	}
}

// readSome returns at least one byte, or an error.
func readSome(in io.Reader, p []byte) (int, error) {
	for range 100 {
		if n, err := in.Read(p); n > 0 || err != nil {
			return n, err
		}
	}
	return 0, io.ErrNoProgress
}

func (s *source) atEOF() bool { return errors.Is(s.err, io.EOF) }

// Read waits as long as it takes, as a decompressor needs.
func (s *source) Read(p []byte) (int, error) { return s.readWithin(p, forever) }

// readWithin returns data or an error, never both. The error is ErrQuiet if
// nothing came in time.
func (s *source) readWithin(p []byte, timeout time.Duration) (int, error) {
	for len(s.unread) == 0 {
		if s.err != nil {
			return 0, s.err
		}
		if s.chunks == nil {
			var n int
			if n, s.err = readSome(s.in, p); n > 0 {
				return n, nil
			}
		} else if !s.receive(timeout) {
			return 0, ErrQuiet
		}
	}
	n := copy(p, s.unread)
	s.unread = s.unread[n:]
	return n, nil
}

func (s *source) receive(timeout time.Duration) bool {
	// The timeout runs out in two halves. If the whole process was stopped during
	// one, the goroutine that reads ahead gets to run in the other.
	for range 2 {
		var expired <-chan time.Time
		if timeout != forever {
			s.timer.Reset(timeout / 2)
			expired = s.timer.C
		}
		select {
		case c, open := <-s.chunks:
			s.unread, s.err = c.data, c.err
			if !open {
				s.err = fs.ErrClosed
			}
			return true
		case <-expired:
		}
	}
	return false
}

// peek returns the first bytes without using them up. It reads while more says
// that they are too few, but not past a pause.
func (s *source) peek(more func(head []byte) bool) []byte {
	head := make([]byte, 0, headSize)
	for timeout := forever; len(head) < cap(head) && more(head); timeout = quietAfter {
		n, err := s.readWithin(head[len(head):cap(head)], timeout)
		if err != nil {
			break
		}
		head = head[:len(head)+n]
	}
	s.unread = append(head, s.unread...)
	return head
}
