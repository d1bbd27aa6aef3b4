package container

import (
	"fmt"
	"io"
	"io/fs"
	"time"
)

// Kind says what a file holds inside its compression.
type Kind uint8

// The kinds of content.
const (
	Text Kind = iota // a log, or anything else that has no known magic number
	Tar
	Zip
	Dump // the memory of a crashed kernel
)

// maxLayers is how often one file may be compressed or encoded. It stops a gzip file that holds itself.
const maxLayers = 4

// Content is the bytes of a file without its compression and its wide encoding. A [Reader] that is given
// one takes it as it is, and tells it whether a kernel wrote it.
type Content struct {
	Kind Kind
	// Packed is set if the bytes are not those of the file itself.
	Packed bool
	// Binary is set if the first bytes are not text.
	Binary bool
	// ModTime is when the file was last written, or zero. It gives a syslog date its year.
	ModTime time.Time
	// FromKernel is set once a line has been read that only a kernel prints.
	FromKernel bool

	source *source
	done   chan struct{} // nil unless the input is live
}

// Open reads as much of in as it takes to know its kind. A live input is one that may pause, such as a pipe.
func Open(in io.Reader, live bool) (*Content, error) {
	c := new(Content)
	if live {
		c.done = make(chan struct{})
	}
	for range maxLayers + 1 {
		c.source = newSource(in, c.done)
		head := c.source.peek(needsMoreHead)
		if len(head) == 0 && c.source.err != nil && !c.source.atEOF() {
			c.Close()
			return nil, c.source.err
		}
		if format, packed := sniffPacking(head); packed {
			in, c.Packed = &unpacker{packing: format, outer: c.source}, true
			continue
		}
		var err error
		if c.Kind, err = sniffKind(head); err != nil {
			c.Close()
			return nil, err
		}
		c.Binary = isBinary(head)
		return c, nil
	}
	c.Close()
	return nil, fmt.Errorf("the log is packed more than %d times over: unpack it first", maxLayers)
}

// Read waits for a live input as long as it takes.
func (c *Content) Read(p []byte) (int, error) { return c.source.Read(p) }

// Filter puts a reader between the content and whoever reads it. Pauses are no longer noticed.
func (c *Content) Filter(wrap func(io.Reader) io.Reader) { c.source = newSource(wrap(c.source), nil) }

// AtEOF reports whether all has been read.
func (c *Content) AtEOF() bool { return len(c.source.unread) == 0 && c.source.atEOF() }

// Close stops reading ahead. It does not close the input.
func (c *Content) Close() {
	if c.done != nil {
		close(c.done)
		c.done = nil
	}
}

// IsLive reports whether reading from r may have to wait for a writer.
func IsLive(r io.Reader) bool {
	switch r := r.(type) {
	case interface{ Stat() (fs.FileInfo, error) }:
		info, err := r.Stat()
		// /proc/kmsg claims to be an empty regular file.
		return err != nil || !info.Mode().IsRegular() || info.Size() == 0
	case io.Seeker, interface{ Len() int }:
		return false
	}
	return true
}

// openText opens an input that is to be read as one log.
func openText(in io.Reader) (*Content, error) {
	if c, ok := in.(*Content); ok {
		return c, nil
	}
	c, err := Open(in, IsLive(in))
	if err != nil {
		return nil, err
	}
	if file, ok := in.(fs.File); ok && c.done == nil {
		if info, err := file.Stat(); err == nil {
			c.ModTime = info.ModTime()
		}
	}
	const advice = "package parser/input reads the logs in it"
	switch c.Kind {
	case Tar:
		c.Filter(joinMembers)
	case Zip:
		c.Close()
		return nil, fmt.Errorf("a zip archive is not one log: %s", advice)
	case Dump:
		c.Close()
		return nil, fmt.Errorf("%w, but a memory dump: %s", ErrNotLog, advice)
	case Text:
	}
	return c, nil
}

// KernelText returns the content for a log that has been taken out of a dump or of pstore.
func KernelText(log io.Reader) *Content {
	return &Content{FromKernel: true, source: newSource(log, nil)}
}
