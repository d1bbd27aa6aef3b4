package kernel

// MaskIRQ is the bit of the DAIF register that masks interrupts.
const MaskIRQ = 2

// The frames under an interrupt handler, outermost first.
var (
	idleFrames    = [...]string{"cpu_startup_entry", "do_idle", "default_idle_call"}
	irqFrames     = [...]string{"el1h_64_irq", "el1h_64_irq_handler", "el1_interrupt"}
	softIRQFrames = [...]string{
		"irq_exit_rcu", "do_softirq_own_stack", "call_on_irq_stack", "____do_softirq", "__do_softirq", "handle_softirqs",
	}
)

type interrupts struct {
	irqStack    uint64
	inInterrupt bool
	softIRQs    []func()
}

// InInterrupt reports whether the CPU is serving a timer, a tasklet or an RCU callback.
func (k *Kernel) InInterrupt() bool { return k.inInterrupt }

// Atomic reports whether the current context must not sleep.
func (k *Kernel) Atomic() bool { return k.PreemptCount() != 0 || k.M.DAIF&MaskIRQ != 0 }

// PreemptCount returns what Linux's preempt_count would.
func (k *Kernel) PreemptCount() uint32 {
	return uint32(k.Current.PreemptOff) + uint32(k.Current.SoftIRQOff)<<9 + uint32(Bool(k.inInterrupt))<<8
}

// RaiseSoftIRQ has handler called in the next interrupt. It may call the guest.
func (k *Kernel) RaiseSoftIRQ(handler func()) { k.softIRQs = append(k.softIRQs, handler) }

// Poll is the timer interrupt. It comes at the end of each time slice, and
// from the kernel's own functions when they take long.
func (k *Kernel) Poll() {
	k.stopIfCancelled()
	k.Charge(0)
	k.Sanitizer.Tick()
	k.fireEvents()
	k.serveSoftIRQs()
	if k.sliceLeft() > 0 {
		return
	}
	if len(k.runnable) > 0 && !k.Atomic() && k.Current != k.idle {
		scope := k.Enter(irqFrames[:]...)
		k.Preempt()
		scope.Leave()
	} else {
		k.newSlice()
	}
}

func (k *Kernel) serveSoftIRQs() {
	t := k.Current
	if len(k.softIRQs) == 0 || k.inInterrupt || t.SoftIRQOff > 0 || k.M.DAIF&MaskIRQ != 0 {
		return
	}
	saved, preemptOff := k.M.Registers, t.PreemptOff
	scope := k.Enter(irqFrames[:]...)
	k.Enter(softIRQFrames[:]...)
	k.M.SP, k.inInterrupt = k.irqStack+StackSize, true
	k.Sanitizer.InterruptEntered()
	handlers := k.softIRQs
	k.softIRQs = nil
	for _, handler := range handlers {
		handler()
	}
	k.Sanitizer.InterruptLeft()
	k.M.Registers, k.inInterrupt = saved, false
	t.PreemptOff, t.SoftIRQOff = preemptOff, 0 // whatever a handler forgot to unlock
	scope.Leave()
}
