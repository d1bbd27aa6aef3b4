package symbols

import (
	"slices"
	"strings"
	"testing"
)

func TestReadable(t *testing.T) {
	for symbol, want := range map[string]string{
		"ring_pop.constprop.0.cold":           "ring_pop",
		"__kmalloc_noprof.llvm.1234567890123": "__kmalloc",
		"_RNvCs2_4ring4push.llvm.42":          "ring::push",
		".ring_pop.isra.0":                    "ring_pop",
		".Lcopy_tail":                         ".Lcopy_tail",
		"_Z4pushii":                           "push",
		"_Rnot_mangled":                       "_Rnot_mangled",
	} {
		if got := Readable(symbol); got != want {
			t.Errorf("Readable(%q) = %q, want %q", symbol, got, want)
		}
	}
}

func TestClassOf(t *testing.T) {
	for class, names := range map[Class]string{
		Reporting: "dump_stack_lvl __asan_report_load8_noabort kasan_save_track __warn el1h_64_sync core::panicking::panic_fmt",
		Allocator: "__kmalloc_cache kvfree vfree kstrdup __alloc_pages",
		Helper:    "__pi_memcpy strncasecmp _raw_spin_lock_irqsave __mutex_lock rb_erase _copy_to_user",
		Entry:     "kthread process_one_work rcu_core do_syscall_64",
		Ordinary:  "ring_pop ring_shutdown ring_complete ring_mutex_init nla_put_string kthread_ring kmalloc_oob_right kasan_stack_oob",
	} {
		for name := range strings.FieldsSeq(names) {
			if got := ClassOf(name); got != class {
				t.Errorf("ClassOf(%q) = %d, want %d", name, got, class)
			}
		}
	}
}

// The index must find what trying each family in turn finds.
func TestIndexAgreesWithGlobs(t *testing.T) {
	for _, family := range families {
		for word := range strings.FieldsSeq(string(family.names)) {
			literal := parseGlob(word).literal
			for _, name := range []string{literal, "__" + literal, "my_" + literal + "_too"} {
				want := slices.IndexFunc(families[:], covers(name))
				if got := familyIndex().find(name); got != want {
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
	if !Globs("skb_*").Match("__skb_pull") || Globs("^skb_*").Match("__skb_pull") || !Globs("^skb_*").Match("skb_pull") {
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
