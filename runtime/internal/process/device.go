package process

import (
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

// The layouts of linux/fs.h.
const (
	opSeek, opRead, opWrite, opIoctl, opOpen, opRelease = 8, 16, 24, 32, 48, 56

	fileOperations, filePrivate, filePosition, fileInode, fileFlags, fileMode = 0, 8, 16, 24, 32, 36
	inodeNumber, inodeCdev                                                    = 0, 8

	fileSize, inodeSize = 40, 24
)

// driverFrames are the frames between a system call's entry and a driver.
var driverFrames = [...]string{
	"__arm64_sys_openat", "chrdev_open", "__arm64_sys_read", "vfs_read", "__arm64_sys_write", "vfs_write",
	"__arm64_sys_ioctl", "__arm64_sys_lseek", "__fput",
}

// readyDescriptor reaches the first device, until the program opens a file of its own.
const readyDescriptor = 3

// deviceFile is an open file of a guest's driver.
type deviceFile struct {
	file, inode uint64 // the structures that the driver sees
}

func (t *thread) openDevice(name string, flags uint32) (file, result) {
	k := t.k
	number, exists := t.registry.find(name)
	switch {
	case exists:
	case name == "null" || name == "zero":
		return sink{zeros: name == "zero"}, 0
	default:
		return nil, errNoEntry
	}
	drv, ok := t.registry.driverOf(number)
	if !ok {
		return nil, errNoDevice
	}
	defer k.Enter("__arm64_sys_openat", "chrdev_open").Leave()
	d := &deviceFile{t.heap.Kmalloc(fileSize, mm.Kernel|mm.Zero), t.heap.Kmalloc(inodeSize, mm.Kernel|mm.Zero)}
	if d.file == 0 || d.inode == 0 {
		d.free(t.process)
		return nil, errNoMemory
	}
	k.Store(d.inode+inodeNumber, 4, uint64(number))
	k.Store(d.inode+inodeCdev, 8, drv.cdev)
	k.Store(d.file+fileOperations, 8, drv.operations)
	k.Store(d.file+filePrivate, 8, drv.misc)
	k.Store(d.file+fileInode, 8, d.inode)
	k.Store(d.file+fileFlags, 4, uint64(flags))
	k.Store(d.file+fileMode, 4, uint64((flags+1)&openAccess))
	if open := d.operation(k, opOpen); open != 0 {
		if err := result(int32(k.Call(open, d.inode, d.file))); err < 0 {
			d.free(t.process)
			return nil, err
		}
	}
	return d, 0
}

// operation returns one of the driver's functions, or 0.
func (d *deviceFile) operation(k *kernel.Kernel, offset uint64) uint64 {
	return k.Load(k.Load(d.file+fileOperations, 8)+offset, 8)
}

// call passes a system call's second and third arguments to an operation. It
// returns missing if the driver has none.
func (d *deviceFile) call(t *thread, offset uint64, missing result, second, third uint64) result {
	k := t.k
	fn := d.operation(k, offset)
	if fn == 0 {
		return missing
	}
	t.user.Watcher.Passing(t.user.Syscall(), []int{-1, 1, 2, -1})
	r := result(k.Call(fn, d.file, second, third, d.file+filePosition))
	switch {
	case r == errNoIoctl && offset == opIoctl:
		return errNotTerminal
	case r == errRestart && !t.signalPending():
		return errInterrupted // or the call would restart for ever
	}
	return r
}

func (d *deviceFile) read(t *thread, r request) result {
	defer t.k.Enter("__arm64_sys_read", "vfs_read").Leave()
	return d.call(t, opRead, errInvalid, r.ptr, r.size)
}

func (d *deviceFile) write(t *thread, r request) result {
	defer t.k.Enter("__arm64_sys_write", "vfs_write").Leave()
	return d.call(t, opWrite, errInvalid, r.ptr, r.size)
}

func (d *deviceFile) release(p *process) {
	defer p.k.Enter("__fput").Leave()
	if release := d.operation(p.k, opRelease); release != 0 {
		p.k.Call(release, d.inode, d.file)
	}
	d.free(p)
}

func (d *deviceFile) free(p *process) {
	p.heap.Kfree(d.file)
	p.heap.Kfree(d.inode)
}

func (t *thread) lseek(a args) result {
	return t.withFile(a[0], func(f *openFile) result {
		d, ok := f.file.(*deviceFile)
		if !ok {
			return errNoSeek
		}
		defer t.k.Enter("__arm64_sys_lseek").Leave()
		return d.call(t, opSeek, errNoSeek, a[1], uint64(uint32(a[2])))
	})
}

func (t *thread) ioctl(a args) result {
	fd := int32(a[0])
	if fd == readyDescriptor && len(t.files.open) == readyDescriptor && len(t.registry.nodes) > 0 {
		f, err := t.openDevice(t.registry.nodes[0].name, openReadWrite)
		if err != 0 {
			return err
		}
		a[0] = uint64(t.addFile(fd, &openFile{file: f, flags: openReadWrite}))
	}
	return t.withFile(a[0], func(f *openFile) result {
		d, ok := f.file.(*deviceFile)
		if !ok {
			return errNotTerminal
		}
		defer t.k.Enter("__arm64_sys_ioctl").Leave()
		return d.call(t, opIoctl, errNotTerminal, uint64(uint32(a[1])), a[2])
	})
}
