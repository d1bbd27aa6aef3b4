package kmsan

import (
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kmsan/internal/metadata"
)

const (
	rule        = "====================================================="
	maxNameSize = 127
)

// use is what was done with a poisoned value.
type use uint8

const (
	anyUse use = iota
	leakToUser
	leakToUSB
)

// finding is what a report says.
type finding struct {
	use    use
	origin metadata.Origin

	ptr, size   uint64 // the memory that was checked, if any was
	first, last uint64 // its poisoned bytes
	user        uint64 // where it was copied to
}

func (f finding) bug() string {
	bug, afterFree := "uninit-value", "use-after-free"
	switch f.use {
	case leakToUser:
		bug, afterFree = "kernel-infoleak", "kernel-infoleak-after-free"
	case leakToUSB:
		bug, afterFree = "kernel-usb-infoleak", "kernel-usb-infoleak-after-free"
	}
	if f.origin&freedBit != 0 {
		return afterFree
	}
	return bug
}

func (r *Runtime) report(f finding) {
	k := r.k
	if f.origin == 0 || r.stateOf(k.Current).muted > 0 || r.config.OneShot && r.reported {
		return
	}
	r.reported = true
	k.Reports++
	stack := r.trim(k.Stack(nil))
	k.Printf(rule)
	k.Printf("BUG: KMSAN: %s in %s", f.bug(), k.SymbolizeReturn(stack[0]))
	k.PrintStack(stack)
	k.Printf("")
	r.printOrigin(f.origin)
	r.printRange(f)
	k.Printf("")
	k.PrintTaskInfo()
	k.Printf(rule)
	k.AddTaint(kernel.TaintBadPage)
	if r.config.Panic {
		k.Panic("kmsan.panic set ...")
	}
}

func (r *Runtime) printRange(f finding) {
	k := r.k
	if f.size == 0 {
		return
	}
	k.Printf("")
	if f.first == f.last {
		k.Printf("Byte %d of %d is uninitialized", f.first, f.size)
	} else {
		k.Printf("Bytes %d-%d of %d are uninitialized", f.first, f.last, f.size)
	}
	k.Printf("Memory access of size %d starts at %016x", f.size, f.ptr)
	if f.user != 0 {
		k.Printf("Data copied to user address %016x", f.user)
	}
}

// printOrigin prints the stores that a value went through, last first, and then where it began.
func (r *Runtime) printOrigin(origin metadata.Origin) {
	k := r.k
	if depthOf(origin) == maxOriginDepth {
		k.Printf("<Zero or more stacks not recorded to save memory>\n")
	}
	record := r.fetch(origin)
	for len(record) > 0 && record[0] == storeRecord { // ends, since each link is older than the last
		k.Printf("Uninit was stored to memory at:")
		r.printSaved(r.fetch(metadata.Origin(record[1])))
		k.Printf("")
		record = r.fetch(metadata.Origin(record[2]))
	}
	if len(record) == 0 || record[0] != localRecord {
		k.Printf("Uninit was created at:")
		r.printSaved(record)
		return
	}
	k.Printf("Local variable %s created at:", k.PeekString(record[1], maxNameSize))
	k.PrintStack(record[2:3])
	if record[3] != 0 {
		k.PrintStack(record[3:])
	}
}

func (r *Runtime) printSaved(stack []uint64) {
	if len(stack) == 0 {
		r.k.Printf("(stack is not available)")
	}
	r.k.PrintStack(r.trim(stack))
}

// trim takes the sanitizer's own frames off the top of a stack.
func (r *Runtime) trim(stack []uint64) []uint64 {
	for len(stack) > 1 {
		if name := r.k.SymbolName(stack[0] - 1); !strings.HasPrefix(name, "__msan_") && !strings.HasPrefix(name, "kmsan_") {
			break
		}
		stack = stack[1:]
	}
	return stack
}
