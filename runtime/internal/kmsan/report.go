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

	// These are also the uses that an untrusted value must not reach.
	asTrusted
	asCopySize
	asAllocSize
)

// sinks names the bug of an untrusted value in each use.
var sinks = [...]string{
	asTrusted: "untrusted-value", asCopySize: "untrusted-copy-size", asAllocSize: "untrusted-alloc-size",
}

// finding is what a report says.
type finding struct {
	use    use
	origin metadata.Origin

	ptr, size   uint64 // the memory that was checked, if any was
	first, last uint64 // its poisoned bytes
	user        uint64 // where it was copied to
}

func (f finding) bug() string {
	if isUntrusted(f.origin) {
		return sinks[f.use]
	}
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
	isSink := r.config.Taint && sinks[f.use] != ""
	if f.origin == 0 || (isUntrusted(f.origin) && !isSink) {
		return
	}
	if r.stateOf(k.Current).muted > 0 || (r.config.OneShot && r.reported) {
		return
	}
	r.reported = true
	if !k.ReportsExpected() {
		k.Reports++
	}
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
	state := "uninitialized"
	if isUntrusted(f.origin) {
		state = "untrusted"
	}
	if f.first == f.last {
		k.Printf("Byte %d of %d is %s", f.first, f.size, state)
	} else {
		k.Printf("Bytes %d-%d of %d are %s", f.first, f.last, f.size, state)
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
	subject := "Uninit"
	if isUntrusted(origin) {
		subject = "Untrusted value"
	}
	stores, root := r.history(origin)
	for _, stack := range stores {
		k.Printf("%s was stored to memory at:", subject)
		r.printSaved(r.fetch(stack))
		k.Printf("")
	}
	if src, _ := r.sourceOf(root); src != nil {
		k.Printf("%s from %s was created at:", subject, src)
		r.printSaved(r.fetch(src.stack))
	} else {
		r.printCreation(r.fetch(root))
	}
}

func (r *Runtime) printCreation(record []uint64) {
	k := r.k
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
