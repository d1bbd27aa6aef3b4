package kmsan

import (
	"encoding/binary"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kmsan/internal/metadata"
)

// The layout of struct kmsan_context_state, which Clang fixes.
const (
	areaSize = 800 // of each of its arrays
	slotSize = 8   // of a parameter that fits in a register

	paramShadow   = 0
	retvalShadow  = areaSize
	stackArgsSize = 4 * areaSize // of the last variadic call
	paramOrigins  = stackArgsSize + 8
	retvalOrigin  = paramOrigins + areaSize

	// registerArgs is how many parameters a call from the kernel can have.
	registerArgs = 8
)

// context is the page through which instrumented functions pass each other the
// metadata of parameters and return values.
type context struct {
	addr uint64
	data *[pageSize]byte

	passing [registerArgs]metadata.Origin // of the user input that the next call to the guest is given
	writing metadata.Origin               // of what the kernel's current function stores
}

// value is the metadata of a parameter or a return value.
type value struct {
	shadow uint64
	origin metadata.Origin
}

// wholly returns a value that has the origin in all its bits, unless that is zero.
func wholly(origin metadata.Origin) value {
	if origin == 0 {
		return value{}
	}
	return value{^uint64(0), origin}
}

func (c *context) set(shadowAt, originAt int, v value) {
	binary.LittleEndian.PutUint64(c.data[shadowAt:], v.shadow)
	binary.LittleEndian.PutUint32(c.data[originAt:], uint32(v.origin))
}

func (c *context) setResult(v value) { c.set(retvalShadow, retvalOrigin, v) }

func (c *context) param(i int) value {
	return value{
		binary.LittleEndian.Uint64(c.data[paramShadow+i*slotSize:]),
		metadata.Origin(binary.LittleEndian.Uint32(c.data[paramOrigins+i*slotSize:])),
	}
}

type taskState struct {
	*context
	muted uint32 // kmsan_disable_current calls not yet undone
}

type contexts struct {
	current   *context
	interrupt *context
	tasks     map[*kernel.Task]*taskState
	spare     []*context
	made      uint64
}

func (r *Runtime) newContext() *context {
	if n := len(r.spare) - 1; n >= 0 {
		c := r.spare[n]
		r.spare = r.spare[:n]
		clear(c.data[:])
		return c
	}
	addr, page := contextPages+r.made*pageSize, ram{k: r.k}.NewPage()
	r.made++
	r.k.Must(r.k.M.Kernel().Map(addr, page, emulate.PermReadWrite))
	return &context{addr: addr, data: page.Bytes()}
}

// stateOf returns a task's state, which it has from when it first needs one.
func (r *Runtime) stateOf(t *kernel.Task) *taskState {
	state := r.tasks[t]
	if state == nil {
		state = &taskState{context: r.newContext()}
		r.tasks[t] = state
	}
	return state
}

// Switched implements [kernel.Sanitizer].
func (r *Runtime) Switched(from, to *kernel.Task) {
	if state := r.tasks[from]; state != nil && from.State == kernel.Dead {
		r.spare = append(r.spare, state.context)
		delete(r.tasks, from)
	}
	r.current = r.stateOf(to).context
}

// InterruptEntered implements [kernel.Sanitizer].
func (r *Runtime) InterruptEntered() {
	if r.interrupt == nil {
		r.interrupt = r.newContext()
	}
	r.current = r.interrupt
}

// InterruptLeft implements [kernel.Sanitizer].
func (r *Runtime) InterruptLeft() { r.current = r.stateOf(r.k.Current).context }

// Calling implements [kernel.Sanitizer]: what the kernel passes is initialized.
func (r *Runtime) Calling() {
	c := r.current
	for i, origin := range c.passing {
		c.set(paramShadow+i*slotSize, paramOrigins+i*slotSize, wholly(origin))
	}
	clear(c.passing[:])
}

// Returned implements [kernel.Sanitizer]. A guest that called the kernel must
// not take what a callback left behind for the shadow of the kernel's result.
func (r *Runtime) Returned() { clear(r.current.data[retvalShadow:][:2*slotSize]) }
