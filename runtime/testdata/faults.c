/* Ways for a guest to go wrong. Each function is an entry point. */
#include <linux/kref.h>
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/sort.h>
#include <linux/vmalloc.h>
#include "check.h"

static DEFINE_MUTEX(first);
static DEFINE_MUTEX(second);
static DEFINE_SPINLOCK(lock);

static void *freed(size_t size)
{
	void *ptr = kzalloc(size, GFP_ATOMIC);

	kfree(ptr);
	return opaque(ptr);
}

void survivor(void) { pr_info("still running\n"); }

void spin(void) { for (;;) cpu_relax(); }
void sleep_in_loop(void) { for (;;) msleep(1000); }
void recurse(void) { opaque(&recurse)(); barrier(); }
static int compare_deeper(const void *a, const void *b) { return !bsearch(a, b, 1, 1, compare_deeper); }
void recurse_through_kernel(void) { compare_deeper("", ""); }
void leak(void) { while (opaque(kmalloc(8000, GFP_KERNEL))); }
void huge_kmalloc(void) { pr_info("got %px\n", kmalloc(opaque(1UL << 40), GFP_KERNEL)); }
void huge_memset(void) { memset(opaque(kmalloc(8, GFP_KERNEL)), 0, opaque(1UL << 40)); }
void flood(void) { for (;;) pr_info("%1000d\n", 1); }

/* These fill tables that the kernel keeps in the host's memory. */
void many_wait_queues(void) { for (long addr = 0;; addr += 8) waitqueue_active((void *)addr); }
void many_timers(void) { for (void *timer = vzalloc(SZ_16M);; timer += 8) mod_timer(timer, jiffies + HZ * 1000); }

static int nap(void *unused) { msleep(100000); return 0; }
void many_threads(void) { while (!IS_ERR(kthread_run(nap, NULL, "nap"))) {} pr_info("refused\n"); }

static int lock_backwards(void *unused) { mutex_lock(&second); msleep(1); mutex_lock(&first); return 0; }
void deadlock(void) { mutex_lock(&first); kthread_run(lock_backwards, NULL, "backwards"); msleep(1); mutex_lock(&second); }
void spinlock_twice(void) { spin_lock(&lock); spin_lock(&lock); }
void sleep_with_spinlock(void) { spin_lock(&lock); msleep(1); spin_unlock(&lock); }

void bug(void) { BUG(); }
void warn_once(void) { _Pragma("nounroll") for (int i = 0; i < opaque(3); i++) WARN_ON_ONCE(opaque(1)); }
void warn_text(void) { WARN(1, "odd state %d\n", 7); }
void call_panic(void) { panic("no way on: %d\n", 3); }
void null_read(void) { READ_ONCE(*opaque((int *)8)); }
void null_call(void) { opaque((void (*)(void))NULL)(); barrier(); }
void null_string(void) { opaque(strlen(opaque((char *)NULL))); }
void write_constant(void) { WRITE_ONCE(*opaque((char *)"constant"), 0); }
void undefined(void) { asm volatile(".inst 0x1e204000"); }
void list_poison(void) { LIST_HEAD(head); struct list_head node; list_add(&node, &head); list_del(&node); list_del(opaque(&node)); }
void free_global(void) { kfree(opaque(&lock)); }
void free_pages_twice(void) { unsigned long page = __get_free_page(GFP_KERNEL); free_page(page); free_page(page); }
void vfree_twice(void) { void *ptr = vmalloc(10); vfree(ptr); vfree(ptr); }
void refcount_underflow(void) { refcount_t refs = REFCOUNT_INIT(0); refcount_dec_and_test(&refs); }
void leave_object(void) { struct kmem_cache *c = kmem_cache_create("left", 8, 0, 0, NULL); kmem_cache_alloc(c, GFP_KERNEL); kmem_cache_destroy(c); }

void overflow(void) { WRITE_ONCE(opaque((char *)kmalloc(40, GFP_KERNEL))[48], 1); }
void read_freed(void) { READ_ONCE(*(int *)freed(40)); }
void read_freed_twice(void) { read_freed(); read_freed(); }
void read_freed_quietly(void) { kasan_disable_current(); read_freed(); kasan_enable_current(); }
__no_sanitize_address void read_freed_unchecked(void) { READ_ONCE(*(int *)freed(40)); }
void lock_freed(void) { spin_lock(freed(40)); }
void print_freed(void) { pr_info("%s\n", (char *)freed(40)); }

static void on_timer(struct timer_list *timer) { read_freed(); }
void bug_in_timer(void) { static DEFINE_TIMER(timer, on_timer); mod_timer(&timer, jiffies + 1); }
static void die_in_timer(struct timer_list *timer) { BUG(); }
void oops_in_timer(void) { static DEFINE_TIMER(timer, die_in_timer); mod_timer(&timer, jiffies + 1); }

void free_armed_timer(void)
{
	struct timer_list *timer = kmalloc(sizeof(*timer), GFP_KERNEL);

	timer_setup(timer, NULL, 0);
	mod_timer(timer, jiffies + HZ);
	kfree(timer);
}

static void die_in_work(struct work_struct *work) { BUG(); }
void oops_in_work(void) { static DECLARE_WORK(work, die_in_work); schedule_work(&work); flush_work(&work); survivor(); }
void oops_in_every_worker(void) { static DECLARE_WORK(work, die_in_work); for (int i = 0; i < 70; i++) { schedule_work(&work); flush_work(&work); } survivor(); }

static int shared;
static int add_unlocked(void *unused) { for (int i = 0; i < 20000; i++) WRITE_ONCE(shared, READ_ONCE(shared) + 1); return 0; }
void race(void) { kthread_run(add_unlocked, NULL, "racer"); add_unlocked(NULL); msleep(100); pr_info("total %d\n", shared); }
