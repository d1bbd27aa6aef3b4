package uaccess

import (
	"encoding/binary"
	"slices"

	"github.com/ksplat/ksplat/emulate"
)

const (
	// MaxAccesses is how many accesses of one system call are kept.
	MaxAccesses = 1 << 16
	// PreviewSize is how many bytes of an access a trace keeps.
	PreviewSize = 32

	// From linux/uaccess-buffer.h.
	entrySize = 24
	flagWrite = 1
)

// Syscall is a system call in progress.
type Syscall struct {
	Name   string
	Number uint64
	Serial uint64 // counts from 1 over the run
	Args   [6]uint64
	// Accesses is kept only while the call is logged or traced.
	Accesses []Access

	slot       uint64 // where the descriptor's address was found, or 0 if the call is not armed
	descriptor uint64 // 0 if it could not be read
	buffer     uint64
	room       uint64 // in entries
}

// Access is a range of user memory that the kernel has read or written.
type Access struct {
	Ptr, Size uint64
	Write     bool
	Preview   []byte // its first bytes, when tracing
}

// Syscall returns the system call that the current task is in, or nil.
func (l *Layer) Syscall() *Syscall {
	if t := l.threads[l.k.Current]; t != nil && !l.k.InInterrupt() {
		return t.call
	}
	return nil
}

// Armed reports whether the current thread wants its next system call logged.
func (l *Layer) Armed() bool { return l.descriptorAddress() != 0 }

func (l *Layer) descriptorAddress() uint64 {
	var address [1]uint64
	if slot := l.threads[l.k.Current].DescriptorSlot; slot == 0 || !l.loadWords(slot, address[:]) {
		return 0
	}
	return address[0]
}

// Enter starts a system call of the current thread.
func (l *Layer) Enter(call *Syscall) {
	t := l.threads[l.k.Current]
	l.serial++
	call.Serial = l.serial
	if address := l.descriptorAddress(); address != 0 {
		call.slot = t.DescriptorSlot
		var descriptor [2]uint64
		if l.loadWords(address, descriptor[:]) {
			call.descriptor, call.buffer, call.room = address, descriptor[0], descriptor[1]
		}
	}
	t.call = call
}

// Leave ends the system call, and hands the thread its log.
func (l *Layer) Leave() {
	t := l.threads[l.k.Current]
	call := t.call
	t.call = nil
	if call.descriptor != 0 {
		next, room := call.buffer, call.room
		for _, a := range call.Accesses {
			if room == 0 || !l.storeWords(next, a.Ptr, a.Size, a.flags()) {
				break
			}
			next, room = next+entrySize, room-1
		}
		l.storeWords(call.descriptor, next, room)
	}
	if call.slot != 0 {
		l.storeWords(call.slot, 0)
	}
}

func (a Access) flags() uint64 {
	if a.Write {
		return flagWrite
	}
	return 0
}

// record notes an access that took place, which began with the bytes in start.
func (l *Layer) record(ptr, size uint64, access emulate.Access, start []byte) {
	call := l.Syscall()
	if call == nil || size == 0 || len(call.Accesses) == MaxAccesses || (call.descriptor == 0 && !l.Tracing) {
		return
	}
	a := Access{Ptr: ptr, Size: size, Write: access == emulate.Write}
	if l.Tracing {
		a.Preview = slices.Clone(start[:min(len(start), PreviewSize)])
	}
	call.Accesses = append(call.Accesses, a)
}

// loadWords and storeWords are the log's own accesses, which it leaves out.
func (l *Layer) loadWords(ptr uint64, words []uint64) bool {
	buf := make([]byte, 8*len(words))
	n := l.move(ptr, buf, emulate.Read, l.tagCheck())
	for i := range words {
		words[i] = binary.LittleEndian.Uint64(buf[8*i:])
	}
	return n == len(buf)
}

func (l *Layer) storeWords(ptr uint64, words ...uint64) bool {
	var data []byte
	for _, word := range words {
		data = binary.LittleEndian.AppendUint64(data, word)
	}
	return l.move(ptr, data, emulate.Write, l.tagCheck()) == len(data)
}
