package uaccess

// Watcher follows data across the user boundary, for a sanitizer that tracks
// values. Embed [NoWatcher] and override what is needed.
type Watcher interface {
	// ToUser says that bytes of kernel memory are about to be copied out. As in
	// Linux it is told of them all, even if the copy then faults.
	ToUser(user, kernel, size uint64)
	// FromUser says that bytes have been copied into kernel memory.
	FromUser(kernel, user, size uint64)
	// Passing says that the next call into the guest is to a file operation.
	// Its parameter i carries argument from[i] of the system call, or none if -1.
	Passing(call *Syscall, from []int)
}

// NoWatcher follows nothing.
type NoWatcher struct{}

// ToUser implements [Watcher].
func (NoWatcher) ToUser(_, _, _ uint64) {}

// FromUser implements [Watcher].
func (NoWatcher) FromUser(_, _, _ uint64) {}

// Passing implements [Watcher].
func (NoWatcher) Passing(*Syscall, []int) {}
