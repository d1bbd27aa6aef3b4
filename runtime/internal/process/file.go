package process

import (
	"bytes"
	"strings"
)

const (
	maxFiles = 1024
	maxPath  = 4096
)

// From fcntl.h.
const (
	openReadOnly, openWriteOnly, openReadWrite = 0, 1, 2

	openAccess      = 3
	openNonBlock    = 0x800
	openCloseOnExec = 0x80000

	fcntlDup, fcntlGetFD, fcntlSetFD, fcntlGetFlags, fcntlSetFlags = 0, 1, 2, 3, 4
)

// file is a pipe's end, the console, or a device.
type file interface {
	read(t *thread, r request) result
	write(t *thread, r request) result
	release(p *process)
}

// request is one buffer of a read or a write.
type request struct {
	ptr, size uint64
	nonBlock  bool
	more      bool // an earlier buffer of the same call has been served
}

type openFile struct {
	file
	flags uint32
	users int // descriptors, and calls in progress
}

type fileTable struct{ open []*openFile }

func (ft *fileTable) get(fd int32) *openFile {
	if fd < 0 || int(fd) >= len(ft.open) {
		return nil
	}
	return ft.open[fd]
}

// free returns the lowest unused descriptor from fd on.
func (ft *fileTable) free(fd int32) (int32, bool) {
	for ft.get(fd) != nil {
		fd++
	}
	return fd, fd < maxFiles
}

func (ft *fileTable) install(fd int32, f *openFile) {
	for int(fd) >= len(ft.open) {
		ft.open = append(ft.open, nil)
	}
	ft.open[fd] = f
	f.users++
}

// addFile gives a file the lowest descriptor from fd on.
func (p *process) addFile(from int32, f *openFile) result {
	fd, ok := p.files.free(from)
	if !ok {
		if f.users == 0 {
			f.release(p)
		}
		return errTooManyFiles
	}
	p.files.install(fd, f)
	return result(fd)
}

func (p *process) dropFile(f *openFile) {
	if f.users--; f.users == 0 {
		f.release(p)
	}
}

func (p *process) closeDescriptor(fd int32) result {
	f := p.files.get(fd)
	if f == nil {
		return errBadFile
	}
	p.files.open[fd] = nil
	p.dropFile(f)
	return 0
}

// withFile keeps a file open during a call, whatever other threads close.
func (t *thread) withFile(fd uint64, call func(*openFile) result) result {
	f := t.files.get(int32(fd))
	if f == nil {
		return errBadFile
	}
	f.users++
	r := call(f)
	t.dropFile(f)
	return r
}

func (t *thread) close(a args) result { return t.closeDescriptor(int32(a[0])) }

func (t *thread) openat(a args) result {
	text, ok := t.user.ReadString(a[1], maxPath)
	path, terminated := bytes.CutSuffix(text, []byte{0})
	name, inDev := strings.CutPrefix(string(path), "/dev/")
	switch {
	case !ok:
		return errFault
	case !terminated:
		return errNameTooLong
	case !inDev:
		return errNoEntry
	}
	f, err := t.openDevice(name, uint32(a[2]))
	if err != 0 {
		return err
	}
	return t.addFile(0, &openFile{file: f, flags: uint32(a[2]) &^ openCloseOnExec})
}

func (t *thread) dup(a args) result { return t.fcntl(args{a[0], fcntlDup, 0}) }

func (t *thread) dup3(a args) result {
	return t.withFile(a[0], func(f *openFile) result {
		fd := int32(a[1])
		switch {
		case fd == int32(a[0]) || uint32(a[2])&^openCloseOnExec != 0:
			return errInvalid
		case fd < 0 || fd >= maxFiles:
			return errBadFile
		}
		old := t.files.get(fd)
		if t.files.install(fd, f); old != nil {
			t.dropFile(old)
		}
		return result(fd)
	})
}

func (t *thread) fcntl(a args) result {
	return t.withFile(a[0], func(f *openFile) result {
		switch value := uint32(a[2]); int32(a[1]) {
		case fcntlDup:
			if value < maxFiles {
				return t.addFile(int32(value), f)
			}
		case fcntlGetFD, fcntlSetFD: // close-on-exec, and there is no exec
			return 0
		case fcntlGetFlags:
			return result(f.flags)
		case fcntlSetFlags:
			f.flags = f.flags&^openNonBlock | value&openNonBlock
			if d, ok := f.file.(*deviceFile); ok {
				t.k.Poke(d.file+fileFlags, 4, uint64(f.flags))
			}
			return 0
		}
		return errInvalid
	})
}
