package parser

import "slices"

// tracer builds a report's stacks.
type tracer struct {
	stacks []Stack
	// frames belong to the last stack, while that is open.
	frames []Frame
	open   bool
	// count is how many frames the report has listed.
	count int
	// crash is one more than the index of the crash stack, and traced says that
	// it has frames of its own, or can get none any more.
	crash  int
	traced bool

	// task is the one that the last task line named, and pc the program counter
	// that was printed since, after the calls inlined at it. Both wait for a stack.
	task      Task
	announced bool
	pc        []Frame
	// link is the link register beside that program counter, after the calls inlined at it.
	link []Frame
	// heading is that of the next dump, where a line before its task line gives one.
	heading string
	// warned is where a WARNING's header says that it fired.
	warned []Frame

	// foreignContext is set once registers and code are no longer those of the crash.
	foreignContext bool
	// registersDone is set once frames have followed the crash's registers.
	registersDone bool
	// hollow is set if a heading had no frames under it.
	hollow bool
	// excused is set if the open stack is said to be empty.
	excused bool
}

func (t *tracer) emptied() tracer { return tracer{stacks: t.stacks[:0], frames: t.frames[:0]} }

func (t *tracer) hasFrames() bool { return t.count > 0 }
func (t *tracer) hasTrace() bool  { return t.traced }
func (t *tracer) isClosed() bool  { return !t.open }
func (t *tracer) inCrash() bool   { return t.open && t.crash == len(t.stacks) }

// begin opens a stack that has a heading of its own.
func (t *tracer) begin(stack Stack) {
	t.close()
	if stack.Role == RoleCrash {
		if t.crash > 0 {
			stack.Role = RoleOther
		} else {
			t.crash = len(t.stacks) + 1
		}
	}
	t.stacks = append(t.stacks, stack)
	t.open = true
}

// beginTrace opens a stack that follows a task line or registers.
func (t *tracer) beginTrace() {
	if t.inCrash() && len(t.frames) == 0 {
		return
	}
	pc, task := t.pc, t.task
	t.pc, t.task, t.announced = nil, Task{}, false
	t.begin(Stack{Role: RoleCrash, Task: task, Heading: t.heading})
	t.heading = ""
	t.frames = append(t.frames, pc...)
}

// announce notes a task line, which comes before each dump of a stack.
func (t *tracer) announce(task Task) {
	if !t.inCrash() || len(t.frames) > 0 {
		t.close()
	}
	t.task, t.announced = task, true
	if t.traced {
		t.pc, t.foreignContext = nil, true
	}
}

func (t *tracer) warnedAt(frame Frame) { t.warned = appendCall(t.warned, frame) }

// appendCall adds to a chain of inlined calls, or starts anew if that was whole.
func appendCall(chain []Frame, frame Frame) []Frame {
	if len(chain) > 0 && !chain[len(chain)-1].Inline {
		chain = nil
	}
	return append(chain, frame)
}

// add takes a frame of a stack.
func (t *tracer) add(frame *Frame) {
	if !t.open {
		// Some architectures print no heading. Frames that come before any task
		// line or register are another task's.
		if t.announced || len(t.pc) > 0 {
			t.beginTrace()
		} else {
			t.begin(Stack{Role: RoleOther})
		}
	}
	t.count++
	t.frames = append(t.frames, *frame)
	if t.inCrash() {
		t.traced, t.registersDone = true, true
	}
}

// lacksCallee reports whether the f of arm's "f from g" is new. It is only in a
// stack's first line, and not if the program counter is in f.
func (t *tracer) lacksCallee(callee Frame) bool {
	above := t.pc
	if t.open {
		above = t.frames
	}
	if len(above) == 0 {
		return true
	}
	top := above[len(above)-1]
	return top.Exact && top.Func != callee.Func && callee.Func != "" && outermost(above, 0) == len(above)-1
}

// addPC takes a program counter. In mid-stack it is where an interrupt or a trap struck.
func (t *tracer) addPC(frame Frame) {
	frame.Exact = true
	if !t.open || len(t.frames) == 0 && !t.inCrash() {
		t.close()
		t.pc = appendCall(t.pc, frame)
		t.foreignContext = t.foreignContext || t.traced
		return
	}
	t.frames = append(t.frames, frame)
	if frame.Inline {
		return
	}
	own := t.inCrash() && len(t.warned) > 0 && sameCode(frame, t.warned[len(t.warned)-1])
	t.foreignContext, t.registersDone = !own, !own
}

// addLink takes the link register, if it is the crash's.
func (t *tracer) addLink(frame Frame) {
	if t.crash == 0 && frame.Func != "" {
		t.link = appendCall(t.link, frame)
	}
}

// withNullCaller adds the function that called a null pointer. The callee had no
// time to save its return address, so only the link register has it.
func (t *tracer) withNullCaller(frames []Frame) []Frame {
	if len(t.link) == 0 || len(frames) == 0 {
		return frames
	}
	pc, caller := frames[0], t.link[len(t.link)-1]
	if !pc.Exact || pc.Func != "" || !pc.Addr.Known || pc.Addr.Value >= pageSize || caller.Inline {
		return frames
	}
	next := slices.IndexFunc(frames, func(f Frame) bool { return f.Func != "" && !f.Inline && !f.Unreliable })
	if next >= 0 && frames[next].Func == caller.Func {
		return frames
	}
	return slices.Insert(frames, 1, t.link...)
}

// leaveKernel notes a program counter in user space, which is the end of a stack.
func (t *tracer) leaveKernel() {
	if t.open && len(t.frames) > 0 {
		t.close()
	}
	t.foreignContext = true
}

func (t *tracer) close() {
	if !t.open {
		return
	}
	frames := t.frames
	if t.inCrash() {
		frames = t.withNullCaller(t.fromTrap(frames))
	} else {
		frames = withoutRepeatedTop(frames)
	}
	stack := &t.stacks[len(t.stacks)-1]
	if len(frames) > 0 {
		stack.Frames = slices.Clone(frames)
	} else if !t.excused && (stack.Role == RoleAlloc || stack.Role == RoleFree || stack.Role == RoleOrigin) {
		t.hollow = true
	}
	t.frames, t.open, t.excused = t.frames[:0], false, false
}

// closeCrash makes sure that later frames are not taken for the crash stack.
func (t *tracer) closeCrash() {
	t.close()
	if t.crash > 0 {
		return
	}
	if len(t.pc) == 0 {
		t.pc = t.warned
	}
	if len(t.pc) > 0 {
		t.beginTrace()
		t.close()
	}
}

func (t *tracer) finish() []Stack {
	t.closeCrash()
	if len(t.stacks) == 0 {
		return nil
	}
	stacks := slices.Clone(t.stacks)
	clear(t.stacks)
	return stacks
}

// fromTrap makes the crash stack start at the instruction that trapped, once.
func (t *tracer) fromTrap(frames []Frame) []Frame {
	if top := outermost(frames, 0); top >= 0 && frames[top].Exact || len(t.warned) == 0 {
		return withoutRepeatedTop(frames)
	}
	// The stack was dumped from inside the WARNING's handler.
	site := t.warned[len(t.warned)-1]
	if i := slices.IndexFunc(frames, func(f Frame) bool { return !f.Unreliable && sameCode(f, site) }); i >= 0 {
		return withoutRepeatedTop(frames[innermost(frames, i):])
	}
	if !slices.ContainsFunc(frames, isBeyondMachinery) {
		t.hollow = true
	}
	if site.Func == "" {
		return frames
	}
	return append(slices.Clone(t.warned), frames...)
}

// withoutRepeatedTop drops the frame that repeats a stack's program counter,
// and the frames of the trap's handlers above it.
func withoutRepeatedTop(frames []Frame) []Frame {
	top := outermost(frames, 0)
	if top < 0 || !frames[top].Exact {
		return frames
	}
	for i := top + 1; i < len(frames); i++ {
		frame := frames[i]
		if frame.Inline || frame.Unreliable {
			continue
		}
		if sameCode(frame, frames[top]) {
			return slices.Delete(frames, top+1, i+1)
		}
		// A handler that never returns may show as the start of the next function.
		if ClassOf(frame.Func) != FuncReporting && frame.Offset != Some[uint64](0) {
			break
		}
	}
	return frames
}

// outermost returns the index of the real call that frames[i] was inlined into, or -1.
func outermost(frames []Frame, i int) int {
	for ; i < len(frames); i++ {
		if !frames[i].Inline {
			return i
		}
	}
	return -1
}

// innermost returns the index of the first of the calls inlined into frames[i].
func innermost(frames []Frame, i int) int {
	for i > 0 && frames[i-1].Inline {
		i--
	}
	return i
}

func sameCode(a, b Frame) bool {
	return !a.Inline && a.Func == b.Func && a.Offset == b.Offset && (a.Func != "" || a.Addr == b.Addr)
}
