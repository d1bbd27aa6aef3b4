package parser

// Report is one splat: all that the kernel printed about one event. It is plain
// data. What the log does not say is left zero, and out of JSON.
type Report struct {
	// File names the log. The parser leaves it to its caller.
	File string `json:"file,omitempty"`
	// Line is the header's line in the input, counted from 1.
	Line int `json:"line"`

	// Title and AltTitles follow syzbot's wording.
	Title     string   `json:"title"`
	AltTitles []string `json:"alt_titles,omitempty"`
	// Tool is the part of the kernel that reported, and Bug what it found.
	Tool Tool   `json:"tool"`
	Bug  string `json:"bug,omitempty"`
	// GuiltyFile is the source file to send the report to.
	GuiltyFile string `json:"guilty_file,omitempty"`
	// Corrupted says why a report is too damaged to trust.
	Corrupted string `json:"corrupted,omitempty"`

	Task   Task   `json:"task,omitzero"`
	Kernel Kernel `json:"kernel,omitzero"`

	Access *Access `json:"access,omitempty"`
	Object *Object `json:"object,omitempty"`
	// Field is the accessed member as a C path, such as "struct a.b.c[3]".
	// It takes debug information to tell, so the parser leaves it empty.
	Field string `json:"field,omitempty"`

	Stacks []Stack `json:"stacks,omitempty"`

	// Text is the report's own lines, without prefixes or foreign lines.
	Text string `json:"-"`
}

// Tool is the part of the kernel that printed a report.
type Tool string

// The sanitizers.
const (
	ToolKASAN Tool = "KASAN"
	ToolKMSAN Tool = "KMSAN"
)

// AccessKind says what a bad access did.
type AccessKind string

// The kinds of access.
const (
	AccessRead  AccessKind = "read"
	AccessWrite AccessKind = "write"
	AccessFree  AccessKind = "free"
)

// Access is the memory access that a report is about.
type Access struct {
	Kind AccessKind        `json:"kind,omitempty"`
	Size Optional[uint64]  `json:"size,omitzero"`
	Addr Optional[Address] `json:"addr,omitzero"`
}

// Object is the memory that an access hit, or just missed.
type Object struct {
	Cache string `json:"cache,omitempty"`
	// Size is the cache's object size, and Requested what the caller asked for.
	Size      Optional[uint64] `json:"size,omitzero"`
	Requested Optional[uint64] `json:"requested,omitzero"`
	// Offset counts from the object's start, and is negative to its left.
	Offset Optional[int64] `json:"offset,omitzero"`
}

// Role says what a stack shows.
type Role string

// The roles of stacks.
const (
	RoleCrash  Role = "crash"
	RoleAlloc  Role = "alloc"
	RoleFree   Role = "free"
	RoleAux    Role = "aux"
	RoleOrigin Role = "origin"
	RoleStore  Role = "store"
	RoleOther  Role = "other"
)

// Stack is a call stack, innermost frame first.
type Stack struct {
	Role   Role    `json:"role"`
	Frames []Frame `json:"frames,omitempty"`
}
