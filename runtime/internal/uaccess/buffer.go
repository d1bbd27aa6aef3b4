package uaccess

import (
	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// Where vm_mmap puts buffers, and how much it gives out in all.
const (
	bufferStart = 0x7e0000000000
	maxBuffers  = 16 << 20
)

// buffers is the address space that kernel threads borrow when no program runs them.
type buffers struct {
	space *emulate.Space
	used  uint64
}

// mapBuffer is vm_mmap, with which a kernel thread gets user memory to try its copies on.
func (l *Layer) mapBuffer(size uint64) uint64 {
	k, b := l.k, &l.buffers
	size = kernel.AlignUp(size, kernel.PageSize)
	if size == 0 || size > maxBuffers || b.used+size > maxBuffers || l.threads[k.Current] != nil {
		return kernel.ENOMEM.Result()
	}
	if b.space == nil {
		b.space = k.M.NewSpace()
		b.space.SetMasking(l.Tagging.Masking)
	}
	addr := bufferStart + b.used
	if b.space.Allocate(addr, size, emulate.PermReadWrite) != nil {
		return kernel.ENOMEM.Result()
	}
	b.used += size + kernel.PageSize
	k.Current.Space = b.space
	k.M.SetUser(b.space)
	return addr
}

// unmapBuffer is vm_munmap. The addresses are not given out again.
func (l *Layer) unmapBuffer(addr, size uint64) uint64 {
	b := &l.buffers
	if addr%kernel.PageSize != 0 || size == 0 || addr-bufferStart >= b.used || size > b.used {
		return kernel.EINVAL.Result()
	}
	b.space.Unmap(addr, size)
	return 0
}
