package parser

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strconv"
	"time"
)

// ErrQuiet is returned once when a live input has paused. Reading goes on after it.
var ErrQuiet = errors.New("the input is quiet")

// LineReader reads a log line by line.
type LineReader struct {
	in   *bufio.Reader
	line Line
}

// NewLineReader returns a reader of the log in r.
func NewLineReader(r io.Reader) *LineReader {
	return &LineReader{in: bufio.NewReaderSize(r, 1<<16)}
}

// Close releases the reader's resources. It does not close the input.
func (r *LineReader) Close() error { return nil }

// Next returns the next line, or [io.EOF] at the end.
func (r *LineReader) Next() (*Line, error) {
	raw, err := r.in.ReadSlice('\n')
	if len(raw) == 0 {
		return nil, err
	}
	l := &r.line
	*l = Line{Number: l.Number + 1, Raw: raw}
	text := raw
	for len(text) > 0 && text[0] == '[' {
		end := bytes.IndexByte(text, ']')
		if end < 0 {
			break
		}
		field := bytes.TrimSpace(text[1:end])
		if seconds, err := strconv.ParseFloat(string(field), 64); err == nil {
			l.Uptime = Some(time.Duration(seconds * 1e9))
		} else if len(field) > 1 && (field[0] == 'T' || field[0] == 'C') {
			id, err := strconv.Atoi(string(field[1:]))
			if err != nil {
				break
			}
			l.Caller = Caller{CallerTask, uint32(id)}
			if field[0] == 'C' {
				l.Caller.Kind = CallerCPU
			}
		} else {
			break
		}
		text = text[end+1:]
	}
	if len(text) < len(raw) {
		text = bytes.TrimPrefix(text, []byte(" "))
	}
	l.start = len(raw) - len(text)
	l.Text = bytes.TrimRight(text, " \r\n")
	return l, nil
}
