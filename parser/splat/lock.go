package splat

import "github.com/ksplat/ksplat/internal/linux"

// Lock is a lock that a task holds or wants.
type Lock struct {
	// Name is the lock's class, such as "&mm->mmap_lock". An Inferred lock goes by
	// its Member. It is empty for a lock of which only the Owner is known.
	Name  string            `json:"name"`
	State LockState         `json:"state"`
	Addr  Optional[Address] `json:"addr,omitzero"`
	// Usage is lockdep's record of the contexts that took it, such as "+.+.".
	Usage string `json:"usage,omitempty"`
	// Task holds or wants the lock, and At is where it asked for it.
	Task Task  `json:"task,omitzero"`
	At   Frame `json:"at,omitzero"`
	// Owner holds the lock that Task wants, where the kernel or the code tells that outright.
	Owner Task `json:"owner,omitzero"`

	// The rest takes the kernel's code to tell, so the parser leaves it zero.

	// Member is the lock in C: "struct inode.i_rwsem", or the variable if it is Global.
	Member string `json:"member,omitempty"`
	Global bool   `json:"global,omitempty"`
	// Shared is set if the task asked for it as a reader.
	Shared bool `json:"shared,omitempty"`
	// Inferred is set if the kernel did not list the lock.
	Inferred bool `json:"inferred,omitempty"`
}

// LockState says what a task has to do with a lock.
type LockState string

// The states of locks.
const (
	LockHeld      LockState = "held"
	LockAcquiring LockState = "acquiring"
	LockReleasing LockState = "releasing"
)

// Key names a lock in the same way on every kernel, be it listed by lockdep or inferred from
// the code: "s_lock" for both "&sbi->s_lock" and "struct msdos_sb_info.s_lock". A member with
// a name as common as "lock" keeps what it is a member of.
func (l Lock) Key() string {
	name := l.Name
	if l.Member != "" {
		name = l.Member
	}
	if member := linux.LockMember(name); !linux.IsCommonLockName(member) {
		return member
	}
	return name
}

// SameAs reports whether two locks of one boot may be the same. Without
// addresses, the locks of two objects of one type cannot be told apart.
func (l Lock) SameAs(other Lock) bool {
	switch {
	case l.Addr.Known && other.Addr.Known:
		return l.Addr == other.Addr
	case l.Member != "" && other.Member != "":
		return l.Member == other.Member
	}
	return l.Key() != "" && l.Key() == other.Key()
}
