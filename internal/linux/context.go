package linux

// dispatchers hand control to code that is chosen at run time.
const dispatchers Patterns = `
	process_one_work process_scheduled_works kthread smpboot_thread_fn run_ksoftirqd ret_from_fork* start_secondary
	cpu_startup_entry *do_softirq* handle_softirqs tasklet_action* tasklet_hi_action call_timer_fn *_run_timers
	run_timer_softirq *hrtimer_run* run_hrtimer *netif_receive_skb*

	do_syscall_* do_fast_syscall_* do_int80_* sysenter_dispatch tracesys_phase2 entry_SYSCALL* el0_svc*
	invoke_syscall ret_fast_syscall syscall_handler system_call_exception *exit_to_usermode* *smp_call_function*

	vfs_read* vfs_readv vfs_write* vfs_writev vfs_iter_* do_iter_read* do_iter_readv_writev do_iter_write*
	do_loop_readv_writev call_read_iter call_write_iter new_sync_* *vfs_ioctl ksys_ioctl *compat_ioctl* *sys_ioctl
	*SyS_ioctl *SYSC_ioctl *blkdev_ioctl blkdev_driver_ioctl vfs_fallocate do_dentry_open fput task_work_run
	__do_fault do_page_fault page_fault

	sock_sendmsg* sock_recvmsg* sock_release sock_do_ioctl sock_ioctl compat_sock_ioctl sock_splice_read
	sock_sendpage kernel_sendmsg kernel_sendpage *sock_common_setsockopt *sock_common_getsockopt do_sock_setsockopt
	do_sock_getsockopt *nf_sockopt *nf_setsockopt *nf_getsockopt *netlink_rcv_msg rtnetlink_rcv_msg
	nfnetlink_rcv_msg netlink_dump *sys_setsockopt *sys_getsockopt *SyS_setsockopt *SyS_getsockopt *SYSC_setsockopt
	*SYSC_getsockopt sys_connect sys_connect_file SyS_connect SYSC_connect sys_bind SyS_bind SYSC_bind sys_listen
	SyS_listen SYSC_listen sys_socketpair SyS_socketpair SYSC_socketpair`

// timerEntries are where a timer interrupt enters the kernel.
const timerEntries Patterns = `
	*apic_timer_interrupt* irq_svc el1_irq el1h_64_irq decrementer_common* replay_soft_interrupts
	ext_int_handler handle_riscv_irq generic_handle_arch_irq do_irq handle_vint handle_int`

// schedulerCalls are at the top of every sleeping task's stack.
const schedulerCalls Patterns = `
	context_switch switch_to schedule io_schedule schedule_timeout* schedule_preempt* preempt_schedule*`

// threadStarts call the function that a kernel thread or a KUnit case runs.
const threadStarts Patterns = "kthread kunit_try_run_case"

// RunsJobs reports whether a function has one task do unrelated things in turn: initcalls, or work items.
func RunsJobs(symbol string) bool {
	return startsWithAny(symbol, []string{"do_one_initcall", "process_one_work", "process_scheduled_works"})
}

// RunsCallbacks reports whether a function calls those of timers or of RCU, on top of whichever task is running.
func RunsCallbacks(symbol string) bool {
	return startsWithAny(symbol, []string{"call_timer_fn", "__hrtimer_run_queues", "rcu_do_batch", "rcu_core"})
}

// IsDispatcher reports whether a function calls into a subsystem through a pointer,
// so that its callee names the operation that was under way.
func IsDispatcher(symbol string) bool { return dispatchers.Match(CanonicalName(symbol)) }

// IsTimerEntry reports whether a function is where a timer interrupt enters the kernel.
func IsTimerEntry(symbol string) bool { return timerEntries.Match(CanonicalName(symbol)) }

// IsScheduler reports whether a function is one of those that switch a task out.
func IsScheduler(symbol string) bool { return schedulerCalls.Match(CanonicalName(symbol)) }

// IsThreadStart reports whether a function only starts the one that a thread is there to run.
func IsThreadStart(symbol string) bool { return threadStarts.Match(CanonicalName(symbol)) }

// BelowTimer returns the frames that the first timer interrupt in a stack interrupted, or all of
// them if there is none. The function symbol returns a frame's name, or "" for a frame that is only
// a guess or an inlined call.
func BelowTimer[Frame any](frames []Frame, symbol func(*Frame) string) []Frame {
	below := 0
	for i := range frames {
		name := symbol(&frames[i])
		if IsTimerEntry(name) {
			below = i + 1
		} else if name != "" && below > 0 {
			break
		}
	}
	return frames[below:]
}
