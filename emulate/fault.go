package emulate

import "fmt"

// Access is a way of using memory.
type Access uint8

// Each Access has the value of the [Perm] that it needs.
const (
	Read    = Access(PermRead)
	Write   = Access(PermWrite)
	Execute = Access(PermExec)
)

// String returns "read", "write" or "fetch".
func (a Access) String() string {
	switch a {
	case Read:
		return "read"
	case Write:
		return "write"
	case Execute:
		return "fetch"
	}
	return fmt.Sprintf("Access(%d)", uint8(a))
}

// FaultKind says what was wrong with an access.
type FaultKind uint8

// The kinds of fault.
const (
	FaultUnmapped   FaultKind = iota + 1 // no page is there, or the address is not canonical
	FaultPermission                      // the page or the exception level forbids it
	FaultAlignment                       // PC, an atomic access or a tag store is misaligned
	FaultTag                             // the pointer's tag is not the memory's
)

// String returns the name that Arm gives the fault, such as "translation fault".
func (k FaultKind) String() string {
	switch k {
	case FaultUnmapped:
		return "translation fault"
	case FaultPermission:
		return "permission fault"
	case FaultAlignment:
		return "alignment fault"
	case FaultTag:
		return "tag check fault"
	}
	return fmt.Sprintf("FaultKind(%d)", uint8(k))
}

// Fault is a failed access to memory.
type Fault struct {
	Kind   FaultKind
	Access Access
	Addr   uint64 // the first byte that failed, with the pointer's tag
	Size   int    // of the whole access
}

// Error implements the error interface.
func (f *Fault) Error() string {
	return fmt.Sprintf("%v on %v of size %d at %#x", f.Kind, f.Access, f.Size, f.Addr)
}
