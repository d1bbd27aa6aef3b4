// Package uaccess is the one way from the kernel into user memory.
//
// System calls and drivers both copy through a [Layer], so it is the only place
// that has to know about pointer tags, the sanitizers and the uaccess log.
package uaccess

import (
	"encoding/binary"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// TaskSize is the end of a user address space.
const TaskSize uint64 = 1 << 48

// Layer copies to and from the memory of the current task.
type Layer struct {
	Tagging Tagging
	Watcher Watcher
	// Tracing keeps the accesses of every system call, and their first bytes.
	Tracing bool

	k          *kernel.Kernel
	threads    map[*kernel.Task]*Thread
	serial     uint64
	warnedSize bool
	buffers    buffers
}

// Thread is what the layer knows about a task that runs a user program.
type Thread struct {
	// DescriptorSlot is where the thread keeps the address of its uaccess descriptor.
	DescriptorSlot uint64
	// TagCheck is how the thread has asked for memory tags to be checked.
	TagCheck emulate.TagCheck

	call *Syscall
}

// Install gives a kernel copy_from_user and its kin.
func Install(k *kernel.Kernel, tagging Tagging) *Layer {
	l := &Layer{Tagging: tagging, Watcher: NoWatcher{}, k: k, threads: map[*kernel.Task]*Thread{}}
	l.defineCopies()
	if k.Config.Tree {
		l.defineRawCopies()
	}
	k.Define("vm_mmap", func(a kernel.Args) uint64 { return l.mapBuffer(a[2]) })
	k.Define("vm_munmap", func(a kernel.Args) uint64 { return l.unmapBuffer(a[0], a[1]) })
	return l
}

// Attach ties a task to its state, until [Layer.Detach].
func (l *Layer) Attach(task *kernel.Task, t *Thread) { l.threads[task] = t }

// Detach forgets a task.
func (l *Layer) Detach(task *kernel.Task) { delete(l.threads, task) }

// IsAddress reports whether a range lies in user space. A tagged pointer is not an address.
func IsAddress(addr, size uint64) bool { return addr <= TaskSize && size <= TaskSize-addr }

// AccessOK reports whether a pointer, whatever its tag, leads to a range in user space.
func (l *Layer) AccessOK(ptr, size uint64) bool { return IsAddress(l.Tagging.Untag(ptr), size) }

// Read fills buf from a user pointer, and returns how much came before a fault.
func (l *Layer) Read(ptr uint64, buf []byte) int { return l.copy(ptr, buf, emulate.Read) }

// Write stores data at a user pointer, and returns how much came before a fault.
func (l *Layer) Write(ptr uint64, data []byte) int { return l.copy(ptr, data, emulate.Write) }

// Get reads a structure of fixed size, and reports whether it could.
func Get[T any](l *Layer, ptr uint64) (T, bool) {
	values, ok := GetArray[T](l, ptr, 1)
	return values[0], ok
}

// GetArray reads count structures in one access.
func GetArray[T any](l *Layer, ptr uint64, count int) ([]T, bool) {
	values := make([]T, count)
	buf := make([]byte, binary.Size(values))
	if l.Read(ptr, buf) < len(buf) {
		return values, false
	}
	_, err := binary.Decode(buf, binary.LittleEndian, values)
	return values, err == nil
}

// Put writes a structure of fixed size, and reports whether it could.
func Put[T any](l *Layer, ptr uint64, value T) bool {
	data, err := binary.Append(nil, binary.LittleEndian, value)
	return err == nil && l.Write(ptr, data) == len(data)
}

// ReadString reads up to a NUL, which it includes, or limit bytes. It touches
// nothing beyond that. After a fault it returns what came before, and false.
func (l *Layer) ReadString(ptr, limit uint64) (text []byte, ok bool) {
	defer func() { l.record(ptr, uint64(len(text)), emulate.Read, text) }()
	var c [1]byte
	for i := range limit {
		if l.move(ptr+i, c[:], emulate.Read, l.tagCheck()) == 0 {
			return text, false
		}
		if text = append(text, c[0]); c[0] == 0 {
			break
		}
	}
	return text, true
}

// CopyRemote reads or writes at an address, as a debugger does in another
// process: it takes no tag, and memory tags are not checked.
func (l *Layer) CopyRemote(addr uint64, buf []byte, access emulate.Access) int {
	if !IsAddress(addr, uint64(len(buf))) {
		return 0
	}
	n := l.move(addr, buf, access, emulate.TagCheckOff)
	l.record(addr, uint64(n), access, buf[:n])
	return n
}

func (l *Layer) copy(ptr uint64, buf []byte, access emulate.Access) int {
	n := l.move(ptr, buf, access, l.tagCheck())
	l.record(ptr, uint64(n), access, buf[:n])
	return n
}

// tagCheck is how the kernel checks memory tags for the current thread. Like
// Linux, it checks only for one that has asked for synchronous faults.
func (l *Layer) tagCheck() emulate.TagCheck {
	if t := l.threads[l.k.Current]; t != nil && t.TagCheck == emulate.TagCheckSync {
		return emulate.TagCheckSync
	}
	return emulate.TagCheckOff
}

// move is the only code that touches user memory.
func (l *Layer) move(ptr uint64, buf []byte, access emulate.Access, check emulate.TagCheck) int {
	k, space := l.k, l.k.Current.Space
	k.Charge(2 + uint64(len(buf))/16) // the host has made the buffer, even if the copy faults
	if space == nil || k.InInterrupt() || !l.AccessOK(ptr, uint64(len(buf))) {
		return 0
	}
	transfer := k.M.ReadUser
	if access == emulate.Write {
		transfer = k.M.WriteUser
	}
	override := k.M.TCO
	space.TagCheck, k.M.TCO = check, false
	n, _ := transfer(ptr, buf) // the count says all that callers need
	k.M.TCO = override
	return n
}
