// Package uaccess is the one way from the kernel to user memory. Sanitizers and
// the uaccess log see every transfer here.
package uaccess

import (
	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// Transfer is a copy across the user boundary that has been made.
type Transfer struct {
	User   uint64 // as the caller gave it, with its tag
	Kernel uint64 // the other side, or zero if that is not guest memory
	Size   uint64 // the bytes that were copied
	ToUser bool
}

// Layer is the user-access layer of one kernel.
type Layer struct {
	k         *kernel.Kernel
	observers []func(Transfer)
	nextMap   uint64
}

// Install gives a kernel copy_to_user and its kin.
func Install(k *kernel.Kernel) *Layer {
	l := &Layer{k: k, nextMap: mapStart}
	k.Define("_copy_to_user", func(a kernel.Args) uint64 { return l.CopyOut(a[0], a[1], a[2]) })
	k.Define("_copy_from_user", func(a kernel.Args) uint64 { return l.CopyIn(a[0], a[1], a[2]) })
	k.Define("clear_user", l.clear)
	k.Define("strncpy_from_user", l.copyString)
	k.Define("strnlen_user", l.measureString)
	k.Define("vm_mmap", l.mapAnonymous)
	return l
}

// Observe has fn called after each transfer.
func (l *Layer) Observe(fn func(Transfer)) { l.observers = append(l.observers, fn) }

func (l *Layer) tell(t Transfer) {
	l.k.Charge(t.Size / 16)
	if t.Size > 0 {
		for _, observe := range l.observers {
			observe(t)
		}
	}
}

// Read copies user memory for the kernel's Go code, and returns how much it could.
func (l *Layer) Read(user uint64, buf []byte) int {
	n, _ := l.k.M.ReadUser(user, buf)
	l.tell(Transfer{User: user, Size: uint64(n)})
	return n
}

// Write is the counterpart of [Layer.Read].
func (l *Layer) Write(user uint64, data []byte) int {
	n, _ := l.k.M.WriteUser(user, data)
	l.tell(Transfer{User: user, Size: uint64(n), ToUser: true})
	return n
}

// inChunks calls move on a range a page's worth at a time, until that comes up
// short, and returns the total.
func inChunks(size uint64, move func(at uint64, buf []byte) int) (done uint64) {
	buf := make([]byte, min(size, kernel.PageSize))
	for done < size {
		chunk := buf[:min(size-done, kernel.PageSize)]
		n := move(done, chunk)
		if done += uint64(n); n < len(chunk) {
			break
		}
	}
	return done
}

// CopyOut is copy_to_user. It returns the number of bytes not copied.
func (l *Layer) CopyOut(user, from, size uint64) uint64 {
	k := l.k
	k.Sanitizer.Check(kernel.Access{Ptr: from, Size: size, Form: kernel.Explicit})
	done := inChunks(size, func(at uint64, buf []byte) int {
		k.PeekBytes(from+at, buf)
		n, _ := k.M.WriteUser(user+at, buf)
		return n
	})
	l.tell(Transfer{user, from, done, true})
	return size - done
}

// CopyIn is copy_from_user. It zeroes the bytes not copied, and returns their number.
func (l *Layer) CopyIn(to, user, size uint64) uint64 {
	k := l.k
	k.Sanitizer.Check(kernel.Access{Ptr: to, Size: size, Write: true, Form: kernel.Explicit})
	done := inChunks(size, func(at uint64, buf []byte) int {
		n, _ := k.M.ReadUser(user+at, buf)
		k.PokeBytes(to+at, buf[:n])
		return n
	})
	k.Set(to+done, size-done, 0)
	k.Sanitizer.Written(to, size)
	l.tell(Transfer{user, to, done, false})
	return size - done
}

func (l *Layer) clear(a kernel.Args) uint64 {
	done := inChunks(a[1], func(at uint64, zeros []byte) int {
		n, _ := l.k.M.WriteUser(a[0]+at, zeros)
		return n
	})
	l.tell(Transfer{User: a[0], Size: done, ToUser: true})
	return a[1] - done
}

// readString returns up to limit bytes of a string with its terminator, and
// false if it runs into a fault.
func (l *Layer) readString(user, limit uint64) (text []byte, ok bool) {
	var c [1]byte
	for uint64(len(text)) < limit {
		if _, err := l.k.M.ReadUser(user+uint64(len(text)), c[:]); err != nil {
			return text, false
		}
		l.k.Charge(2)
		if text = append(text, c[0]); c[0] == 0 {
			break
		}
	}
	return text, true
}

func (l *Layer) copyString(a kernel.Args) uint64 {
	k, to, user, limit := l.k, a[0], a[1], uint64(max(int64(a[2]), 0))
	k.Sanitizer.Check(kernel.Access{Ptr: to, Size: limit, Write: true, Form: kernel.Explicit})
	text, ok := l.readString(user, limit)
	size := uint64(len(text))
	k.PokeBytes(to, text)
	k.Sanitizer.Written(to, size)
	l.tell(Transfer{user, to, size, false})
	switch {
	case !ok:
		return kernel.EFAULT.Result()
	case size > 0 && text[size-1] == 0:
		return size - 1
	}
	return size
}

func (l *Layer) measureString(a kernel.Args) uint64 {
	text, ok := l.readString(a[0], uint64(max(int64(a[1]), 0)))
	size := uint64(len(text))
	l.tell(Transfer{User: a[0], Size: size})
	switch {
	case !ok || size == 0:
		return 0
	case text[size-1] != 0:
		return size + 1
	}
	return size
}

// Where vm_mmap puts buffers, and how much it gives out in all.
const (
	mapStart  = 0x7e0000000000
	maxMapped = 16 << 20
)

// mapAnonymous is vm_mmap(file, addr, len, prot, flags, offset), with which a
// kernel thread gets user memory to try its copies on.
func (l *Layer) mapAnonymous(a kernel.Args) uint64 {
	addr, size := l.nextMap, kernel.AlignUp(a[2], kernel.PageSize)
	if size == 0 || size > maxMapped || addr+size-mapStart > maxMapped ||
		l.k.M.User().Allocate(addr, size, emulate.PermReadWrite) != nil {
		return kernel.ENOMEM.Result()
	}
	l.nextMap += size + kernel.PageSize
	return addr
}
