package locks

import (
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// maxLoads bounds the pointers that an address is followed back through.
const maxLoads = 4

// address says how the code gets to a lock. Code loads a->b anew after each
// call, so two uses of a->b->lock have the same address but not the same value.
type address struct {
	root root
	// offsets are added in turn, with a pointer loaded between each two.
	offsets []int64
}

// root is where an address starts from. One of its fields is set.
type root struct {
	// argument counts the function's arguments from 1.
	argument int
	global   string
	// local tells apart the values that come about in other ways.
	local string
}

func (a address) equal(b address) bool { return a.root == b.root && slices.Equal(a.offsets, b.offsets) }

// offset is that of the lock in its object.
func (a address) offset() int64 { return a.offsets[len(a.offsets)-1] }

func (a address) isGlobal() bool { return a.root.global != "" && len(a.offsets) == 1 }

func (a address) isComputed() bool { return a.root.local != "" && len(a.offsets) == 1 }

// inCaller returns an address of a callee in the terms of the call.
func (a address) inCaller(c *call) address {
	switch {
	case a.root.argument > 0 && a.root.argument <= len(c.arguments):
		passed := c.arguments[a.root.argument-1]
		offsets := slices.Concat(passed.offsets, a.offsets[1:])
		offsets[len(passed.offsets)-1] += a.offsets[0]
		return address{passed.root, offsets}
	case a.root.global != "":
		return a
	}
	// Each call has values of its own.
	return address{root{local: fmt.Sprintf("%x/%d%s", c.at.Addr, a.root.argument, a.root.local)}, a.offsets}
}

// addressOf returns how a function came by a value.
func (f *function) addressOf(value flow.Value, loads int) address {
	s := value.Symbol
	switch {
	case s == nil:
		name, offset := f.reader.Variable(f.point(uint64(value.Offset)))
		if name == "" {
			name, offset = fmt.Sprintf("%#x", uint64(value.Offset)), 0
		}
		return address{root{global: name}, []int64{offset}}
	case s.Origin == flow.Loaded && loads < maxLoads:
		a := f.addressOf(s.Inputs[0], loads+1)
		return address{a.root, append(a.offsets, value.Offset)}
	case s.Origin == flow.Entry && slices.Contains(f.code.Machine.Arguments, s.Register):
		return address{root{argument: 1 + slices.Index(f.code.Machine.Arguments, s.Register)}, []int64{value.Offset}}
	}
	if f.locals[s] == "" {
		f.locals[s] = fmt.Sprint("#", len(f.locals))
	}
	return address{root{local: f.locals[s]}, []int64{value.Offset}}
}
