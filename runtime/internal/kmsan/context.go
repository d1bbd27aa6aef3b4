package kmsan

import (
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
	spareOrigin   = retvalOrigin + 4 // the padding at its end

	// registerArgs is how many parameters a call from the kernel can have.
	registerArgs = 8
)

// context is the struct through which instrumented functions pass each other the
// metadata of parameters and return values.
type context struct {
	addr uint64
	m    *emulate.Machine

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

// load and store cannot fault, since a context stays mapped.
func (c *context) load(at, size int) uint64 {
	n, _ := c.m.Load(c.addr+uint64(at), size)
	return n
}

func (c *context) store(at, size int, n uint64) { _ = c.m.Store(c.addr+uint64(at), size, n) }

func (c *context) set(shadowAt, originAt int, v value) {
	c.store(shadowAt, slotSize, v.shadow)
	c.store(originAt, metadata.OriginSize, uint64(v.origin))
}

func (c *context) setResult(v value) { c.set(retvalShadow, retvalOrigin, v) }

func (c *context) param(i int) value {
	return value{
		c.load(paramShadow+i*slotSize, slotSize),
		metadata.Origin(c.load(paramOrigins+i*slotSize, metadata.OriginSize)),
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
}

// stateOf returns a task's state. As in Linux, its context is part of its struct task_struct.
func (r *Runtime) stateOf(t *kernel.Task) *taskState {
	state := r.tasks[t]
	if state == nil {
		state = &taskState{context: &context{m: r.k.M}}
		r.tasks[t] = state
	}
	state.addr = t.Struct + r.k.Layout.TaskKMSANState
	return state
}

// Switched implements [kernel.Sanitizer].
func (r *Runtime) Switched(from, to *kernel.Task) {
	if from.State == kernel.Dead {
		delete(r.tasks, from)
	}
	r.current = r.stateOf(to).context
}

// InterruptEntered implements [kernel.Sanitizer].
func (r *Runtime) InterruptEntered() {
	if r.interrupt == nil {
		r.k.Must(r.k.M.Kernel().Allocate(interruptContext, pageSize, emulate.PermReadWrite))
		r.interrupt = &context{addr: interruptContext, m: r.k.M}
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
func (r *Runtime) Returned() {
	r.current.store(retvalShadow, slotSize, 0)
	r.current.store(retvalShadow+slotSize, slotSize, 0)
}
