package kernel

import "github.com/ksplat/ksplat/emulate"

// hostFrameSize is the guest stack that a call through the kernel takes, so
// that recursion through the kernel overflows like any other.
const hostFrameSize = 128

// Call runs a guest's function on the current stack and returns its result.
func (k *Kernel) Call(fn uint64, args ...uint64) uint64 {
	m := k.M
	saved := m.Registers
	copy(m.X[:8], args)
	m.X[emulate.LR] = k.returnAddress()
	m.X[emulate.FP] = 0
	m.SP -= hostFrameSize
	m.PC = fn
	k.Charge(callCost)
	k.checkDepth()
	k.Sanitizer.Calling()
	for {
		stop := m.Run(k.sliceLeft())
		if stop.Reason == emulate.StopHost {
			break
		}
		scope := k.push(frame{pc: m.PC, fp: m.X[emulate.FP]})
		k.trap(stop)
		scope.Leave()
	}
	k.Sanitizer.Returned()
	result := m.X[0]
	saved.DAIF, saved.AsyncTagFault = m.DAIF, m.AsyncTagFault
	m.Registers = saved
	return result
}

// returnAddress is a place in the innermost of the kernel's functions that
// hands control back to [Kernel.Call].
func (k *Kernel) returnAddress() uint64 {
	f := k.Current.top().fn
	if !f.returns {
		f.returns = true
		k.Must(k.M.Bind(f.addr+returnOffset, (*emulate.Machine).Halt))
	}
	return f.addr + returnOffset
}

// RunUser runs the current task at EL0 until it traps or its time slice ends.
// The task's kernel registers are kept. It also reports whether the timer ticked
// while the task ran. The caller then serves interrupts, with [Kernel.Poll].
func (k *Kernel) RunUser(regs *emulate.Registers) (stop emulate.Stop, ticked bool) {
	saved, jiffies := k.M.Registers, k.Jiffies()
	k.M.Registers = *regs
	k.M.Registers.User = true
	stop = k.M.Run(k.sliceLeft())
	ticked = k.Jiffies() != jiffies
	*regs, k.M.Registers = k.M.Registers, saved
	return stop, ticked
}
