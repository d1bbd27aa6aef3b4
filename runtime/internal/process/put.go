package process

import (
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// putIfAsked writes a value for a caller that has asked for it with a pointer.
func putIfAsked[T any](t *thread, ptr uint64, value T) result {
	if ptr == 0 {
		return 0
	}
	return put(t, ptr, value)
}

// put writes a value at a user pointer.
func put[T any](t *thread, ptr uint64, value T) result {
	if !uaccess.Put(t.user, ptr, value) {
		return errFault
	}
	return 0
}
