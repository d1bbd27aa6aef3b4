/* The kernel's own functions use, move and initialize memory as instrumented C would. */
//@ options --sanitizer kmsan
#include <linux/bitops.h>
#include <linux/completion.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/random.h>
#include <linux/sort.h>
#include <linux/spinlock.h>
#include <linux/stackdepot.h>
#include <linux/stacktrace.h>
#include <linux/timer.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "use.h"

//@ case unterminated_name
//@ output BUG: KMSAN: uninit-value in strnlen
void unterminated_name(void)
{
	char name[4];

	memcpy(name, "abc", 3);
	USE(strnlen(HIDE(&name[0]), HIDE(4)) > 2); //@ report uninit-value in unterminated_name origin.variable=name
}

/* A known byte that differs settles a comparison, whatever follows it in the word. */
//@ case comparison
//@ output BUG: KMSAN: uninit-value in memcmp
void comparison(void)
{
	u8 tag[8] = "ab", *hidden = HIDE(&tag[0]);

	kmsan_poison_memory(hidden + 2, 6, GFP_KERNEL); //@ label tail
	USE(memcmp(hidden, "axcdefgh", HIDE(8)));
	USE(memcmp(hidden, "ab", HIDE(3))); //@ report uninit-value in comparison origin=tail
}

//@ case duplicate
void duplicate(void)
{
	u8 header[8];

	memset(header, 0, 6);
	//@ report uninit-value in duplicate origin.variable=header uninit.first=6 uninit.last=7
	kmsan_check_memory(kmemdup(header, 8, GFP_KERNEL), 8);
}

//@ case strings
//@ silent
void strings(void)
{
	char text[32], other[32], *end;
	unsigned long number;
	int field;

	snprintf(text, sizeof(text), "%d %s", HIDE(42), "ports");
	strscpy(other, text, sizeof(other));
	strcat(other, "!");
	USE(strcmp(text, other) || strchr(other, '?') || strlen(kstrdup(other, GFP_KERNEL)));
	USE(sscanf(text, "%d %s", &field, other) == 2 && field && other[5]);
	USE(simple_strtoul(text, &end, 10) && *end);
	USE(!kstrtoul(HIDE(&"7"[0]), 10, &number) && number);
	get_random_bytes(text, sizeof(text));
	kmsan_check_memory(text, sizeof(text));
}

struct entry {
	u8 key;
	u32 value;
};

static int by_key(const void *a, const void *b)
{
	return ((const struct entry *)a)->key - ((const struct entry *)b)->key;
}

/* Sorting moves padding about, which is no use of it. */
//@ case sorting
void sorting(void)
{
	struct entry entries[2];

	entries[0].key = 2;
	entries[1].key = 1;
	entries[1].value = 10;
	sort(entries, 2, sizeof(*entries), by_key, NULL);
	USE(entries[0].value);
	USE(entries[1].value); //@ report uninit-value in sorting origin.variable=entries
}

struct device_state {
	struct list_head link;
	struct mutex mutex;
	spinlock_t lock;
	atomic_t users;
	unsigned long flags;
	wait_queue_head_t queue;
	struct completion done;
	struct timer_list timer;
	struct work_struct work;
	struct rcu_head rcu;
};

static void expire(struct timer_list *timer)
{
	schedule_work(&container_of(timer, struct device_state, timer)->work);
}

static void finish(struct work_struct *work)
{
	struct device_state *state = container_of(work, struct device_state, work);

	set_bit(0, &state->flags);
	wake_up(&state->queue);
	complete(&state->done);
}

/* Each initializer sets all that the kernel later reads. */
//@ case objects_on_the_heap
//@ silent
void objects_on_the_heap(void)
{
	struct device_state *state = kmalloc(sizeof(*state), GFP_KERNEL);
	LIST_HEAD(all);

	list_add(&state->link, &all);
	mutex_init(&state->mutex);
	spin_lock_init(&state->lock);
	atomic_set(&state->users, 1);
	state->flags = 0;
	init_waitqueue_head(&state->queue);
	init_completion(&state->done);
	timer_setup(&state->timer, expire, 0);
	INIT_WORK(&state->work, finish);

	mutex_lock(&state->mutex);
	spin_lock(&state->lock);
	mod_timer(&state->timer, jiffies + 1);
	spin_unlock(&state->lock);
	wait_event(state->queue, test_bit(0, &state->flags));
	wait_for_completion(&state->done);
	mutex_unlock(&state->mutex);
	USE(timer_pending(&state->timer) || cancel_work_sync(&state->work));
	USE(atomic_dec_and_test(&state->users));
	list_del(&state->link);
	kfree_rcu(state, rcu);
}

//@ case stack_depot
//@ silent
//@ output /^.* stack_depot\+0x/
void stack_depot(void)
{
	unsigned long entries[16], *fetched;
	unsigned int count = stack_trace_save(entries, ARRAY_SIZE(entries), 0);
	depot_stack_handle_t handle = stack_depot_save(entries, count, GFP_KERNEL);

	stack_depot_print(handle);
	WARN_ON(stack_depot_fetch(handle, &fetched) != count);
	WARN_ON(memcmp(entries, fetched, count * sizeof(*entries)));
}

//@ case inline_assembly
//@ silent
void inline_assembly(void)
{
	u64 word;

	asm volatile("str xzr, %0" : "=Q"(word));
	USE(READ_ONCE(word));
}
