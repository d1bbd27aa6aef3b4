package linux_test

import (
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/linux"
)

func TestLockCallOf(t *testing.T) {
	for name, want := range map[string]linux.LockCall{
		"mutex_lock_interruptible_nested": {Action: linux.TakeExclusive, Type: "struct mutex"},
		"_mutex_lock_nest_lock":           {Action: linux.TakeExclusive, Type: "struct mutex"},
		"down_read":                       {Action: linux.TakeShared, Type: "struct rw_semaphore"},
		"up":                              {Action: linux.Release, Type: "struct semaphore"},
		"_raw_spin_lock_irqsave":          {Action: linux.Await, Type: "struct raw_spinlock"},
		"__mutex_lock.constprop.0":        {},
		"mutex_trylock":                   {},
		"down_read_trylock":               {},
		"acme_mutex_lock":                 {},
	} {
		if got, _ := linux.LockCallOf(name); got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func TestLockWaitOf(t *testing.T) {
	for stack, want := range map[string]linux.LockWait{
		"__schedule schedule schedule_preempt_disabled __mutex_lock.constprop.0 f": linux.SleepsOnLock,
		"__switch_to __schedule schedule rwsem_down_write_slowpath down_write f":   linux.SleepsOnLock,
		"__schedule schedule schedule_timeout __down_common down f":                linux.SleepsOnLock,
		"kvm_wait __pv_queued_spin_lock_slowpath _raw_spin_lock f":                 linux.SpinsOnLock,
		"__schedule __cond_resched mutex_lock f":                                   linux.NoLockWait,
		"__schedule preempt_schedule_common __mutex_lock f":                        linux.NoLockWait,
		"__schedule schedule schedule_timeout wait_for_completion f":               linux.NoLockWait,
		"mutex_lock f": linux.NoLockWait,
	} {
		if got := linux.LockWaitOf(strings.Fields(stack)); got != want {
			t.Errorf("%s: got %v, want %v", stack, got, want)
		}
	}
}

func TestLockMember(t *testing.T) {
	for name, want := range map[string]string{
		"&sbi->s_lock":                  "s_lock",
		"struct msdos_sb_info.s_lock":   "s_lock",
		"rtnl_mutex":                    "rtnl_mutex",
		"&type->s_umount_key#40/1":      "s_umount",
		"&sb->s_type->i_mutex_key#10":   "i_rwsem",
		"sk_lock-AF_INET6":              "sk_lock",
		"&(&ep->wq)->lock":              "lock",
		"&hugetlb_fault_mutex_table[i]": "hugetlb_fault_mutex_table",
		"":                              "",
	} {
		if got := linux.LockMember(name); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}
