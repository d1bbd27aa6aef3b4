package linux

// waiting are the functions that put a task to sleep for their caller.
const waiting Patterns = `
	*sched* *schedule* *resched* *_lock* *_locked* *_slowlock* *down* *rwsem* *completion* *kthread* *synchronize*
	*wait* *waiter* *waitqueue* *swait* *rcuwait* *iowait* *fdatawait*
	context_switch switch_to *cancel_delayed_work* rcu_barrier*`

// Waits reports whether a function in a sleeping task's stack only waits on behalf of its caller.
// Subsystems wrap their locks and waits in such functions too, so the name alone decides.
func (f Func) Waits() bool { return waiting.Match(CanonicalName(f.Name)) }

// TakesRTNL reports whether a function takes the lock that guards all network configuration.
func TakesRTNL(name string) bool { return Patterns("*rtnl_lock*").Match(name) }

// WaitsForRCU reports whether a function waits for a grace period of RCU or SRCU.
func WaitsForRCU(name string) bool {
	return Patterns("*synchronize_rcu* *synchronize_srcu* *synchronize_net* *synchronize_sched*").Match(name)
}

// IsCrossCall reports whether a function runs code on other CPUs and waits for them.
func IsCrossCall(name string) bool { return Patterns("*smp_call_function*").Match(name) }
