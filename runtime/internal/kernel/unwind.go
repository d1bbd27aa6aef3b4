package kernel

import "slices"

// maxFrames is the depth at which a stack trace is cut, as in Linux's stack depot.
const maxFrames = 64

// frame is one of the kernel's functions, or the place of a trap. Guest code
// may lie between it and the frame below.
type frame struct {
	fn     *function // nil for a trap
	pc     uint64
	caller uint64 // the guest's return address, if a guest called it
	fp     uint64 // the guest's frame pointer then
}

// Scope is a run of frames on a task's stack.
type Scope struct {
	task  *Task
	depth int
}

// Leave pops the frames.
func (s Scope) Leave() { s.task.frames = s.task.frames[:s.depth] }

func (k *Kernel) push(f frame) Scope {
	t := k.Current
	t.frames = append(t.frames, f)
	return Scope{t, len(t.frames) - 1}
}

// Enter pushes the frames, outermost first, that Linux would have on the stack
// here. Their names must have been given to [Kernel.DeclareFrames].
//
//	defer k.Enter("kasan_report", "print_report").Leave()
func (k *Kernel) Enter(names ...string) Scope {
	scope := Scope{k.Current, len(k.Current.frames)}
	for _, name := range names {
		f := k.placed(name)
		k.push(frame{fn: f, pc: f.addr + returnOffset})
	}
	return scope
}

func (t *Task) top() frame { return t.frames[len(t.frames)-1] }

// PC returns a place in the innermost function: Linux's _THIS_IP_.
func (k *Kernel) PC() uint64 { return k.Current.top().pc }

// Caller returns where the innermost function was called from: Linux's _RET_IP_.
func (k *Kernel) Caller() uint64 {
	frames := k.Current.frames
	if top := k.Current.top(); top.caller != 0 || len(frames) == 1 {
		return top.caller
	}
	return frames[len(frames)-2].pc
}

// Stack appends the current call stack to pcs, innermost frame first.
func (k *Kernel) Stack(pcs []uint64) []uint64 { return k.stackOf(k.Current, pcs) }

// stackOf follows frame records as arm64's unwinder does, and like it misses
// the caller of a leaf function that keeps no record.
func (k *Kernel) stackOf(t *Task, pcs []uint64) []uint64 {
	limit := len(pcs) + maxFrames
	for i := len(t.frames) - 1; i >= 0 && len(pcs) < limit; i-- {
		f := t.frames[i]
		var below uint64
		if i > 0 {
			below = t.frames[i-1].pc
		}
		pcs = append(pcs, f.pc)
		if f.caller != 0 && f.caller != below {
			pcs = append(pcs, f.caller)
		}
		for fp := f.fp; k.isFrameRecord(t, fp) && len(pcs) < limit; {
			next, _ := k.M.Load(fp, 8)
			pc, _ := k.M.Load(fp+8, 8)
			if pc == below {
				break
			}
			pcs = append(pcs, pc)
			if next <= fp {
				break
			}
			fp = next
		}
	}
	return pcs[:min(len(pcs), limit)]
}

func (k *Kernel) isFrameRecord(t *Task, fp uint64) bool {
	return fp >= LinearStart && fp%8 == 0 && (fp-t.Stack <= StackSize-16 || fp-k.irqStack <= StackSize-16)
}

// SavedStack is like [Kernel.Stack], but ends where an interrupt began: what
// that interrupted has nothing to do with an allocation made in it.
func (k *Kernel) SavedStack(pcs []uint64) []uint64 {
	pcs = k.Stack(pcs)
	if k.InInterrupt() {
		entry := k.Address("__do_softirq")
		for i, pc := range pcs {
			if pc == entry {
				return pcs[:i+1]
			}
		}
	}
	return pcs
}

// CalledByGuest reports whether the user's own code is on the stack, and not only Linux's libraries.
func (k *Kernel) CalledByGuest() bool {
	isOwn := func(pc uint64) bool { return pc-k.ownText.Addr < k.ownText.Size }
	if !k.Config.Tree || isOwn(k.Caller()) {
		return true
	}
	var buffer [maxFrames]uint64
	return slices.ContainsFunc(k.SavedStack(buffer[:0]), isOwn)
}

// PrintStack prints frames, one a line.
func (k *Kernel) PrintStack(pcs []uint64) {
	for _, pc := range pcs {
		k.Printf(" %s", k.SymbolizeReturn(pc))
	}
}

// PrintCallTrace prints a task's stack under its heading.
func (k *Kernel) PrintCallTrace(t *Task) {
	k.Printf("Call trace:")
	k.PrintStack(k.stackOf(t, nil))
}

// DumpStack prints what Linux's dump_stack_lvl prints.
func (k *Kernel) DumpStack() {
	defer k.Enter("dump_stack_lvl", "show_stack", "dump_backtrace").Leave()
	k.PrintTaskInfo()
	k.PrintCallTrace(k.Current)
}
