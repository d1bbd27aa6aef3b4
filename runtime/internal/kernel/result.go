package kernel

// Errno is a Linux error number.
type Errno int64

// The error numbers that the kernel's own functions return.
const (
	EINTR  Errno = 4
	E2BIG  Errno = 7
	ENOMEM Errno = 12
	EFAULT Errno = 14
	EINVAL Errno = 22
	ENOSPC Errno = 28
	ERANGE Errno = 34
)

// Result returns the number as a function returns it: negated.
func (e Errno) Result() uint64 { return uint64(-e) }

// Bool returns a C truth value.
func Bool(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}
