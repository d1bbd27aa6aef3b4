/* What Linux's own headers do inline, and the reference kernel must agree with. Each function is an entry. */
#include <linux/delay.h>
#include <linux/kasan.h>
#include <linux/kthread.h>
#include <linux/mman.h>
#include <linux/module.h>
#include <linux/netdevice.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#define hide(value) ({ __auto_type hidden = (value); OPTIMIZER_HIDE_VAR(hidden); hidden; })

void survivor(void) { pr_info("still running\n"); }

static DECLARE_WAIT_QUEUE_HEAD(waiters);
static int worked, expired;

static void work(struct work_struct *unused)
{
	worked++;
	wake_up(&waiters);
}

static void expire(struct timer_list *timer) { expired = in_serving_softirq() != 0; }

static int wait_for_stop(void *unused)
{
	set_current_state(TASK_INTERRUPTIBLE);
	while (!kthread_should_stop()) {
		schedule();
		set_current_state(TASK_INTERRUPTIBLE);
	}
	__set_current_state(TASK_RUNNING);
	return 7;
}

void threads_and_work(void)
{
	static DECLARE_WORK(now, work);
	static DECLARE_DELAYED_WORK(later, work);
	static DEFINE_TIMER(timer, expire);
	struct task_struct *thread = kthread_run(wait_for_stop, NULL, "waiter");
	long left;

	mod_timer(&timer, jiffies + 2);
	schedule_work(&now);
	schedule_delayed_work(&later, HZ);
	left = wait_event_timeout(waiters, worked == 2, 5 * HZ);
	pr_info("woken %d, work %d, timer %d, thread %d\n", left > HZ, worked, expired, kthread_stop(thread));
}

void pages(void)
{
	struct folio *folio = folio_alloc(GFP_KERNEL, 2);
	void *object = kmalloc(8, GFP_KERNEL);

	folio_get(folio);
	pr_info("order %u, refs %d, head %d, slab %d\n", folio_order(folio), folio_ref_count(folio),
		virt_to_folio(folio_address(folio) + 3 * PAGE_SIZE) == folio, folio_test_slab(virt_to_folio(object)));
	folio_put(folio);
	folio_put(folio);
	kfree(object);
}

void user_faults(void)
{
	int __user *mapped = (int __user *)vm_mmap(NULL, 0, PAGE_SIZE, PROT_READ | PROT_WRITE, MAP_ANONYMOUS, 0);
	int value = 42, bad, good;

	if (copy_to_user(mapped, &value, sizeof(value)))
		return;
	bad = get_user(value, mapped + PAGE_SIZE / sizeof(int));
	good = get_user(value, mapped);
	pr_info("get_user %d, then %d with %d\n", bad, good, value);
}

static __no_sanitize_address noinline u8 shadow_of(void *addr) { return *(u8 *)kasan_mem_to_shadow(addr); }

void shadow(void)
{
	char *object = kmalloc(13, GFP_KERNEL);

	pr_info("shadow %x %x %x\n", shadow_of(object), shadow_of(object + 8), shadow_of(object + 16));
}

void count_per_cpu(void)
{
	static DEFINE_PER_CPU(int, fixed) = 1;
	int __percpu *allocated = alloc_percpu(int);
	int cpu, sum = 0;

	this_cpu_add(*allocated, 2);
	for_each_possible_cpu(cpu)
		sum += per_cpu(fixed, cpu) + *per_cpu_ptr(allocated, cpu);
	pr_info("counted %d\n", sum);
}

void sleep_without_preemption(void)
{
	preempt_disable();
	kfree(hide(kmalloc(8, GFP_KERNEL)));
	preempt_enable();
}

void delete_twice(void)
{
	static LIST_HEAD(head);
	static struct list_head entry;

	list_add(&entry, &head);
	list_del(&entry);
	list_del(hide(&entry));
}

void shift(void) { pr_info("%d\n", 1 << hide(32)); }
void warn(void) { WARN(hide(1), "odd: %pe\n", ERR_PTR(-EINVAL)); }
void lose(void) { pr_info("%d\n", !kstrdup("a name that is soon forgotten", GFP_KERNEL)); }

static int depth = 1;
module_param(depth, int, 0444);
void show_depth(void) { pr_info("depth %d\n", depth); }

void register_nowhere(void) { register_netdev(NULL); }
