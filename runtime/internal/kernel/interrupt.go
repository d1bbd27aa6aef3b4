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

// RaiseSoftIRQ has handler called in the next interrupt. It may call the guest.
func (k *Kernel) RaiseSoftIRQ(handler func()) { k.softIRQs = append(k.softIRQs, handler) }

// Poll is the timer interrupt. It comes at the end of each time slice, and
// from the kernel's own functions when they take long.
func (k *Kernel) Poll() {
	k.stopIfCancelled()
	k.Charge(0)
	k.checkStuck()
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
	if len(k.softIRQs) == 0 || k.inInterrupt || k.Inside(NoSoftIRQs) || k.irqsDisabled() {
		return
	}
	saved, count := k.M.Registers, k.PreemptCount()
	scope := k.Enter(irqFrames[:]...)
	k.Enter(softIRQFrames[:]...)
	k.M.SP, k.inInterrupt = k.irqStack+StackSize, true
	k.Begin(inSoftIRQ)
	k.Sanitizer.InterruptEntered()
	handlers := k.softIRQs
	k.softIRQs = nil
	for _, handler := range handlers {
		handler()
	}
	k.Sanitizer.Tick() // the registers that show an asynchronous tag fault are about to go
	k.Sanitizer.InterruptLeft()
	k.M.Registers, k.inInterrupt = saved, false
	k.setPreemptCount(count) // whatever a handler forgot to unlock
	scope.Leave()
}
