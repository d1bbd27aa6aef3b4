package kernel

// Section is a kind of code that keeps other code off the CPU. Its value is
// what entering one adds to Linux's preempt_count.
type Section uint32

// The kinds of section.
const (
	NoPreemption Section = 1
	inSoftIRQ    Section = 1 << 8
	NoSoftIRQs   Section = 1 << 9
)

// mask returns the bits that count sections of this kind.
func (s Section) mask() uint32 {
	if s == NoPreemption {
		return 0xff
	}
	return 0xfe00
}

// PreemptCount returns what Linux's preempt_count would. Linux's own headers
// change the count without a call, so with them it lives in the task's struct.
func (k *Kernel) PreemptCount() uint32 {
	t := k.Current
	if k.Layout.TaskPreemptCount == 0 || t.Struct == 0 {
		return t.preemptCount
	}
	count, _ := k.M.Load(t.Struct+k.Layout.TaskPreemptCount, 4)
	return uint32(count)
}

func (k *Kernel) setPreemptCount(count uint32) {
	k.Current.preemptCount = count
	k.setMember(k.Current, k.Layout.TaskPreemptCount, 4, uint64(count))
}

// Inside reports whether the current task is in a section of this kind.
func (k *Kernel) Inside(s Section) bool { return k.PreemptCount()&s.mask() != 0 }

// Begin enters a section.
func (k *Kernel) Begin(s Section) { k.setPreemptCount(k.PreemptCount() + uint32(s)) }

// End leaves a section, if the task is in one.
func (k *Kernel) End(s Section) {
	if k.Inside(s) {
		k.setPreemptCount(k.PreemptCount() - uint32(s))
	}
}

// Atomic reports whether the current context must not sleep.
func (k *Kernel) Atomic() bool { return k.PreemptCount() != 0 || k.irqsDisabled() }

func (k *Kernel) irqsDisabled() bool { return k.M.DAIF&MaskIRQ != 0 }

// MightSleep is Linux's might_sleep at file:line, as with CONFIG_DEBUG_ATOMIC_SLEEP.
func (k *Kernel) MightSleep(file string, line int) {
	if k.Atomic() || k.Current.RCUDepth > 0 {
		defer k.Enter("__might_sleep", "__might_resched").Leave()
		k.reportSleep(file, line, 0)
	}
}

// reportSleep reports each place once for each caller, where Linux reports once a second.
// The low byte of expected is the preempt count that would be right, and the rest the RCU depth.
func (k *Kernel) reportSleep(file string, line int, expected uint32) {
	t, count := k.Current, k.PreemptCount()
	var place uint64
	for _, pc := range k.Stack(nil) {
		place = place*31 + pc
	}
	if k.warned[place] {
		return
	}
	k.warned[place] = true
	k.Reports++
	k.Printf("BUG: sleeping function called from invalid context at %s:%d", file, line)
	k.Printf("in_atomic(): %d, irqs_disabled(): %d, non_block: 0, pid: %d, name: %s",
		Bool(count != 0), Bool(k.irqsDisabled()), t.PID, t.Name)
	k.Printf("preempt_count: %x, expected: %x", count, expected&0xff)
	k.Printf("RCU nest depth: %d, expected: %d", t.RCUDepth, expected>>8)
	defer k.Enter("dump_stack").Leave()
	k.DumpStack()
	k.AddTaint(TaintWarn)
}

func (k *Kernel) defineSleepChecks() {
	k.DeclareFrames("__might_sleep", "__might_resched")
	check := func(a Args, expected uint32, frames ...string) {
		if k.PreemptCount()+uint32(k.Current.RCUDepth)<<8 != expected || k.irqsDisabled() {
			defer k.Enter(frames...).Leave()
			k.reportSleep(k.PeekString(a[0], PageSize), int(int32(a[1])), expected)
		}
		k.yieldedAt = k.M.Steps // this is all that cond_resched does in a preemptible kernel
	}
	k.DefineVoid("__might_sleep", func(a Args) { check(a, 0, "__might_resched") })
	k.DefineVoid("__might_resched", func(a Args) { check(a, uint32(a[2])) })
}

// checkNotAtomic reports a sleep under a spinlock, and mends the count as Linux does.
func (k *Kernel) checkNotAtomic() {
	t := k.Current
	if k.PreemptCount() == 0 && t != k.idle {
		return
	}
	k.Reports++
	k.Printf("BUG: scheduling while atomic: %s/%d/0x%08x", t.Name, t.PID, k.PreemptCount()+1)
	k.DumpStack()
	k.AddTaint(TaintWarn)
	if k.inInterrupt || t == k.idle {
		k.Panic("scheduling in an interrupt")
	}
	k.setPreemptCount(0)
}
