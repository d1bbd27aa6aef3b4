package kernel

import "github.com/ksplat/ksplat/emulate"

// Sanitizer sees what the kernel's Go code does, which no compiler has
// instrumented. Embed [NoSanitizer] and override what is needed.
type Sanitizer interface {
	// Check comes before an access. False means that it was reported as bad.
	Check(Access) bool
	// Readable reports whether acting on these mapped bytes is sure to bring no report.
	Readable(ptr, size uint64) bool
	// Used says that the kernel acts on the value of these bytes.
	Used(ptr, size uint64)
	// Written says that the kernel has stored values of its own.
	Written(ptr, size uint64)
	// Copied says that the kernel has copied bytes; the ranges may overlap.
	Copied(dst, src, size uint64)
	// UsedArgument says that the kernel acts on a variadic argument of the
	// function that the guest called. The index counts the named ones too.
	UsedArgument(index int)
	// Calling and Returned enclose each call from Go to a guest's function.
	Calling()
	Returned()

	TaskCreated(*Task)
	TaskExited(*Task)
	// Switched comes after Current has changed.
	Switched(from, to *Task)
	// Tick comes at each timer interrupt, and before a task gives up the CPU.
	Tick()
	// InterruptEntered and InterruptLeft enclose handlers that may call the guest.
	InterruptEntered()
	InterruptLeft()

	// Trap may handle a fault or a brk instruction in kernel code. The guest
	// goes on from the machine's PC if it returns true.
	Trap(emulate.Stop) bool
	// ExplainFault may add a line below "Unable to handle kernel ...".
	ExplainFault(addr uint64)
}

// Access is a load or store that the kernel makes on the guest's behalf.
type Access struct {
	Ptr, Size uint64
	Write     bool
	Form      Form
}

// Form says how Linux makes an access, and so which check it would meet.
type Form uint8

// The forms of access.
const (
	Scalar   Form = iota // a load or store in instrumented C
	Explicit             // an atomic operation or user copy, checked by a call
	Bulk                 // memcpy and its kin, called from instrumented C
	Bare                 // uninstrumented code: only the hardware checks it
)

// NoSanitizer checks nothing.
type NoSanitizer struct{}

// Check implements [Sanitizer].
func (NoSanitizer) Check(Access) bool { return true }

// Readable implements [Sanitizer].
func (NoSanitizer) Readable(_, _ uint64) bool { return true }

// Used implements [Sanitizer].
func (NoSanitizer) Used(_, _ uint64) {}

// Written implements [Sanitizer].
func (NoSanitizer) Written(_, _ uint64) {}

// Copied implements [Sanitizer].
func (NoSanitizer) Copied(_, _, _ uint64) {}

// UsedArgument implements [Sanitizer].
func (NoSanitizer) UsedArgument(int) {}

// Returned implements [Sanitizer].
func (NoSanitizer) Returned() {}

// Calling implements [Sanitizer].
func (NoSanitizer) Calling() {}

// TaskCreated implements [Sanitizer].
func (NoSanitizer) TaskCreated(*Task) {}

// TaskExited implements [Sanitizer].
func (NoSanitizer) TaskExited(*Task) {}

// Switched implements [Sanitizer].
func (NoSanitizer) Switched(_, _ *Task) {}

// Tick implements [Sanitizer].
func (NoSanitizer) Tick() {}

// InterruptEntered implements [Sanitizer].
func (NoSanitizer) InterruptEntered() {}

// InterruptLeft implements [Sanitizer].
func (NoSanitizer) InterruptLeft() {}

// Trap implements [Sanitizer].
func (NoSanitizer) Trap(emulate.Stop) bool { return false }

// ExplainFault implements [Sanitizer].
func (NoSanitizer) ExplainFault(uint64) {}
