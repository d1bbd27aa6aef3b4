package linux

import (
	"slices"
	"strings"
	"testing"
)

func TestCanonicalName(t *testing.T) {
	for symbol, want := range map[string]string{
		"ring_pop.constprop.0.cold":           "ring_pop",
		"__kmalloc_noprof.llvm.1234567890123": "__kmalloc",
		"_RNvCs2_4ring4push.llvm.42":          "ring::push",
		".ring_pop.isra.0":                    "ring_pop",
		".Lcopy_tail":                         ".Lcopy_tail",
		"_Z4pushii":                           "push",
		"_Rnot_mangled":                       "_Rnot_mangled",
	} {
		if got := CanonicalName(symbol); got != want {
			t.Errorf("CanonicalName(%q) = %q, want %q", symbol, got, want)
		}
	}
}

func TestClassOf(t *testing.T) {
	for class, names := range map[Class]string{
		Reporting: "dump_stack_lvl __asan_report_load8_noabort kasan_save_track __warn el1h_64_sync " +
			"core::panicking::panic_fmt",
		Allocator: "__kmalloc_cache kvfree vfree kstrdup __alloc_pages",
		Helper:    "__pi_memcpy strncasecmp _raw_spin_lock_irqsave __mutex_lock rb_erase _copy_to_user",
		Entry:     "kthread process_one_work rcu_core do_syscall_64",
		Ordinary: "ring_pop ring_shutdown ring_complete ring_mutex_init nla_put_string " +
			"kthread_ring kmalloc_oob_right kasan_stack_oob",
	} {
		for name := range strings.FieldsSeq(names) {
			if got := (Func{Name: name}).Class(); got != class {
				t.Errorf("ClassOf(%q) = %d, want %d", name, got, class)
			}
		}
	}
}

// The index must find what trying each family in turn finds.
func TestIndexAgreesWithPatterns(t *testing.T) {
	for _, family := range families {
		for word := range strings.FieldsSeq(string(family.names)) {
			literal := parsePattern(word).literal
			for _, name := range []string{literal, "__" + literal, "my_" + literal + "_too", "my" + literal, literal + "s"} {
				want := slices.IndexFunc(families[:], covers(name))
				if got := familyIndex().find(name, false); got != want {
					t.Errorf("%q is in family %d, want %d", name, got, want)
				}
			}
		}
	}
}

func covers(name string) func(family) bool {
	return func(f family) bool { return f.names.Match(name) }
}

func TestCaretCountsUnderscores(t *testing.T) {
	if !Patterns("skb_*").Match("__skb_pull") || Patterns("^skb_*").Match("__skb_pull") ||
		!Patterns("^skb_*").Match("skb_pull") {
		t.Error("only a caret should tell skb_pull from __skb_pull")
	}
}

func TestSpellings(t *testing.T) {
	for name, want := range map[string]string{
		"__se_sys_mremap": "__se_sys_mremap sys_mremap mremap",
		"__x64_sys_rmdir": "__x64_sys_rmdir sys_rmdir",
		"sys_":            "sys_",
	} {
		if got := strings.Join(Spellings(name), " "); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestNamesMatchByWholeWords(t *testing.T) {
	const ordinary = `uses_unset_bit acme_set_bitrate cgroup_write thread_lock_stats posix_clock_release acme_shutdown
		blacklist_add get_userns_limit acme_hispanic_font acme_substring threadb system_callback sdev_error`
	for name := range strings.FieldsSeq(ordinary) {
		if f := (Func{Name: name}); f.Class() != Ordinary || !f.MayBeInTitle() {
			t.Errorf("%s is taken for a helper", name)
		}
	}
}

func TestFileOrModuleDecides(t *testing.T) {
	for f, want := range map[Func]Class{
		{Name: "acme_set_bit"}:                                            Helper,
		{Name: "acme_set_bit", File: "drivers/acme/main.c"}:               Ordinary,
		{Name: "mutex_get", File: "/home/me/acme/main.c"}:                 Ordinary,
		{Name: "acme_set_bit", Module: "acme"}:                            Ordinary,
		{Name: "set_bit.constprop.0", Module: "acme"}:                     Helper,
		{Name: "arch_set_bit", File: "arch/x86/include/asm/bitops.h"}:     Helper,
		{Name: "usb_submit_urb", File: "drivers/usb/core/urb.c"}:          Helper,
		{Name: "usb_hcd_submit_urb", Module: "usbcore"}:                   Helper,
		{Name: "assfail", File: "fs/xfs/xfs_message.c", Module: "xfs"}:    Reporting,
		{Name: "kmalloc_node", File: "mm/kasan/kasan_test_c.c"}:           Ordinary,
		{Name: "kfree", File: "/build/linux-6.12/mm/slub.c"}:              Allocator,
		{Name: "process_one_work", File: "../kernel/workqueue.c"}:         Entry,
		{Name: "kunit_try_run_case", File: "lib/kunit/test.c"}:            Entry,
		{Name: "_raw_spin_lock_irq", File: "./kernel/locking/spinlock.c"}: Helper,
	} {
		if got := f.Class(); got != want {
			t.Errorf("%+v has class %d, want %d", f, got, want)
		}
	}
}

func TestBelowTimer(t *testing.T) {
	for stack, want := range map[string]string{
		"tick sysvec_apic_timer_interrupt ? asm_sysvec_apic_timer_interrupt spin el1_irq work": "spin el1_irq work",
		"spin work": "spin work",
	} {
		below := BelowTimer(strings.Fields(stack), func(name *string) string { return strings.Trim(*name, "?") })
		if got := strings.Join(below, " "); got != want {
			t.Errorf("below the timer in %q: got %q, want %q", stack, got, want)
		}
	}
}
