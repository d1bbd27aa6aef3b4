package splat

import "time"

// Report is one splat: all that the kernel printed about one event. It is plain
// data. What the log does not say is left zero, and out of JSON.
type Report struct {
	// File names the log. The parser leaves it to its caller.
	File string `json:"file,omitempty"`
	// Line is the header's line in the input, counted from 1.
	Line int `json:"line"`
	// Uptime is the header's time stamp, in seconds since boot.
	Uptime Optional[float64] `json:"uptime,omitzero"`
	// Host is the machine, and Time the header's wall-clock time, where the log's prefix gives them.
	Host string    `json:"host,omitempty"`
	Time time.Time `json:"time,omitzero"`

	// Severity says whether the report shows a bug. Only reports stored by old releases lack it.
	Severity Severity `json:"severity,omitempty"`
	// Follows is the Line of the earlier report of which this one is a consequence, or 0.
	// It is the first of their incident. FollowsWhy is the evidence, in a few words.
	Follows    int    `json:"follows,omitempty"`
	FollowsWhy string `json:"follows_why,omitempty"`
	// Boot counts how often the log has shown the host starting, up to this report.
	Boot int `json:"-"`

	// Title and AltTitles follow syzbot's wording.
	Title     string   `json:"title"`
	AltTitles []string `json:"alt_titles,omitempty"`
	// Tool is the part of the kernel that reported, and Bug what it found.
	Tool Tool   `json:"tool"`
	Bug  string `json:"bug,omitempty"`
	// Func is the function that the title blames, by its [CanonicalName].
	Func string `json:"func,omitempty"`
	// GuiltyFile is the source file to send the report to.
	GuiltyFile string `json:"guilty_file,omitempty"`
	// Corrupted says why a report is too damaged to trust.
	Corrupted string `json:"corrupted,omitempty"`

	// Header is the line that names the kind of report.
	Header string `json:"header,omitempty"`
	// Site is the code that the header names.
	Site Frame `json:"site,omitzero"`
	// Message is what the failing code said besides, such as a WARN's text.
	Message string `json:"message,omitempty"`
	// Assertion is the check that failed: a WARN, a BUG, one of UBSAN's.
	Assertion *Place `json:"assertion,omitempty"`
	// Panic is the reason of the panic that the report is, or that it caused.
	Panic string `json:"panic,omitempty"`

	Task     Task   `json:"task,omitzero"`
	Kernel   Kernel `json:"kernel,omitzero"`
	Arch     Arch   `json:"arch,omitempty"`
	Hardware string `json:"hardware,omitempty"`

	Access *Access `json:"access,omitempty"`
	Object *Object `json:"object,omitempty"`
	// Field is the accessed member as a C path, such as "struct a.b.c[3]".
	// It takes debug information to tell, so the parser leaves it empty.
	Field   string  `json:"field,omitempty"`
	Subject Subject `json:"subject,omitzero"`
	Page    *Page   `json:"page,omitempty"`
	Shadow  *Shadow `json:"shadow,omitempty"`
	Origin  *Origin `json:"origin,omitempty"`
	Uninit  *Uninit `json:"uninit,omitempty"`

	// Stacks are in the order of the text.
	Stacks []Stack `json:"stacks,omitempty"`
	Locks  []Lock  `json:"locks,omitempty"`

	// Registers and Code are those of the instruction that trapped. Dumps of
	// other contexts, such as user space or an interrupted task, are not kept.
	Registers []Register `json:"registers,omitempty"`
	Code      *Code      `json:"code,omitempty"`

	// Suspects are the places to look for the fault, best first. The parser leaves them to symbolize.
	Suspects []Suspect `json:"-"`

	// Text is the report's own lines, without prefixes or foreign lines. Parsing
	// it gives the same report, but for its place in the log.
	Text string `json:"-"`
}

// Stack returns the first stack that has the role, or nil.
func (r *Report) Stack(role Role) *Stack {
	for i := range r.Stacks {
		if r.Stacks[i].Role == role {
			return &r.Stacks[i]
		}
	}
	return nil
}

// Severity says whether a report shows a bug.
type Severity string

// The severities.
const (
	SeverityBug Severity = "bug"
	// SeverityNotice is trouble that need not be a bug, such as an OOM kill.
	SeverityNotice Severity = "notice"
)

// Tool is the part of the kernel that printed a report.
type Tool string

// The parts of the kernel that report.
const (
	ToolKASAN    Tool = "KASAN"
	ToolKMSAN    Tool = "KMSAN"
	ToolKCSAN    Tool = "KCSAN"
	ToolKFENCE   Tool = "KFENCE"
	ToolUBSAN    Tool = "UBSAN"
	ToolKmemleak Tool = "kmemleak"
	ToolLockdep  Tool = "lockdep"
	ToolCFI      Tool = "CFI"
	ToolRust     Tool = "rust"
	// ToolOops is a trap that the processor raised, such as a page fault.
	ToolOops Tool = "oops"
	// ToolWarning is WARN and its kin, and ToolBug is BUG and the "BUG:" checks.
	ToolWarning Tool = "WARNING"
	ToolBug     Tool = "BUG"
	ToolPanic   Tool = "panic"
	// ToolHungTask, ToolRCU and ToolWatchdog report that something is stuck.
	ToolHungTask Tool = "hung-task"
	ToolRCU      Tool = "RCU"
	ToolWatchdog Tool = "watchdog"
	// ToolHardware passes on what the machine reported, such as a machine check.
	ToolHardware Tool = "hardware"
	// ToolSysRq is a dump that someone asked for.
	ToolSysRq Tool = "SysRq"
	// ToolKernel is any other code that printed a message and its stack.
	ToolKernel Tool = "kernel"
)

// Place is a place in the source.
type Place struct {
	File   string `json:"file"`
	Line   int    `json:"line,omitempty"`
	Column int    `json:"column,omitempty"`
}

// Role says what a stack shows.
type Role string

// The roles of stacks.
const (
	// RoleCrash is where the kernel was when it noticed. A report has at most one.
	RoleCrash Role = "crash"
	RoleAlloc Role = "alloc"
	RoleFree  Role = "free"
	// RoleAux is where work or an RCU callback was queued for the object.
	RoleAux Role = "aux"
	// RoleOrigin is where an uninitialized value was made, and RoleStore each
	// place that copied it on, latest first.
	RoleOrigin Role = "origin"
	RoleStore  Role = "store"
	// RolePageAlloc and RolePageFree are about the page under the object.
	RolePageAlloc Role = "page-alloc"
	RolePageFree  Role = "page-free"
	// RoleRace is the other side of a data race.
	RoleRace Role = "race"
	// RoleLock is where a lock of a lockdep report was taken.
	RoleLock Role = "lock"
	// RoleOther is any other stack, such as another CPU's or that of a panic.
	RoleOther Role = "other"
)

// Stack is a call stack, innermost frame first. The crash stack of a trap starts
// with the program counter, once, as an Exact frame.
type Stack struct {
	Role Role `json:"role"`
	// Heading is the line that introduced the stack, where that says more than
	// "Call Trace:" does.
	Heading string `json:"heading,omitempty"`
	// Task ran the stack, at Uptime seconds since boot.
	Task   Task              `json:"task,omitzero"`
	Uptime Optional[float64] `json:"uptime,omitzero"`
	// Access is what each side of a data race did.
	Access *Access `json:"access,omitempty"`
	Frames []Frame `json:"frames,omitempty"`
}

// IsGuessed reports whether the unwinder vouches for none of the callers, as on a kernel
// that is built without the means to unwind. The guesses are then the best that there is.
func (s *Stack) IsGuessed() bool {
	const fewestGuesses = 4 // Fewer may be the top of a stack that was cut off.
	guesses := 0
	for i := range s.Frames {
		frame := &s.Frames[i]
		if !frame.Unreliable && !frame.Exact && !frame.Inline && frame.Func != "" {
			return false
		}
		if frame.Unreliable && !frame.Inline && frame.Class() != FuncReporting {
			guesses++
		}
	}
	return guesses >= fewestGuesses
}
