package locks

import (
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

const (
	// maxFrames is how much of a stack is read, from the top. Real stacks have a few dozen frames.
	maxFrames = 128
	// maxTailCalls bounds the functions that may be missing between two frames.
	maxTailCalls = 3
)

// callsOf returns the calls that a stack is in, innermost first, with those that left it as tail calls.
// A frame whose code is not at hand gives an indirect call of which nothing is known.
func (an *analysis) callsOf(stack *parser.Stack) []*call {
	var calls []*call
	above := ""
	for i := range stack.Frames[:min(len(stack.Frames), maxFrames)] {
		frame := &stack.Frames[i]
		if frame.Inline || frame.Unreliable {
			continue
		}
		if !linux.IsScheduler(frame.Func) && frame.Class() != parser.FuncReporting {
			c := an.callAt(an.reader.PointOf(frame))
			hidden, isFound := an.tailCalls(c, above, maxTailCalls)
			if !isFound {
				hidden = []*call{{at: c.start}} // which keeps c's arguments from the frame above
			}
			calls = append(append(calls, hidden...), c)
		}
		above = frame.Func
	}
	return calls
}

func (an *analysis) callAt(at member.Point) *call {
	if at.Image == nil {
		return &call{}
	}
	return remember(an.calls, at, func() *call {
		f := an.follow(at, 0)
		if f == nil || f.code.At(at.Addr) == nil {
			return &call{at: at}
		}
		in := f.code.At(at.Addr)
		if in.Control != flow.Call { // it was interrupted
			return &call{at: at, before: f.before[in]}
		}
		return f.callAt(in)
	})
}

// tailCalls returns the jumps by which a call ends up in the function
// named, or in a locking primitive, innermost first. There must be just one way.
func (an *analysis) tailCalls(c *call, name string, depth int) (jumps []*call, isFound bool) {
	_, isPrimitive := linux.LockCallOf(c.callee)
	if isPrimitive || linux.CanonicalName(c.callee) == linux.CanonicalName(name) {
		return nil, true
	}
	if c.callee == "" {
		return nil, depth == maxTailCalls // the frame above tells where its caller's pointer led
	}
	if depth == 0 || c.start.Image == nil {
		return nil, false
	}
	for _, jump := range an.jumpsOut(c.start) {
		inner, ok := an.tailCalls(jump, name, depth-1)
		if ok && isFound {
			return nil, false
		}
		if ok {
			jumps, isFound = append(inner, jump), true
		}
	}
	return jumps, isFound
}

// jumpsOut returns a function's tail calls, but for those that release a lock, where no task waits.
func (an *analysis) jumpsOut(start member.Point) []*call {
	return remember(an.jumps, start, func() (jumps []*call) {
		if an.isDispatcher(start) {
			return nil
		}
		f := an.follow(start, 0)
		if f == nil {
			return nil
		}
		for _, in := range f.code.Instructions {
			if !leaves(f.code, in) {
				continue
			}
			jump := f.callAt(in)
			if l, ok := jump.primitive(); !ok || l.Action != linux.Release {
				jumps = append(jumps, jump)
			}
		}
		return jumps
	})
}

// locksOf returns the locks that some nested calls hold for sure, and the one that the
// innermost call of a primitive asks for, if there is such a call.
func locksOf(calls []*call) (held []lock, wanted *lock) {
	var inner state
	for _, c := range calls {
		inner = c.before.after(c, inner)
		if wanted != nil {
			*wanted = wanted.inCaller(c)
		} else if l, ok := c.primitive(); ok && l.Action != linux.Release {
			wanted = &l
		}
	}
	return slices.DeleteFunc(slices.Clone(inner.held), func(l lock) bool { return !l.isCertain }), wanted
}

// isDispatcher reports whether a function only picks one of many others to jump to, as
// x64_sys_call does. Following them all would take ten times as long as the rest of a stack.
func (an *analysis) isDispatcher(start member.Point) bool {
	const mostTargets = 32
	code, ok := an.reader.Code(start)
	if !ok {
		return false
	}
	decoded, targets := flow.Decode(code), make(map[uint64]bool)
	for _, in := range decoded.Instructions {
		if leaves(decoded, in) {
			targets[in.Target] = true
		}
	}
	return len(targets) > mostTargets
}
