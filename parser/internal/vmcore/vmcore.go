// Package vmcore reads the kernel's log out of a memory dump. It needs no debug file, because the dump's VMCOREINFO
// note says where the log is and how it is laid out. It reads only the headers and the pages that hold the log.
package vmcore

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"
)

// ErrUserCore is the error for the core file of a user program, which starts as a kernel's ELF dump does.
var ErrUserCore = errors.New("the core file of a user program")

var errCutShort = fmt.Errorf("the memory dump is cut short: %w", io.ErrUnexpectedEOF)

// damaged returns the error for a value that no kernel or dump tool writes.
func damaged(format string, args ...any) error {
	return fmt.Errorf("the memory dump is damaged: "+format, args...)
}

// dump is what the file formats have in common.
type dump struct {
	// machine is the architecture, as "uname -m" names it.
	machine  string
	order    binary.ByteOrder
	wordSize uint64
	info     info
	// physBase is where the kernel was loaded, as the dump tool worked it out. Only some architectures need it.
	physBase uint64
	// segments are the ranges whose virtual address the file states.
	segments []segment
	// readPhysical fills p, which lies within one block of blockSize bytes.
	readPhysical func(p []byte, addr uint64) error
}

// Log is the kernel's log as text, with the prefix "<4>[   99.980000][ T2675] ". If a page is missing, it gives
// the lines before that page, and then an error.
type Log struct {
	// CrashTime is zero unless the kernel itself started the dump.
	CrashTime time.Time

	// next appends some more lines, and returns io.EOF after the last.
	next func(text *bytes.Buffer) error
	text bytes.Buffer
	err  error
}

// Open finds the log in an ELF or kdump-compressed dump, either of which may be in makedumpfile's flattened form.
func Open(file io.ReaderAt) (*Log, error) {
	d, err := openDump(file)
	if err != nil {
		return nil, err
	}
	if len(d.info) == 0 {
		return nil, errors.New(`the memory dump has no VMCOREINFO: get its log with "makedumpfile --dump-dmesg -x vmlinux"`)
	}
	log := new(Log)
	if seconds, ok := d.info.number("CRASHTIME"); ok {
		log.CrashTime = time.Unix(int64(seconds), 0)
	}
	m := newMemory(d)
	switch {
	case d.info.has("SYMBOL(prb)"):
		log.next = openRingBuffer(m).next
	case d.info.has("SYMBOL(log_first_idx)"):
		log.next = openRecordBuffer(m).next
	case d.info.has("SYMBOL(log_end)"):
		log.next = openTextBuffer(m).next
	default:
		return nil, errors.New("the memory dump's VMCOREINFO names no log: the kernel was built without CONFIG_PRINTK")
	}
	if m.err != nil {
		return nil, m.err
	}
	return log, nil
}

func openDump(file io.ReaderAt) (*dump, error) {
	var magic [len(flattenedMagic)]byte
	if err := readAt(file, magic[:], 0); err != nil {
		return nil, err
	}
	if string(magic[:]) == flattenedMagic {
		flat, err := openFlattened(file)
		if err != nil {
			return nil, err
		}
		file = flat
		if err := readAt(file, magic[:], 0); err != nil {
			return nil, err
		}
	}
	switch {
	case strings.HasPrefix(string(magic[:]), "\x7fELF"):
		return openELF(file)
	case strings.HasPrefix(string(magic[:]), "KDUMP   "):
		return openKdump(file)
	}
	return nil, damaged("it is neither ELF nor kdump-compressed")
}

func (l *Log) Read(p []byte) (int, error) {
	for l.text.Len() < len(p) && l.err == nil {
		l.err = l.next(&l.text)
	}
	if l.text.Len() == 0 {
		return 0, l.err
	}
	return l.text.Read(p)
}

// readAt fills p from the file.
func readAt(file io.ReaderAt, p []byte, offset uint64) error {
	const maxOffset = 1 << 50
	if offset > maxOffset {
		return damaged("it points to offset %#x", offset)
	}
	n, err := file.ReadAt(p, int64(offset))
	switch {
	case n == len(p):
		return nil
	case errors.Is(err, io.EOF):
		return errCutShort
	}
	return err
}

// readPart reads a part of the file whose size the file itself states.
func readPart(file io.ReaderAt, what string, offset, size, limit uint64) ([]byte, error) {
	if size > limit {
		return nil, damaged("its %s would take %d bytes, and the limit is %d", what, size, limit)
	}
	part := make([]byte, size)
	return part, readAt(file, part, offset)
}

// word reads a C long.
func (d *dump) word(data []byte) uint64 {
	if d.wordSize == 4 {
		return uint64(d.order.Uint32(data))
	}
	return d.order.Uint64(data)
}
