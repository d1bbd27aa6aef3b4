package process

import (
	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// The calls in this file take addresses, not pointers. To them a tagged pointer
// is an address outside user space, and fails as any other such would.

// From sys/mman.h.
const (
	protRead, protWrite, protExec = 1, 2, 4
	protMTE                       = 0x20

	mapType           = 0x3 // MAP_SHARED or MAP_PRIVATE: with no fork, they are alike
	mapFixed          = 0x10
	mapAnonymous      = 0x20
	mapFixedNoReplace = 0x100000

	adviseDontNeed = 4
)

// permissions translates PROT_ flags, and reports whether this machine has them all.
func (p *process) permissions(prot uint64) (perm emulate.Perm, ok bool) {
	if prot&(protRead|protWrite|protExec) != 0 {
		perm = emulate.PermRead
	}
	if prot&protWrite != 0 {
		perm |= emulate.PermWrite
	}
	if prot&protExec != 0 {
		perm |= emulate.PermExec
	}
	if prot&protMTE != 0 && p.user.Tagging.MemoryTags {
		perm, prot = perm|emulate.PermTagged, prot&^protMTE
	}
	return perm, uint32(prot)&^(protRead|protWrite|protExec) == 0
}

func (t *thread) mmap(a args) result {
	addr, flags, m := a[0], a[3], t.memory
	size := kernel.AlignUp(a[1], kernel.PageSize)
	fixed := flags&(mapFixed|mapFixedNoReplace) != 0
	perm, _ := t.permissions(a[2]) // Linux's mmap ignores unknown bits
	switch {
	case flags&mapAnonymous == 0 && t.files.get(int32(a[4])) == nil:
		return errBadFile
	case flags&mapAnonymous == 0:
		return errNoDevice
	case a[1] == 0 || flags&mapType == 0 || a[5]%kernel.PageSize != 0 || (fixed && addr%kernel.PageSize != 0):
		return errInvalid
	case a[1] > uaccess.TaskSize || len(m.regions) >= maxRegions || (fixed && !uaccess.IsAddress(addr, size)):
		return errNoMemory
	case !uaccess.IsAddress(addr, 0):
		return errInvalid
	case fixed && addr < lowestAddress:
		return errPermission
	case flags&mapFixedNoReplace != 0 && !m.isFree(addr, addr+size):
		return errExists
	}
	addr &^= kernel.PageSize - 1
	if !fixed && (addr < lowestAddress || !uaccess.IsAddress(addr, size) || !m.isFree(addr, addr+size)) {
		var found bool
		if addr, found = m.place(size); !found {
			return errNoMemory
		}
	}
	m.unmap(addr, addr+size)
	m.insert(region{addr, addr + size, perm})
	return result(addr)
}

// pageRange returns the end of the pages in a range, and whether they are in user space.
func pageRange(addr, size uint64) (end uint64, ok bool) {
	return addr + kernel.AlignUp(size, kernel.PageSize), uaccess.IsAddress(addr, size)
}

func (t *thread) munmap(a args) result {
	end, ok := pageRange(a[0], a[1])
	if !ok || a[0]%kernel.PageSize != 0 || a[1] == 0 {
		return errInvalid
	}
	if r, _ := t.memory.find(a[0]); r.start < a[0] && end < r.end && len(t.memory.regions) >= maxRegions {
		return errNoMemory
	}
	t.memory.unmap(a[0], end)
	return 0
}

func (t *thread) mprotect(a args) result {
	perm, known := t.permissions(a[2])
	end, ok := pageRange(a[0], a[1])
	switch {
	case !known || a[0]%kernel.PageSize != 0:
		return errInvalid
	case !ok || !t.memory.isMapped(a[0], end) || len(t.memory.regions) >= maxRegions:
		return errNoMemory
	}
	t.memory.protect(a[0], end, perm, emulate.PermTagged)
	return 0
}

func (t *thread) madvise(a args) result {
	end, ok := pageRange(a[0], a[1])
	switch {
	case a[0]%kernel.PageSize != 0:
		return errInvalid
	case !ok || !t.memory.isMapped(a[0], end):
		return errNoMemory
	case int32(a[2]) == adviseDontNeed:
		t.memory.discard(a[0], end)
	}
	return 0
}

func (t *thread) processVMReadv(a args) result  { return t.processVM(a, emulate.Read) }
func (t *thread) processVMWritev(a args) result { return t.processVM(a, emulate.Write) }

// processVM copies between local pointers and remote addresses. The only
// process that there is to name is the caller's.
func (t *thread) processVM(a args, access emulate.Access) result {
	if a[5] != 0 {
		return errInvalid
	}
	local, err := t.readVectors(a[1], a[2])
	if err != 0 || len(local) == 0 {
		return err
	}
	remote, err := t.readVectors(a[3], a[4])
	if err != 0 {
		return err
	}
	if t.findThread(int32(a[0])) == nil && int(int32(a[0])) != t.pid {
		return errNoProcess
	}
	var total result
	for len(local) > 0 && len(remote) > 0 {
		here, there := &local[0], &remote[0]
		buf := make([]byte, min(here.Size, there.Size, maxChunk))
		var n int
		if access == emulate.Read {
			n = t.user.Write(here.Base, buf[:t.user.CopyRemote(there.Base, buf, access)])
		} else {
			n = t.user.CopyRemote(there.Base, buf[:t.user.Read(here.Base, buf)], access)
		}
		if total += result(n); n < len(buf) {
			return total.orElse(errFault)
		}
		local, remote = advance(local, uint64(n)), advance(remote, uint64(n))
	}
	return total
}
