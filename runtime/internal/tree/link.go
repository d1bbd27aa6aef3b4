package tree

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// Sections of a linked guest.
const (
	// LibraryInitcalls lists the initcalls of the files that were compiled along.
	LibraryInitcalls = ".initcall.library"
	// Suites lists the KUnit suites of the user's files.
	Suites = ".kunit_suites"
)

// nativeNames are the reference kernel's functions that take what Linux's own
// headers pass. It has more, which fit ksplat's own headers alone.
const nativeNames = `
	jiffies jiffies_64 ktime_get __ndelay msleep schedule schedule_timeout
	panic dump_stack register_trace_console unregister_trace_console
	memcpy memmove memset memcmp bcmp get_random_u64 get_random_bytes
	stack_trace_save stack_trace_print stack_depot_save stack_depot_print stack_depot_fetch
	kmalloc_caches kmalloc_size_roundup krealloc_noprof __kvmalloc_node_noprof kvrealloc_noprof ksize
	kfree kvfree kfree_sensitive __kmem_cache_create_args kstrdup kstrndup kmemdup_noprof kmemdup_nul
	__alloc_pages_noprof get_free_pages_noprof __free_pages free_pages __folio_put
	vmalloc_noprof vzalloc_noprof __vmalloc_noprof vmap vm_map_ram vfree vunmap vm_unmap_ram
	is_vmalloc_addr vmalloc_to_page set_memory_ro set_memory_rw vm_mmap vm_munmap
	kthread_create_on_node kthread_stop kthread_should_stop kthread_exit kthread_data wake_up_process __put_task_struct
	complete complete_all wait_for_completion wait_for_completion_timeout try_wait_for_completion
	mutex_lock mutex_trylock mutex_unlock down down_trylock up
	down_read down_read_trylock up_read down_write down_write_trylock up_write downgrade_write
	__rcu_read_lock __rcu_read_unlock __srcu_read_lock __srcu_read_unlock
	synchronize_rcu rcu_barrier call_rcu kvfree_call_rcu
	mod_timer timer_delete timer_delete_sync hrtimer_cancel hrtimer_active
	alloc_workqueue destroy_workqueue drain_workqueue __flush_workqueue delayed_work_timer_fn
	queue_work_on queue_delayed_work_on mod_delayed_work_on flush_work flush_delayed_work
	cancel_work cancel_delayed_work cancel_work_sync cancel_delayed_work_sync
	__might_sleep __might_resched`

var nativePrefixes = []string{
	"__asan_", "__hwasan_", "__msan_", "__ubsan_", "kasan_", "__kasan_", "kmsan_", "ksplat_", "kmemleak_",
	"__kmalloc_", "kmem_cache_", "_raw_", "__arch_", "sprint_",
}

// fallbackNames are written in assembly on arm64, so lib/string.c has them only under KASAN.
const fallbackNames = "memchr strchr strcmp strlen strncmp strnlen strrchr"

// scriptSymbols are those that the linker script defines.
const scriptSymbols = `_text _stext _etext _end _sinittext _einittext __start_rodata __end_rodata _sdata _edata
	__init_begin __init_end __per_cpu_start __per_cpu_end __start___param __stop___param
	__kunit_suites_start __kunit_suites_end __kunit_init_suites_start __kunit_init_suites_end`

// NewRequest sorts out what the reference kernel can do for Linux's own code.
func NewRequest(exports []kernel.Export) Request {
	r := Request{Native: map[string]bool{}, Fallback: map[string]bool{}}
	for _, name := range strings.Fields(nativeNames + " " + scriptSymbols) {
		r.Native[name] = true
	}
	for _, name := range strings.Fields(fallbackNames) {
		r.Fallback[name] = true
	}
	for _, e := range exports {
		hasPrefix := func(prefix string) bool { return strings.HasPrefix(e.Name, prefix) }
		if !e.FrameOnly && slices.ContainsFunc(nativePrefixes, hasPrefix) {
			r.Native[e.Name] = true
		}
	}
	return r
}

// linkerScript keeps the code of the user's files apart from the libraries', and
// so their initcalls, exit calls and suites. Per-CPU data is plain data: the one
// CPU's offset is zero. Alternatives are dropped, so the baseline instructions run.
const linkerScript = `ENTRY(ret_from_fork)
PHDRS {
	stubs PT_LOAD FLAGS(5); text PT_LOAD FLAGS(5); rodata PT_LOAD FLAGS(4); data PT_LOAD FLAGS(6);
	missing PT_LOAD FLAGS(0); note PT_NOTE;
}
SECTIONS {
	/DISCARD/ : {
		*(.comment .eh_frame .fini_array .fini_array.* .note.GNU-stack .note.gnu.property .discard .discard.*)
		*(.altinstructions .export_symbol .modinfo __jump_table .init.setup)
	}
	. = $START;
	$STUBS : { _text = .; KEEP(*(.stub)) *(.stub.*) _estubs = .; } :stubs
	. = ALIGN(0x10000);
	.text : { _stext = .; $OWN(.text .text.* .*.text) } :text
	.text.library : { KEEP(*(.text .text.* .*.text)) _etext = .; _sinittext = .; _einittext = .; }
	. = ALIGN(0x1000);
	.note.gnu.build-id : { *(.note.gnu.build-id) } :rodata :note
	.rodata : { __start_rodata = .; KEEP(*(.rodata .rodata.* .*.rodata)) __end_rodata = .; } :rodata
	__bug_table : { KEEP(*(__bug_table)) }
	__ex_table : { KEEP(*(__ex_table)) }
	.init_array : { KEEP(*(SORT(.init_array.*) .init_array)) }
	.initcall : { $OWN_INITCALLS }
	.initcall.library : { $INITCALLS }
	.exitcall : { $OWN(.exitcall.exit) }
	__param : { __start___param = .; KEEP(*(__param)) __stop___param = .; }
	. = ALIGN(0x1000);
	.data : {
		_sdata = .; __init_begin = .; __init_end = .;
		__per_cpu_start = .; KEEP(*(.data..percpu .data..percpu.*)) __per_cpu_end = .;
		KEEP(*(.data .data.* .*.data))
	} :data
	.kunit_suites : ALIGN(8) {
		__kunit_init_suites_start = .; $OWN(.kunit_init_test_suites) __kunit_init_suites_end = .;
		__kunit_suites_start = .; $OWN(.kunit_test_suites) __kunit_suites_end = .;
	}
	.unused : { *(.exitcall.exit .kunit_init_test_suites .kunit_test_suites) _edata = .; }
	.bss : { KEEP(*(.bss .bss.* COMMON)) *(.variable.*) }
	_end = .;
	. = ALIGN(0x1000);
	$MISSING : { KEEP(*($MISSING)) } :missing
}
`

// initcallLevels are in the order in which Linux runs them.
const initcallLevels = "early 0 0s 1 1s 2 2s 3 3s 4 4s 5 5s rootfs 6 6s 7 7s"

// LinkerScript returns the script that links a guest from its objects.
func LinkerScript(objects Objects) string {
	own := func(sections string) string {
		var rules []string
		for _, path := range objects.Named {
			rules = append(rules, fmt.Sprintf("KEEP(*%s(%s))", filepath.Base(path), sections))
		}
		return strings.Join(rules, " ")
	}
	var ownInitcalls, initcalls []string
	for level := range strings.FieldsSeq(initcallLevels) {
		section := ".initcall" + level + ".init"
		ownInitcalls = append(ownInitcalls, own(section))
		initcalls = append(initcalls, "KEEP(*("+section+"))")
	}
	pairs := []string{
		"$START", fmt.Sprintf("%#x", kernel.ImageStart), "$STUBS", kernel.StubSection, "$MISSING", kernel.MissingSection,
		"$OWN_INITCALLS", strings.Join(ownInitcalls, " "), "$INITCALLS", strings.Join(initcalls, " "),
	}
	for _, sections := range []string{
		".text .text.* .*.text", ".exitcall.exit", ".kunit_init_test_suites", ".kunit_test_suites",
	} {
		pairs = append(pairs, "$OWN("+sections+")", own(sections))
	}
	return strings.NewReplacer(pairs...).Replace(linkerScript)
}
