package splat

// AccessKind says what a bad access did.
type AccessKind string

// The kinds of access.
const (
	AccessRead      AccessKind = "read"
	AccessWrite     AccessKind = "write"
	AccessReadWrite AccessKind = "read-write"
	AccessFree      AccessKind = "free"
	AccessExecute   AccessKind = "execute"
)

// Access is the memory access that a report is about. For an oops it is the fault.
type Access struct {
	Kind AccessKind       `json:"kind,omitempty"`
	Size Optional[uint64] `json:"size,omitzero"`
	// Addr is the address without its tag: the top byte is sign-extended from bit 55.
	Addr Optional[Address] `json:"addr,omitzero"`
	// PointerTag is the top byte of a tagged pointer, and MemoryTag the tag of
	// the memory that it points to.
	PointerTag Optional[uint8] `json:"pointer_tag,omitzero"`
	MemoryTag  Optional[uint8] `json:"memory_tag,omitzero"`
	// Meant is where the code was pointing, rounded down to a granule, when Addr
	// is a fault in KASAN's shadow and the report says so.
	Meant Optional[Address] `json:"meant,omitzero"`
	// Marked is set for an access that KCSAN knows to be atomic or volatile.
	Marked bool `json:"marked,omitempty"`
}

// ObjectKind says where an object lives.
type ObjectKind string

// The kinds of object.
const (
	ObjectSlab    ObjectKind = "slab"
	ObjectStack   ObjectKind = "stack"
	ObjectGlobal  ObjectKind = "global"
	ObjectVmalloc ObjectKind = "vmalloc"
	ObjectPage    ObjectKind = "page"
)

// ObjectState says whether an object was live.
type ObjectState string

// The states of objects.
const (
	ObjectAllocated ObjectState = "allocated"
	ObjectFreed     ObjectState = "freed"
)

// Object is the memory that an access hit, or just missed.
type Object struct {
	Kind  ObjectKind  `json:"kind,omitempty"`
	State ObjectState `json:"state,omitempty"`
	// Addr is the object's start, without a tag.
	Addr  Optional[Address] `json:"addr,omitzero"`
	Cache string            `json:"cache,omitempty"`
	// Size is the cache's object size, or the size of a variable or a mapping. A
	// global's includes its redzone. Requested is what the caller asked the allocator for.
	Size      Optional[uint64] `json:"size,omitzero"`
	Requested Optional[uint64] `json:"requested,omitzero"`
	// Offset counts from the object's start, and is negative to its left.
	Offset Optional[int64] `json:"offset,omitzero"`

	// Name is the global, or the stack variable nearest to the access.
	Name string `json:"name,omitempty"`
	// Module holds the global.
	Module string `json:"module,omitempty"`
	// Frame is the stack frame that holds the variable.
	Frame *StackFrame `json:"frame,omitempty"`
	// Creator is the call that made a vmalloc mapping.
	Creator Frame `json:"creator,omitzero"`
}

// StackFrame is the layout of one function's variables.
type StackFrame struct {
	// Func is the function's first instruction.
	Func Frame `json:"func,omitzero"`
	// Offset is that of the access, counted like those of Variables.
	Offset    Optional[int64] `json:"offset,omitzero"`
	Variables []Variable      `json:"variables,omitempty"`
}

// Variable is an object in a [StackFrame].
type Variable struct {
	Name   string `json:"name"`
	Offset int64  `json:"offset"`
	Size   uint64 `json:"size"`
}

// Page is the physical page under an address.
type Page struct {
	PFN      Optional[Address] `json:"pfn,omitzero"`
	Refcount Optional[int]     `json:"refcount,omitzero"`
	Mapcount Optional[int]     `json:"mapcount,omitzero"`
	// Order is that of the compound page that it is part of.
	Order Optional[int] `json:"order,omitzero"`
	Flags []string      `json:"flags,omitempty"`
	// Type is what the page is used for, such as "slab" or "buddy".
	Type string `json:"type,omitempty"`
}

// Shadow is KASAN's record of the memory around an access.
type Shadow struct {
	// Granule is how many bytes of memory one byte stands for: 8 in the generic
	// mode, and 16 in the tag-based modes, where the bytes are tags.
	Granule int         `json:"granule"`
	Rows    []ShadowRow `json:"rows"`
}

// ShadowRow is one row of "Memory state around the buggy address".
type ShadowRow struct {
	// Addr is the memory that the first byte stands for.
	Addr  Address  `json:"addr"`
	Bytes HexBytes `json:"bytes"`
	// Marked is the index of the byte that the report points at, in its row only.
	Marked Optional[int] `json:"marked,omitzero"`
}

// OriginKind says how a value came to be uninitialized or untrusted.
type OriginKind string

// The kinds of origin.
const (
	// OriginLocal is a local variable.
	OriginLocal OriginKind = "local"
	// OriginHeap is an allocation, or for a use after free, the free.
	OriginHeap OriginKind = "heap"
	// OriginUser is data that user space supplied.
	OriginUser OriginKind = "user"
)

// Origin is where KMSAN's value came from. Its stack has [RoleOrigin].
type Origin struct {
	Kind OriginKind `json:"kind"`
	// Variable is the local's name, and Func the function that declares it.
	Variable string `json:"variable,omitempty"`
	Func     string `json:"func,omitempty"`
	// Source is what user space supplied, such as "argument 2 of ioctl".
	Source string `json:"source,omitempty"`
}

// Uninit says which bytes of an [Access] were uninitialized.
type Uninit struct {
	// First and Last count from the start of the access, and both are included.
	First uint64 `json:"first"`
	Last  uint64 `json:"last"`
	// UserAddr is where an infoleak copied them to.
	UserAddr Optional[Address] `json:"user_addr,omitzero"`
}

// Subject is what a report is about, by names that hold whatever the kernel's configuration.
// It takes debug information to tell, and what that does not tell is left empty.
type Subject struct {
	// Type is the object's: "struct packet_sock".
	Type string `json:"type,omitempty"`
	// Member is what was accessed, or what a failed check tested. It is named from the innermost struct
	// that is no count, lock or list entry: "struct sock_common.skc_refcnt".
	Member string `json:"member,omitempty"`
	// Holder is the member or the global variable that a NULL or wild pointer was read from.
	Holder string `json:"holder,omitempty"`
}
