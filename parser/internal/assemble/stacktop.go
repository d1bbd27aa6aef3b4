package assemble

import (
	"slices"

	"github.com/ksplat/ksplat/parser/splat"
)

// withLinkCaller adds the caller that only the link register has. A function that has called nothing yet need
// not have saved its return address, and after a wild jump there is no function to save it. Once it has made
// a call, the register points into the function itself.
func (b *StackBuilder) withLinkCaller(frames []splat.Frame) []splat.Frame {
	top := outermost(frames, 0)
	if len(b.link) == 0 || top < 0 || !frames[top].Exact {
		return frames
	}
	pc, caller := frames[top], b.link[len(b.link)-1]
	if caller.Inline || caller.Func == pc.Func || caller.Class() == splat.FuncReporting {
		return frames
	}
	// Below a wild jump, the trace repeats its address.
	at := top + 1
	for at < len(frames) && pc.Func == "" && frames[at].Func == "" && frames[at].Addr == pc.Addr {
		at++
	}
	for i := at; i < len(frames); i++ {
		if frames[i].Func == caller.Func && !frames[i].Inline {
			// PowerPC doubts the frame in which it is saved.
			frames[i].Link, frames[i].Unreliable = frames[i].Unreliable, false
			return frames
		}
		if frames[i].Func != "" && !frames[i].Inline && !frames[i].Unreliable {
			break
		}
	}
	frames = slices.Insert(frames, at, b.link...)
	frames[at+len(b.link)-1].Link = true
	return frames
}

// fromTrap makes the crash stack start at the instruction that trapped, once.
func (b *StackBuilder) fromTrap(frames []splat.Frame) []splat.Frame {
	top := outermost(frames, 0)
	if len(b.warned) == 0 || (top >= 0 && frames[top].Exact) {
		return withoutRepeatedTop(frames)
	}
	// The stack was dumped from inside the WARNING's handler.
	site := b.warned[len(b.warned)-1]
	isSite := func(f splat.Frame) bool { return !f.Unreliable && sameCode(f, site) }
	if i := slices.IndexFunc(frames, isSite); i >= 0 {
		return withoutRepeatedTop(frames[innermost(frames, i):])
	}
	if !slices.ContainsFunc(frames, IsBeyondReporting) {
		b.lostFrames = true
	}
	if site.Func == "" {
		return frames
	}
	return append(slices.Clone(b.warned), frames...)
}

// withoutRepeatedTop drops the frame that repeats a stack's program counter,
// and the frames of the trap's handlers above it.
func withoutRepeatedTop(frames []splat.Frame) []splat.Frame {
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
		if frame.Class() != splat.FuncReporting && frame.Offset != splat.Some[uint64](0) {
			break
		}
	}
	return frames
}

// outermost returns the index of the real call that frames[i] was inlined into, or -1.
func outermost(frames []splat.Frame, i int) int {
	for ; i < len(frames); i++ {
		if !frames[i].Inline {
			return i
		}
	}
	return -1
}

// innermost returns the index of the first of the calls inlined into frames[i].
func innermost(frames []splat.Frame, i int) int {
	for i > 0 && frames[i-1].Inline {
		i--
	}
	return i
}

func sameCode(a, b splat.Frame) bool {
	return !a.Inline && a.Func == b.Func && a.Offset == b.Offset && (a.Func != "" || a.Addr == b.Addr)
}

// IsBeyondReporting reports whether a frame is a real call of code other than that which prints reports.
func IsBeyondReporting(f splat.Frame) bool {
	return !f.Unreliable && !f.Inline && f.Class() != splat.FuncReporting
}
