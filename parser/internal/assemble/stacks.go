package assemble

import (
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/splat"
)

// StackBuilder sorts a report's frames into stacks.
type StackBuilder struct {
	stacks []splat.Stack
	// frames belong to the last stack, while that is open.
	frames []splat.Frame
	open   bool
	// count is how many frames the report has listed.
	count int
	// crash is one more than the index of the crash stack, or 0 while there is none.
	crash          int
	hasCrashFrames bool

	// task is the one that the last task line named, and pc the program counter
	// that was printed since, after the calls inlined at it. Both wait for a stack.
	task      splat.Task
	announced bool
	pc        []splat.Frame
	// link is the link register beside that program counter, after the calls inlined at it.
	link []splat.Frame
	// heading is that of the next dump, where a line before its task line gives one.
	heading string
	// warned is where a WARNING's header says that it fired.
	warned []splat.Frame

	// pastCrash is set once registers and code are no longer those of the crash.
	pastCrash bool
	// registersDone is set once frames have followed the crash's registers.
	registersDone bool
	// lostFrames is set if a heading had no frames under it.
	lostFrames bool
	// mayBeEmpty is set if the open stack is said to be empty.
	mayBeEmpty bool
}

func (b *StackBuilder) reset() { *b = StackBuilder{stacks: b.stacks[:0], frames: b.frames[:0]} }

// HasFrames reports whether any stack has a frame.
func (b *StackBuilder) HasFrames() bool { return b.count > 0 }

// HasCrashFrames reports whether the crash stack has more than a program counter.
func (b *StackBuilder) HasCrashFrames() bool { return b.hasCrashFrames }

// InCrash reports whether the crash stack is the one being read.
func (b *StackBuilder) InCrash() bool { return b.open && b.crash == len(b.stacks) }

// AwaitsCrash reports whether a program counter was printed, and no heading of its stack yet.
func (b *StackBuilder) AwaitsCrash() bool { return b.crash == 0 && len(b.pc) > 0 }

// PastCrash reports whether registers and code are by now those of another context than the crash.
func (b *StackBuilder) PastCrash() bool { return b.pastCrash }

// Open returns the stack that is being read, without its frames, or nil.
func (b *StackBuilder) Open() *splat.Stack {
	if !b.open {
		return nil
	}
	return &b.stacks[len(b.stacks)-1]
}

// CrashSoFar returns the frames of a crash stack that is not finished.
func (b *StackBuilder) CrashSoFar() []splat.Frame {
	if b.InCrash() {
		return slices.Concat(b.pc, b.frames)
	}
	return b.pc
}

// AllowEmpty says that the open stack is whole without frames.
func (b *StackBuilder) AllowEmpty() { b.mayBeEmpty = true }

// SetNextHeading gives the next stack that follows a task line its heading.
func (b *StackBuilder) SetNextHeading(heading string) { b.heading = heading }

// Begin opens a stack that has a heading of its own.
func (b *StackBuilder) Begin(stack splat.Stack) {
	b.Close()
	if stack.Role == splat.RoleCrash {
		if b.crash > 0 {
			stack.Role = splat.RoleOther
		} else {
			b.crash = len(b.stacks) + 1
		}
	}
	b.stacks = append(b.stacks, stack)
	b.open = true
}

// BeginTrace opens a stack that follows a task line or registers.
func (b *StackBuilder) BeginTrace() {
	if b.InCrash() && len(b.frames) == 0 {
		return
	}
	pc, task := b.pc, b.task
	b.pc, b.task, b.announced = nil, splat.Task{}, false
	b.Begin(splat.Stack{Role: splat.RoleCrash, Task: task, Heading: b.heading})
	b.heading = ""
	b.frames = append(b.frames, pc...)
}

// Announce notes a task line, which comes before each dump of a stack.
func (b *StackBuilder) Announce(task splat.Task) {
	if !b.InCrash() || len(b.frames) > 0 {
		b.Close()
	}
	b.task, b.announced = task, true
	if b.hasCrashFrames {
		b.pc, b.pastCrash = nil, true
	}
}

func (b *StackBuilder) warnedAt(frame splat.Frame) { b.warned = appendCall(b.warned, frame) }

// appendCall adds to a chain of inlined calls, or starts anew if that was whole.
func appendCall(chain []splat.Frame, frame splat.Frame) []splat.Frame {
	if len(chain) > 0 && !chain[len(chain)-1].Inline {
		chain = nil
	}
	return append(chain, frame)
}

// Add takes a frame of a stack.
func (b *StackBuilder) Add(frame *splat.Frame) {
	if !b.open {
		// Some architectures print no heading. Frames that come before any task
		// line or register are another task's.
		if b.announced || len(b.pc) > 0 {
			b.BeginTrace()
		} else {
			b.Begin(splat.Stack{Role: splat.RoleOther})
		}
	}
	b.count++
	b.frames = append(b.frames, *frame)
	if b.InCrash() {
		b.hasCrashFrames, b.registersDone = true, true
	}
}

// beginIfDumper starts the crash stack at the function that prints it. Old
// kernels, whose frames still have addresses, may print no heading and no task line.
func (b *StackBuilder) beginIfDumper(frame *splat.Frame) {
	const dumpers linux.Patterns = "unwind_backtrace dump_backtrace dump_trace show_trace* dump_stack softlockup_tick"
	if b.crash == 0 && !b.open && frame.Addr.Known && dumpers.Match(frame.Func) {
		b.BeginTrace()
	}
}

// lacksCallee reports whether the f of arm's "f from g" is new. It is only in a
// stack's first line, and not if the program counter is in f.
func (b *StackBuilder) lacksCallee(callee splat.Frame) bool {
	above := b.pc
	if b.open {
		above = b.frames
	}
	if len(above) == 0 {
		return true
	}
	top := above[len(above)-1]
	return top.Exact && top.Func != callee.Func && callee.Func != "" && outermost(above, 0) == len(above)-1
}

// addPC takes a program counter. In mid-stack it is where an interrupt or a trap struck.
func (b *StackBuilder) addPC(frame splat.Frame) {
	frame.Exact = true
	if !b.open || (len(b.frames) == 0 && !b.InCrash()) {
		b.Close()
		b.pc = appendCall(b.pc, frame)
		b.pastCrash = b.pastCrash || b.hasCrashFrames
		return
	}
	b.frames = append(b.frames, frame)
	if frame.Inline {
		return
	}
	own := b.InCrash() && len(b.warned) > 0 && sameCode(frame, b.warned[len(b.warned)-1])
	b.pastCrash, b.registersDone = !own, !own
}

// addLink takes the link register, if it is the crash's.
func (b *StackBuilder) addLink(frame splat.Frame) {
	if b.crash == 0 && frame.Func != "" {
		b.link = appendCall(b.link, frame)
	}
}

// leaveKernel notes a program counter in user space, which is the end of a stack.
func (b *StackBuilder) leaveKernel() {
	if b.open && len(b.frames) > 0 {
		b.Close()
	}
	b.pastCrash = true
}

// Close ends the open stack, if there is one.
func (b *StackBuilder) Close() {
	if !b.open {
		return
	}
	frames := b.frames
	if b.InCrash() {
		frames = b.withLinkCaller(b.fromTrap(frames))
	} else {
		frames = withoutRepeatedTop(frames)
	}
	stack := &b.stacks[len(b.stacks)-1]
	if len(frames) > 0 {
		stack.Frames = slices.Clone(frames)
	} else if !b.mayBeEmpty && isHistory(stack.Role) {
		b.lostFrames = true
	}
	b.frames, b.open, b.mayBeEmpty = b.frames[:0], false, false
}

func isHistory(role splat.Role) bool {
	return role == splat.RoleAlloc || role == splat.RoleFree || role == splat.RoleOrigin
}

// closeCrash makes sure that later frames are not taken for the crash stack.
func (b *StackBuilder) closeCrash() {
	b.Close()
	if b.crash > 0 {
		return
	}
	if len(b.pc) == 0 {
		b.pc = b.warned
	}
	if len(b.pc) > 0 {
		b.BeginTrace()
		b.Close()
	}
}

func (b *StackBuilder) finish() []splat.Stack {
	b.closeCrash()
	if len(b.stacks) == 0 {
		return nil
	}
	stacks := slices.Clone(b.stacks)
	clear(b.stacks)
	return stacks
}
