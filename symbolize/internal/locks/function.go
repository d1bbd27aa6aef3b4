package locks

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

// calleeSizes has the bytes of the largest function that is read at each depth of calls below a stack's.
// One that returns with a lock taken or released is a thin wrapper, or close to the caller.
var calleeSizes = [...]int{1: 4096, 2: 512, 3: 256, 4: 0, unlockDepth: 16384, 16384, 1024, 0}

// unlockDepth is the depth that a function named for unlocking counts as, wherever it is called. To miss
// a release would blame a task wrongly, and rtnl_unlock, for one, does much else before it releases.
const unlockDepth = 5

// depthOf returns the depth of a function that is called from one at some depth.
func depthOf(name string, caller int) int {
	if caller < unlockDepth && linux.IsUnlocker(name) {
		return unlockDepth
	}
	return caller + 1
}

// call is an instruction that may lead to another function.
type call struct {
	at member.Point
	// callee is empty for an indirect call, and start has no image if its code is not at hand.
	callee    string
	start     member.Point
	arguments []address
	// before is the state of the function that makes the call.
	before state
}

// primitive returns the lock of a call to a locking primitive.
func (c *call) primitive() (lock, bool) {
	described, ok := linux.LockCallOf(c.callee)
	if !ok {
		return lock{}, false
	}
	return lock{
		address: c.arguments[0], LockCall: described, calls: []member.Point{c.at},
		isCertain: true, mayFail: linux.MayBeInterrupted(c.callee),
	}, true
}

// function is the work on one function's code.
type function struct {
	*analysis
	start member.Point
	// depth counts the calls from a function on the stack to this one.
	depth  int
	code   *flow.Function
	locals map[*flow.Symbol]string
	// before has the state before each instruction.
	before map[*flow.Instruction]state
}

func (f *function) point(addr uint64) member.Point {
	return member.Point{Image: f.start.Image, Addr: addr}
}

// follow works out the states of the function around a point. It returns nil if that cannot be done.
func (an *analysis) follow(at member.Point, depth int) *function {
	code, ok := an.reader.Code(at)
	if !ok {
		return nil
	}
	f := &function{
		analysis: an, start: member.Point{Image: at.Image, Addr: code.Entry}, depth: depth, code: flow.Follow(code),
		locals: make(map[*flow.Symbol]string), before: make(map[*flow.Instruction]state),
	}
	if f.code == nil {
		return nil
	}
	f.propagate(f.code.At(code.Entry))
	return f
}

// propagate ends because a lock can only join a state, or stop being certain.
func (f *function) propagate(entry *flow.Instruction) {
	f.before[entry] = state{}
	for queue := []*flow.Instruction{entry}; len(queue) > 0; queue = queue[1:] {
		in := queue[0]
		after := f.before[in]
		if in.Control == flow.Call {
			after = f.run(in)
		}
		for _, next := range f.code.Successors(in) {
			merged, changed := after, true
			if known, ok := f.before[next]; ok {
				merged, changed = known.merge(after)
			}
			if changed {
				f.before[next], queue = merged, append(queue, next)
			}
		}
	}
}

// leaves reports whether an instruction jumps out of the function.
func leaves(code *flow.Function, in *flow.Instruction) bool {
	return (in.Control == flow.Jump || in.Control == flow.Branch) && code.At(in.Target) == nil
}

func (f *function) callAt(in *flow.Instruction) *call {
	c := &call{at: f.point(in.Addr), before: f.before[in]}
	if in.Target != 0 {
		c.callee, c.start = f.reader.Callee(f.point(in.Target))
	}
	if strings.Contains(c.callee, "_indirect_") {
		c.callee, c.start = "", member.Point{}
	}
	for _, register := range f.code.Machine.Arguments {
		c.arguments = append(c.arguments, f.addressOf(in.Register(register), 0))
	}
	return c
}

// run returns the state after a call or a tail call.
func (f *function) run(in *flow.Instruction) state {
	before := f.before[in]
	if !f.usesLocks(f.point(in.Target), f.depth) {
		return before
	}
	c := f.callAt(in)
	l, ok := c.primitive()
	switch {
	case !ok:
		return before.after(c, f.effectOf(c.start, depthOf(c.callee, f.depth)))
	case l.Action == linux.Release:
		return before.release(l)
	}
	return before.take(l)
}

// effectOf returns the state in which a function returns.
func (an *analysis) effectOf(start member.Point, depth int) state {
	return remember(an.effects, callee{start, depth}, func() state {
		f := an.follow(start, depth)
		if f == nil {
			return state{}
		}
		var ends []state
		for _, in := range f.code.Instructions {
			_, isReached := f.before[in]
			if isReached && (in.Control == flow.Return || leaves(f.code, in)) {
				ends = append(ends, f.run(in))
			}
		}
		if ends == nil {
			return state{}
		}
		for _, end := range ends[1:] {
			ends[0], _ = ends[0].merge(end)
		}
		return ends[0]
	})
}

// usesLocks reports whether a call's target takes or releases a lock, or may do so through
// its own calls. It only decodes, which spares most functions the work of being followed.
func (an *analysis) usesLocks(target member.Point, callerDepth int) bool {
	return target.Addr != 0 && remember(an.lockUsers, callee{target, callerDepth}, func() bool {
		name, start := an.reader.Callee(target)
		if described, ok := linux.LockCallOf(name); ok {
			return described.Action != linux.Await
		}
		class, depth := linux.Func{Name: name}.Class(), depthOf(name, callerDepth)
		if start.Image == nil || calleeSizes[depth] == 0 || class == linux.Reporting || class == linux.Allocator {
			return false
		}
		code, ok := an.reader.Code(start)
		if !ok || slices.ContainsFunc(code.Parts, func(p flow.Part) bool { return len(p.Bytes) > calleeSizes[depth] }) {
			return false
		}
		decoded := flow.Decode(code)
		return slices.ContainsFunc(decoded.Instructions, func(in *flow.Instruction) bool {
			isCall := in.Control == flow.Call || leaves(decoded, in)
			return isCall && an.usesLocks(member.Point{Image: start.Image, Addr: in.Target}, depth)
		})
	})
}
