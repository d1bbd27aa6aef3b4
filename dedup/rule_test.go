package dedup_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/parser"
)

func uaf(crash, alloc, free string) string {
	return splat{Crash: crash, Alloc: alloc, Free: free}.UseAfterFree()
}

// warn is an assertion of foo_check in one release. Each release has other code.
func warn(release int, line string) string {
	s := splat{Crash: "foo_check foo_poll", Release: "6." + strings.Repeat("1", release), Build: release}
	return s.Warning("drivers/foo/foo.c:" + line)
}

type groupingCase struct {
	name string
	// want has a letter for each report, the same for those of one bucket.
	want    string
	reports []string
}

func groupingCases() []groupingCase {
	return slices.Concat(
		lifetimeCases(), overflowCases(), splitCases(), originCases(), inliningCases(), assertionCases(),
		movedLineCases(), misuseCases(), victimCases(),
	)
}

func TestGrouping(t *testing.T) {
	for _, c := range groupingCases() {
		t.Run(c.name, func(t *testing.T) {
			buckets := dedup.Group(parse(t, c.reports...), dedup.ByBug)
			if got := partition(buckets); got != c.want {
				t.Errorf("got %s, want %s: %+v", got, c.want, buckets)
			}
		})
	}
}

func lifetimeCases() []groupingCase {
	return []groupingCase{
		{"one object crashes in many places", "aaa", []string{
			uaf("foo_poll", "foo_open foo_a", "foo_close foo_a"),
			uaf("memchr foo_write", "foo_open foo_b", "foo_close foo_b"),
			splat{Crash: "foo_work", Free: "foo_close foo_c"}.Uninit(),
		}},
		{"wrappers are seen through", "aab", []string{
			uaf("foo_len", "foo_buf_alloc foo_tx", "foo_buf_release foo_buf_put foo_tx_done"),
			uaf("foo_poll", "foo_tx", "foo_tx_done"),
			uaf("foo_len", "foo_buf_alloc foo_rx", "foo_buf_release foo_buf_put foo_rx_done"),
		}},
		{"a pair of methods are wrappers by any name", "ab", []string{
			uaf("foo_len", "foo_buf_obtain foo_tx", "foo_buf_recycle foo_tx_done"),
			uaf("foo_len", "foo_buf_obtain foo_rx", "foo_buf_recycle foo_rx_done"),
		}},
		{"a wrapper is still one when the crash is in it", "aab", []string{
			uaf("foo_len", "foo_job_get foo_write", "foo_job_drop foo_finish"),
			uaf("foo_job_drop foo_abort", "foo_job_get foo_write", "foo_job_drop foo_finish"),
			uaf("foo_job_drop foo_abort", "foo_job_get foo_read", "foo_job_drop foo_expire"),
		}},
		{"a release that the driving path calls is the owner", "aaa", []string{
			uaf("foo_poll", "foo_open foo_a", "foo_release foo_a"),
			uaf("foo_read", "foo_open foo_b", "foo_release foo_b"),
			splat{Crash: "foo_read", Free: "foo_release foo_b"}.Uninit(),
		}},
		{"file operations are no wrappers", "ab", []string{
			uaf("foo_poll", "foo_dev_open misc_open", "foo_dev_release __fput"),
			uaf("bar_poll", "bar_dev_open misc_open", "bar_dev_release __fput"),
		}},
		{"two clients of one interface", "aab", []string{
			uaf("rdma_listen", "rdma_create_id ucma_write", "rdma_destroy_id ucma_close"),
			uaf("rdma_bind", "rdma_create_id ucma_write", "rdma_destroy_id ucma_close"),
			uaf("rdma_accept", "rdma_create_id rds_connect", "rdma_destroy_id rds_shutdown"),
		}},
		{"a release that is the driving path is no interface", "aa", []string{
			uaf("foo_poll foo_release run_all", "foo_open foo_release run_all", "foo_release run_all"),
			uaf("foo_poll foo_release foo_test", "foo_open foo_release foo_test", "foo_release foo_test"),
		}},
		{"a dispatcher is no owner", "ab", []string{
			uaf("foo_poll", "foo_open", "foo_free_rcu rcu_core handle_softirqs foo_idle"),
			uaf("foo_poll", "foo_open", "bar_free_rcu rcu_core handle_softirqs foo_idle"),
		}},
		{"core objects are told apart by their user", "ab", []string{
			uaf("foo_poll", "dup_task_struct copy_process kernel_clone", "free_task delayed_put_task_struct"),
			uaf("bar_poll", "dup_task_struct copy_process kernel_clone", "free_task delayed_put_task_struct"),
		}},
		{"another build folds two functions", "aa", []string{
			uaf("foo_poll", "foo_open", "foo_close foo_ioctl"),
			splat{Crash: "foo_poll", Alloc: "foo_open", Free: "foo_hangup foo_ioctl", Build: 1}.UseAfterFree(),
		}},
		{"one build frees on two paths", "ab", []string{
			uaf("foo_poll", "foo_open", "foo_close foo_ioctl"),
			uaf("foo_poll", "foo_open", "foo_hangup foo_ioctl"),
		}},
		{"an odd report is no link in a chain", "aab", []string{
			uaf("foo_len", "foo_a foo_up", "foo_a_done foo_down"),
			splat{Crash: "foo_len", Alloc: "foo_b foo_up", Free: "foo_a_done foo_down", Build: 1}.UseAfterFree(),
			splat{Crash: "foo_len", Alloc: "foo_b foo_up", Free: "foo_b_done foo_down", Build: 2}.UseAfterFree(),
		}},
		{"a free that fits two objects joins neither", "abc", []string{
			uaf("foo_poll", "foo_open", "foo_close"),
			uaf("foo_poll", "foo_probe", "foo_close"),
			splat{Crash: "foo_poll", Free: "foo_close"}.Uninit(),
		}},
	}
}

func overflowCases() []groupingCase {
	return []groupingCase{
		{"a table that is too small", "aab", []string{
			splat{Crash: "foo_get", Alloc: "foo_setup"}.Overflow(),
			splat{Crash: "memcpy foo_dump", Alloc: "foo_setup"}.Overflow(),
			splat{Crash: "foo_get", Alloc: "foo_probe"}.Overflow(),
		}},
		{"two parsers of another's buffer", "ab", []string{
			splat{Crash: "tipc_parse", Alloc: "netlink_sendmsg"}.Overflow(),
			splat{Crash: "nft_parse", Alloc: "netlink_sendmsg"}.Overflow(),
		}},
		{"two drivers that the buffer's subsystem calls", "ab", []string{
			splat{Crash: "foo_probe pci_device_probe", Alloc: "pci_read_table"}.Overflow(),
			splat{Crash: "bar_probe pci_device_probe", Alloc: "pci_read_table"}.Overflow(),
		}},
		{"functions that are named like the allocator", "ab", []string{
			splat{Crash: "kmalloc_oob_left run_test"}.Wild(), splat{Crash: "kmalloc_oob_right run_test"}.Wild(),
		}},
		{"an index lands in a freed neighbour", "aaa", []string{
			splat{Crash: "foo_get", Alloc: "foo_setup"}.Overflow(),
			uaf("foo_get", "bar_open", "bar_close"),
			splat{Crash: "foo_get"}.Wild(),
		}},
		{"an object that also crashes elsewhere is no neighbour", "abb", []string{
			splat{Crash: "foo_get", Alloc: "foo_setup"}.Overflow(),
			uaf("foo_get", "foo_open", "foo_close"),
			uaf("foo_poll", "foo_open", "foo_close"),
		}},
		{"vague reports in a shared helper join nothing", "abcd", []string{
			uaf("foo_len foo_tx", "foo_a", "foo_a_done"),
			uaf("foo_len foo_rx", "foo_b", "foo_b_done"),
			splat{Crash: "foo_len", Alloc: "foo_setup"}.Overflow(),
			splat{Crash: "foo_len"}.Wild(),
		}},
		{"stack variables", "aab", []string{
			splat{Crash: "foo_parse foo_send", Alloc: "foo_send"}.Local("opts"),
			splat{Crash: "foo_check foo_send", Alloc: "foo_send"}.Local("opts.i"),
			splat{Crash: "foo_parse foo_send", Alloc: "foo_send"}.Local("name"),
		}},
		{"static variables of one name", "aab", []string{
			splat{Crash: "foo_get"}.Global("modes"), splat{Crash: "foo_set"}.Global("modes"),
			splat{Crash: "bar_get"}.Global("modes"),
		}},
	}
}

func splitCases() []groupingCase {
	queued := func(crash, queuer string) string {
		s := splat{Crash: crash, Alloc: "foo_add", Free: "foo_reclaim rcu_core handle_softirqs", Queue: queuer}
		return s.UseAfterFree()
	}
	return []groupingCase{
		{"two null pointers in one function", "aab", []string{
			splat{Crash: "foo_arm foo_a"}.Null(8), splat{Crash: "foo_arm foo_b"}.Null(8),
			splat{Crash: "foo_arm foo_a"}.Null(160),
		}},
		{"a member that moves between builds", "aa", []string{
			splat{Crash: "foo_arm"}.Null(8), splat{Crash: "foo_arm", Release: "6.13.0"}.Null(160),
		}},
		{"two paths queue one RCU callback", "aabb", []string{
			queued("foo_poll", "foo_expire"), queued("foo_read", "foo_expire"),
			queued("foo_dump", "foo_down"), queued("foo_dump", ""),
		}},
		{"frees that fit several objects each find their own", "abab", []string{
			uaf("foo_poll", "foo_open", "foo_close"), uaf("foo_read", "foo_probe", "foo_close"),
			splat{Crash: "foo_poll", Free: "foo_close"}.Uninit(), splat{Crash: "foo_read", Free: "foo_close"}.Uninit(),
		}},
		{"vague reports in a shared helper follow their callers", "abab", []string{
			uaf("foo_len foo_tx", "foo_a", "foo_a_done"), uaf("foo_len foo_rx", "foo_b", "foo_b_done"),
			splat{Crash: "foo_len foo_tx"}.Wild(), splat{Crash: "foo_len foo_rx"}.Wild(),
		}},
	}
}

func originCases() []groupingCase {
	return []groupingCase{
		{"two uses of each origin", "aabb", []string{
			splat{Crash: "foo_check", Alloc: "foo_send"}.Uninit(),
			splat{Crash: "foo_dump", Alloc: "foo_hdr_alloc foo_send"}.Uninit(),
			splat{Crash: "foo_check", Alloc: "foo_send"}.UninitLocal("hdr"),
			splat{Crash: "foo_dump", Alloc: "foo_send"}.UninitLocal("hdr.i"),
		}},
		{"KMSAN sees an overflow as an unset value", "aab", []string{
			splat{Crash: "foo_get", Alloc: "foo_setup"}.Overflow(),
			splat{Crash: "foo_get", Alloc: "foo_setup"}.Uninit(),
			splat{Crash: "foo_get", Alloc: "foo_probe"}.Uninit(),
		}},
		{"a variable's function is inlined in one build", "aa", []string{
			splat{Crash: "foo_check foo_ping foo_tick foo_run", Alloc: "foo_ping"}.UninitLocal("msg"),
			splat{Crash: "foo_check foo_tick foo_run", Alloc: "foo_tick", Build: 1}.UninitLocal("msg.i"),
		}},
		{"packets from user space", "ab", []string{
			splat{Crash: "tipc_parse", Alloc: "__alloc_skb netlink_sendmsg"}.Uninit(),
			splat{Crash: "nft_parse", Alloc: "__alloc_skb netlink_sendmsg"}.Uninit(),
		}},
	}
}

func inliningCases() []groupingCase {
	called := splat{Crash: "foo_mtu foo_xmit foo_send"}.Null(8)
	inlined := splat{Crash: "foo_xmit foo_send", Build: 1}.Null(8)
	symbolized := splat{Crash: "foo_mtu@foo.c:3 foo_xmit foo_poll", Build: 1}.Null(8)
	return []groupingCase{
		{"without debug information", "aa", []string{called, inlined}},
		{"with debug information", "aa", []string{called, symbolized}},
		{"with and without", "aa", []string{inlined, symbolized}},
		{"one build crashes in both", "ab", []string{called, splat{Crash: "foo_xmit foo_send"}.Null(8)}},
		{"another member is read", "ab", []string{called, splat{Crash: "foo_xmit foo_send", Build: 1}.Null(64)}},
		{"a header's helper is not to blame", "ab", []string{
			splat{Crash: "foo_priv@foo.h:3 foo_xmit"}.Null(8), splat{Crash: "foo_priv@foo.h:3 foo_poll"}.Null(8),
		}},
	}
}

func assertionCases() []groupingCase {
	return []groupingCase{
		{"two lines of one version", "ab", []string{warn(1, "84"), warn(1, "86")}},
		{"a line drifts", "aaa", []string{warn(1, "84"), warn(2, "97"), warn(3, "60")}},
		{"one drifts onto the other's line", "abab", []string{
			warn(1, "84"), warn(1, "86"), warn(2, "86"), warn(2, "88"),
		}},
		{"a later version shows one of two", "abb", []string{warn(1, "100"), warn(1, "300"), warn(2, "304")}},
		{"it could be either", "abc", []string{warn(1, "84"), warn(1, "86"), warn(2, "120")}},
		{"any caller, and any build folder", "aa", []string{
			splat{Crash: "foo_check foo_a"}.Warning("drivers/foo/foo.c:84"),
			splat{Crash: "foo_b foo_c", Build: 1}.Warning("/build/linux/drivers/foo/foo.c:84"),
		}},
		{"a helper checks each caller", "abcd", []string{
			splat{Crash: "refcount_warn_saturate foo_get"}.Warning("lib/refcount.c:25"),
			splat{Crash: "refcount_warn_saturate bar_get"}.Warning("lib/refcount.c:25"),
			splat{Crash: "foo_xmit foo_a"}.Warning("./include/linux/skbuff.h:2700"),
			splat{Crash: "bar_xmit bar_a"}.Warning("./include/linux/skbuff.h:2700"),
		}},
	}
}

func movedLineCases() []groupingCase {
	patched := func(line string, moved, build int, callers string) string {
		return splat{Crash: "foo_check " + callers, Moved: moved, Build: build}.Warning("drivers/foo/foo.c:" + line)
	}
	return []groupingCase{
		{"a patch moves a line", "aa", []string{patched("84", 0, 0, "foo_a"), patched("86", 2, 0, "foo_b")}},
		{"a patch changes the function", "aa", []string{patched("84", 0, 0, "foo_a"), patched("90", 0, 1, "foo_a")}},
		{"two builds reach two lines on two paths", "ab", []string{
			patched("84", 0, 0, "foo_a"), patched("86", 0, 1, "foo_b"),
		}},
		{"a patch moves one line onto another", "abab", []string{
			patched("84", 0, 0, "foo_a"), patched("86", 0, 0, "foo_a"),
			patched("86", 2, 0, "foo_a"), patched("88", 2, 0, "foo_a"),
		}},
	}
}

// production is a stack in a kernel without a sanitizer.
func production(crash string) splat { return splat{Crash: crash, Release: "6.12.1", Build: 1} }

func misuseCases() []groupingCase {
	ownCache := func(crash, free string) string {
		return strings.Replace(uaf(crash, "foo_open", free), "kmalloc-96", "foo_cache", 1)
	}
	return []groupingCase{
		{"the allocator's check of a second free", "aab", []string{
			uaf("foo_exit", "foo_open", "foo_close"), production("kfree foo_exit").Bug("mm/slub.c:550"),
			production("kfree bar_exit").Bug("mm/slub.c:550"),
		}},
		{"a wrong count without a sanitizer", "aaab", []string{
			uaf("foo_poll", "foo_open", "foo_close"), production("foo_poll").Refcount(),
			production("foo_put foo_close").Refcount(), production("foo_put foo_read").Refcount(),
		}},
		{"a wrong count that fits two objects", "abc", []string{
			uaf("foo_poll", "foo_open", "foo_close"), uaf("foo_poll", "foo_probe", "foo_remove"),
			production("foo_poll").Refcount(),
		}},
		{"any holder drops the last reference", "aab", []string{
			ownCache("foo_put bar_exit", "foo_put baz_exit"), ownCache("foo_put baz_exit", "foo_put qux_exit"),
			ownCache("foo_poll", "foo_close"),
		}},
		{"an unset pointer is NULL or garbage", "aa", []string{
			splat{Crash: "foo_poll"}.Wild(), production("foo_poll").Null(8),
		}},
	}
}

func victimCases() []groupingCase {
	leaving := splat{Crash: "syscall_exit_to_user_mode do_syscall_64"}
	inShared := func(crash, place string) string { return splat{Crash: crash}.Warning(place) }
	const fault = "do_user_addr_fault exc_page_fault asm_exc_page_fault "
	return []groupingCase{
		{"leaked locks go by who took them", "aaab", []string{
			leaving.Atomic("&foo->tx_lock", "foo_send"), splat{}.Leak("&foo->tx_lock", "foo_send"),
			splat{Crash: "bar_wait"}.Atomic("&foo->tx_lock", "foo_send"), leaving.Atomic("&foo->tx_lock", "foo_poll"),
		}},
		{"sleepers under a lock that is rightly held", "abc", []string{
			splat{Crash: "foo_a foo_send"}.Atomic("&foo->tx_lock", "foo_send"),
			splat{Crash: "foo_b"}.Atomic("&foo->tx_lock", "foo_lock"), splat{Crash: "foo_c"}.Atomic("&foo->tx_lock", "foo_lock"),
		}},
		{"without lockdep, leaks go by the program", "aab", []string{
			splat{Crash: leaving.Crash, Task: "ip"}.Atomic("", ""), splat{Crash: leaving.Crash, Task: "ip"}.Atomic("", ""),
			splat{Crash: leaving.Crash, Task: "mount"}.Atomic("", ""),
		}},
		{"shared code checks each caller", "aabcdef", []string{
			inShared("__brelse foo_sync foo_a", "fs/buffer.c:1239"), inShared("__brelse foo_sync foo_b", "fs/buffer.c:1239"),
			inShared("__brelse bar_sync", "fs/buffer.c:1239"),
			inShared("bus_attach foo_probe", "drivers/base/bus.c:9"), inShared("bus_attach bar_probe", "drivers/base/bus.c:9"),
			inShared(fault+"foo_read", "arch/x86/mm/fault.c:1263"), inShared(fault+"bar_read", "arch/x86/mm/fault.c:1263"),
		}},
		{"shared code checks itself", "aa", []string{
			inShared("bus_attach bus_probe", "drivers/base/bus.c:9"), inShared("bus_attach bus_scan", "drivers/base/bus.c:9"),
		}},
		{"the allocator's inner functions", "ab", []string{
			splat{Crash: "build_detached_freelist kmem_cache_free_bulk foo_flush"}.Bug("mm/slub.c:550"),
			splat{Crash: "build_detached_freelist kmem_cache_free_bulk bar_flush"}.Bug("mm/slub.c:550"),
		}},
		{"two waits for a grace period", "ab", []string{
			splat{Crash: "synchronize_rcu foo_remove"}.Hung(), splat{Crash: "synchronize_rcu bar_remove"}.Hung(),
		}},
	}
}

func TestStalls(t *testing.T) {
	for function, want := range map[string]string{"foo_poll": "aa", "smp_call_function_single": "ab"} {
		reports := []*parser.Report{
			{Tool: parser.ToolRCU, Title: "INFO: rcu detected stall in " + function, Func: function},
			{Tool: parser.ToolWatchdog, Title: "BUG: soft lockup in " + function, Func: function},
		}
		if got := partition(dedup.Group(reports, dedup.ByBug)); got != want {
			t.Errorf("%s: got %s, want %s", function, got, want)
		}
	}
}

func TestDamagedReportsGlueNothing(t *testing.T) {
	reports := parse(t,
		uaf("foo_len", "foo_a foo_up", "foo_a_done foo_down"),
		uaf("foo_len", "foo_b foo_up", "foo_b_done foo_down"),
		splat{Crash: "foo_len", Alloc: "foo_a foo_up", Free: "foo_b_done foo_down", Build: 1}.UseAfterFree(),
		uaf("foo_len", "", ""),
		uaf("foo_poll", "foo_a", "foo_a_done"),
		uaf("foo_len", "foo_b", ""),
	)
	for _, report := range reports[2:] {
		report.Corrupted = "lines are missing"
	}
	if got, want := partition(dedup.Group(reports, dedup.ByBug)), "abcdab"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
