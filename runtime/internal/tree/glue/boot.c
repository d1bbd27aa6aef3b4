/* What every guest has: the layout of its structs, and the state of a booted machine with one CPU. */
#include <kunit/test.h>
#include <linux/cpuhotplug.h>
#include <linux/kasan.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/semaphore.h>
#include <linux/slab.h>

#define TASK(member) offsetof(struct task_struct, member)

/* The reference kernel reads this from the DWARF. The names are those of its abi.Layout. */
enum ksplat_layout : unsigned long {
	TaskSize = sizeof(struct task_struct),
	TaskPID = TASK(pid),
	TaskTGID = TASK(tgid),
	TaskComm = TASK(comm),
	TaskState = TASK(__state),
	TaskStack = TASK(stack),
	TaskUsage = TASK(usage),
	TaskPreemptCount = TASK(thread_info.preempt.count),
	TaskNeedResched = TASK(thread_info.preempt.need_resched),
	TaskFlags = TASK(flags),
	KernelThreadFlag = PF_KTHREAD,
	TaskVforkDone = TASK(vfork_done),
	TaskKUnit = TASK(kunit_test),
#ifdef CONFIG_KMSAN
	TaskKMSANState = TASK(kmsan_ctx.cstate),
#else
	TaskKMSANState = 0,
#endif

	KUnitName = offsetof(struct kunit, name),
	KUnitStatus = offsetof(struct kunit, status),
	KUnitFailure = KUNIT_FAILURE,

	PageArray = VMEMMAP_START,
	PageStructSize = sizeof(struct page),
	PageCompoundHead = offsetof(struct page, compound_head),
	PageRefs = offsetof(struct page, _refcount),
	PageType = offsetof(struct page, page_type),
	FolioOrder = offsetof(struct folio, _flags_1),
	FolioPages = offsetof(struct folio, _folio_nr_pages),
	HeadFlag = 1UL << PG_head,
	SlabType = (unsigned int)PGTY_slab << 24,
	PageTagShift = KASAN_TAG_PGSHIFT,
	CacheArgsAlign = offsetof(struct kmem_cache_args, align),
	CacheArgsCtor = offsetof(struct kmem_cache_args, ctor),
	SlabHWCacheAlign = SLAB_HWCACHE_ALIGN,
	SlabTypeSafeRCU = SLAB_TYPESAFE_BY_RCU,

	TimerPending = offsetof(struct timer_list, entry.pprev),
	TimerExpires = offsetof(struct timer_list, expires),
	TimerFunction = offsetof(struct timer_list, function),
	WorkFunction = offsetof(struct work_struct, func),
	WorkTimer = offsetof(struct delayed_work, timer),
	WorkQueue = offsetof(struct delayed_work, wq),
	CompletionSize = sizeof(struct completion),
	CompletionLock = offsetof(struct completion, wait.lock),
	SemaphoreCount = offsetof(struct semaphore, count),
	RCUFunction = offsetof(struct rcu_head, func),

	ParamSize = sizeof(struct kernel_param),
	ParamOps = offsetof(struct kernel_param, ops),
	ParamOpsFlags = offsetof(struct kernel_param_ops, flags),
	ParamOpsSet = offsetof(struct kernel_param_ops, set),
} ksplat_layout;

/* What the reference kernel takes for granted. */
static_assert(PAGE_OFFSET == 0xfff0000000000000 && PAGE_SIZE == 4096 && HZ == 250);
static_assert(__GFP_ZERO == 0x100 && __GFP_DIRECT_RECLAIM == 0x400 && __GFP_NOWARN == 0x2000);
static_assert(__GFP_NOFAIL == 0x8000 && __GFP_COMP == 0x40000);

enum system_states system_state = SYSTEM_RUNNING;
int oops_in_progress;
int panic_on_warn;
int panic_on_kmsan;
bool static_key_initialized = true;
bool arm64_use_ng_mappings;
s64 memstart_addr = SZ_1G;
u64 kimage_voffset = KIMAGE_VADDR - SZ_1G;
DECLARE_BITMAP(system_cpucaps, ARM64_NCAPS);

unsigned int nr_cpu_ids = 1;
atomic_t __num_online_cpus = ATOMIC_INIT(1);
struct cpumask __cpu_possible_mask = { { 1 } };
struct cpumask __cpu_online_mask = { { 1 } };
struct cpumask __cpu_present_mask = { { 1 } };
struct cpumask __cpu_active_mask = { { 1 } };
const DECLARE_BITMAP(cpu_all_bits, NR_CPUS) = CPU_BITS_ALL;
/* Row n + 1 has bit n alone. */
const unsigned long cpu_bit_bitmap[BITS_PER_LONG + 1][BITS_TO_LONGS(NR_CPUS)] = { { 0 }, { 1 } };
unsigned long __per_cpu_offset[NR_CPUS];
DEFINE_PER_CPU_READ_MOSTLY(int, cpu_number);

/* The CPU never comes or goes. */
int __cpuhp_setup_state(enum cpuhp_state state, const char *name, bool invoke, int (*startup)(unsigned int cpu),
			int (*teardown)(unsigned int cpu), bool multi_instance)
{
	return invoke && startup ? startup(0) : 0;
}

#ifdef CONFIG_KASAN_HW_TAGS
struct static_key_false kasan_flag_enabled = { .key = STATIC_KEY_INIT_TRUE };
DEFINE_STATIC_KEY_TRUE(kasan_flag_vmalloc);
DEFINE_STATIC_KEY_FALSE(mte_async_or_asymm_mode);
int kasan_mode;
int ksplat_tag_check(void);

/* Tag checks stay on after a fault here. */
void kasan_enable_hw_tags(void) {}
#endif

/* The reference kernel knows the KASAN suite by its probe on the console. */
void kasan_kunit_test_suite_start(void) {}
void kasan_kunit_test_suite_end(void) {}

/* start_kernel calls these. They are weak, so that they draw in no file. */
void radix_tree_init(void) __weak;
void maple_tree_init(void) __weak;

static int __init start_libraries(void)
{
#ifdef CONFIG_KASAN_HW_TAGS
	kasan_mode = ksplat_tag_check();
#endif
	if (radix_tree_init)
		radix_tree_init();
	if (maple_tree_init)
		maple_tree_init();
	return 0;
}
early_initcall(start_libraries);
