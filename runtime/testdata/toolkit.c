/* Correct use of the rest of a driver's tools, as a KUnit suite. It must stay silent, and pass. */
#include <kunit/test.h>
#include <linux/bitfield.h>
#include <linux/circ_buf.h>
#include <linux/crc32.h>
#include <linux/gcd.h>
#include <linux/idr.h>
#include <linux/io.h>
#include <linux/jhash.h>
#include <linux/kref.h>
#include <linux/kthread.h>
#include <linux/list_sort.h>
#include <linux/notifier.h>
#include <linux/percpu.h>
#include <linux/rbtree.h>
#include <linux/skbuff.h>
#include <linux/srcu.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>
#include <trace/events/printk.h>
#include "check.h"

/* Linux's sizes, so that an object falls into the same cache. */
static_assert(sizeof(spinlock_t) == 4 && sizeof(rwlock_t) == 8 && sizeof(struct mutex) == 32 && sizeof(struct rw_semaphore) == 40);
static_assert(sizeof(wait_queue_head_t) == 24 && sizeof(struct completion) == 32 && sizeof(struct rcu_head) == 16);
static_assert(sizeof(struct work_struct) == 32 && sizeof(struct timer_list) == 40 && sizeof(struct delayed_work) == 88);

static __printf(2, 3) void prefixed(char *buf, const char *format, ...)
{
	va_list args;
	struct va_format nested = { format, &args };

	va_start(args, format);
	sprintf(buf, "<%pV>", &nested);
	va_end(args);
}

static void pointer_formats(struct kunit *test)
{
	u8 address[16] = { 0x20, 0x01, [15] = 1 };
	unsigned long bits = 0x10000000f;
	char buf[32];

	CHECK_TEXT("2001::1 2001:0000:0000:0000:0000:0000:0000:0001", "%pI6c %pI6", address, address);
	CHECK_TEXT("20010000-0000-0000-0000-000000000001", "%pU", address);
	CHECK_TEXT("01,0000000f 0-3,32", "%*pb %*pbl", 40, &bits, 40, &bits);
	prefixed(buf, "%s %d", "port", 7);
	KUNIT_EXPECT_STREQ(test, buf, "<port 7>");
}

static void numbers(struct kunit *test)
{
	u8 byte, bytes[2];

	KUNIT_EXPECT_EQ(test, ~crc32(~0, "123456789", 9), 0xcbf43926);
	KUNIT_EXPECT_EQ(test, ~crc32c(~0, "123456789", 9), 0xe3069283);
	KUNIT_EXPECT_EQ(test, crc16(0, "123456789", 9), 0xbb3d);
	KUNIT_EXPECT_NE(test, jhash("ab", 2, 0), jhash("ba", 2, 0));
	KUNIT_EXPECT_EQ(test, lcm(opaque(4), 6), 12);
	KUNIT_EXPECT_EQ(test, int_sqrt(opaque(99)), 9);
	KUNIT_EXPECT_EQ(test, int_pow(opaque(3), 5), 243);
	KUNIT_EXPECT_EQ(test, memparse("3k", NULL), 3072);
	KUNIT_EXPECT_EQ(test, type_min(s8), -128);
	KUNIT_EXPECT_EQ(test, type_max(u16), 65535);
	KUNIT_EXPECT_EQ(test, be16_encode_bits(3, 0x0f00), 0x0003);
	KUNIT_EXPECT_EQ(test, CIRC_SPACE(6, 2, 8), 3);
	KUNIT_EXPECT_FALSE(test, check_shl_overflow(1, 7, &byte));
	KUNIT_EXPECT_TRUE(test, check_shl_overflow(2, 7, &byte));
	KUNIT_EXPECT_EQ(test, hex2bin(bytes, "0aF1", 2), 0);
	KUNIT_EXPECT_MEMEQ(test, bytes, "\x0a\xf1", 2);
}

static void bitmaps(struct kunit *test)
{
	DECLARE_BITMAP(a, 70) = {};
	DECLARE_BITMAP(b, 70);

	bitmap_set(a, 2, 3);
	bitmap_complement(b, a, 70);
	KUNIT_EXPECT_FALSE(test, bitmap_intersects(a, b, 70));
	KUNIT_EXPECT_EQ(test, find_last_bit(a, 70), 4);
	KUNIT_EXPECT_EQ(test, bitmap_find_next_zero_area(a, 70, 0, 3, 3), 8);
	bitmap_or(b, a, b, 70);
	KUNIT_EXPECT_TRUE(test, bitmap_full(b, 70) && bitmap_subset(a, b, 70) && !bitmap_equal(a, b, 70));
}

struct item { struct list_head link; int key, serial; };

static int by_key(void *unused, const struct list_head *a, const struct list_head *b)
{
	return list_entry(a, struct item, link)->key - list_entry(b, struct item, link)->key;
}

static const int lengths[] = { 0, 1, 37 };
KUNIT_ARRAY_PARAM(lengths, lengths, NULL);

static void stable_sort(struct kunit *test)
{
	int count = *(const int *)test->param_value, last = -1;
	struct item *items = kunit_kcalloc(test, count, sizeof(*items), GFP_KERNEL), *item;
	LIST_HEAD(head);

	for (int i = 0; i < count; i++) {
		items[i] = (struct item){ .key = get_random_u32_below(5), .serial = i };
		list_add_tail(&items[i].link, &head);
	}
	list_sort(NULL, &head, by_key);
	KUNIT_EXPECT_EQ(test, list_count_nodes(&head), count);
	list_for_each_entry(item, &head, link) {
		KUNIT_EXPECT_GT(test, item->key * 100 + item->serial, last);
		last = item->key * 100 + item->serial;
	}
}

static void packets(struct kunit *test)
{
	struct sk_buff *skb = dev_alloc_skb(16);
	struct sk_buff_head queue;

	skb_queue_head_init(&queue);
	skb_put_data(skb, "body", 5);
	memcpy(skb_push(skb, 2), "h:", 2);
	skb_queue_tail(&queue, skb);
	skb_queue_head(&queue, skb_copy(skb, GFP_KERNEL));
	skb = skb_dequeue(&queue);
	KUNIT_EXPECT_STREQ(test, skb->data, "h:body");
	KUNIT_EXPECT_STREQ(test, skb_pull(skb, 2), "body");
	KUNIT_EXPECT_EQ(test, skb_queue_len(&queue), 1);
	kfree_skb(skb);
	skb_queue_purge(&queue);
}

static int note_priority(struct notifier_block *block, unsigned long action, void *order)
{
	*(int *)order = *(int *)order * 10 + block->priority;
	return block->priority == 2 ? notifier_from_errno(-EBUSY) : NOTIFY_OK;
}

static void notifiers(struct kunit *test)
{
	struct notifier_block blocks[] = { { note_priority, .priority = 2 }, { note_priority, .priority = 1 }, { note_priority, .priority = 3 } };
	static BLOCKING_NOTIFIER_HEAD(chain);
	int order = 0;

	for (int i = 0; i < ARRAY_SIZE(blocks); i++)
		blocking_notifier_chain_register(&chain, &blocks[i]);
	KUNIT_EXPECT_EQ(test, notifier_to_errno(blocking_notifier_call_chain(&chain, 0, &order)), -EBUSY);
	blocking_notifier_chain_unregister(&chain, &blocks[0]);
	blocking_notifier_call_chain(&chain, 0, &order);
	KUNIT_EXPECT_EQ(test, order, 3231);
}

static DEFINE_MUTEX(mutex);
static void unlock_on_release(struct kref *kref) { mutex_unlock(&mutex); }

static void locks(struct kunit *test)
{
	static DECLARE_RWSEM(rwsem);
	static DEFINE_SEQLOCK(seq);
	struct kref kref = KREF_INIT(2);
	unsigned int start = read_seqbegin(&seq);
	bool refused = false;

	scoped_guard(mutex, &mutex)
		scoped_cond_guard(mutex_try, refused = true, &mutex)
			KUNIT_FAIL(test, "took a mutex twice");
	KUNIT_EXPECT_TRUE(test, refused && !mutex_is_locked(&mutex));
	KUNIT_EXPECT_FALSE(test, kref_put_mutex(&kref, unlock_on_release, &mutex));
	KUNIT_EXPECT_TRUE(test, kref_put_mutex(&kref, unlock_on_release, &mutex));
	down_write(&rwsem);
	downgrade_write(&rwsem);
	KUNIT_EXPECT_TRUE(test, down_read_trylock(&rwsem) && !down_write_trylock(&rwsem));
	write_seqlock(&seq);
	write_sequnlock(&seq);
	KUNIT_EXPECT_TRUE(test, read_seqretry(&seq, start));
}

static DECLARE_WAIT_QUEUE_HEAD(queue);
static unsigned long busy = 1;

static void finish(struct work_struct *work)
{
	wake_up(&queue);
	msleep(10);
	clear_and_wake_up_bit(0, &busy);
}

static void waits(struct kunit *test)
{
	DECLARE_WAITQUEUE(entry, current);
	static struct rcu_work work;

	INIT_RCU_WORK(&work, finish);
	set_current_state(TASK_UNINTERRUPTIBLE);
	add_wait_queue(&queue, &entry);
	queue_rcu_work(system_wq, &work);
	KUNIT_EXPECT_GT(test, schedule_timeout(HZ), 0);
	remove_wait_queue(&queue, &entry);
	wait_on_bit(&busy, 0, TASK_UNINTERRUPTIBLE);
	KUNIT_EXPECT_EQ(test, busy, 0);
	flush_rcu_work(&work);
}

static int count_until_parked(void *turns)
{
	for (; !kthread_should_stop(); msleep(1)) {
		kthread_parkme();
		++*(int *)turns;
	}
	return 0;
}

static void parking(struct kunit *test)
{
	int turns = 0, parked_at;
	struct task_struct *task = kthread_run(count_until_parked, &turns, "counter");

	kthread_park(task);
	parked_at = turns;
	msleep(50);
	KUNIT_EXPECT_EQ(test, turns, parked_at);
	kthread_unpark(task);
	msleep(50);
	KUNIT_EXPECT_GT(test, turns, parked_at);
	kthread_park(task);
	kthread_stop(task);
}

static void xarray_under_its_lock(struct kunit *test)
{
	DEFINE_XARRAY_ALLOC(xa);
	u32 id, next = 1;

	KUNIT_EXPECT_EQ(test, xa_alloc_cyclic(&xa, &id, test, XA_LIMIT(0, 1), &next, GFP_KERNEL), 0);
	KUNIT_EXPECT_EQ(test, xa_alloc_cyclic(&xa, &id, test, XA_LIMIT(0, 1), &next, GFP_KERNEL), 1);
	xa_lock(&xa);
	KUNIT_EXPECT_PTR_EQ(test, xa_load(&xa, 0), test);
	KUNIT_EXPECT_PTR_EQ(test, __xa_erase(&xa, 1), test);
	xa_unlock(&xa);
	xa_destroy(&xa);
}

static void memory(struct kunit *test)
{
	struct kmem_cache *cache = kmem_cache_create("aligned", 24, &(struct kmem_cache_args){ .align = 128 }, 0);
	void *first = kmem_cache_alloc(cache, GFP_KERNEL), *second = kmem_cache_alloc(cache, GFP_KERNEL);
	char *text = kvrealloc(kstrdup("kept", GFP_KERNEL), SZ_8M, GFP_KERNEL);
	char __user *user = (char __user *)vm_mmap(NULL, 0, PAGE_SIZE, PROT_READ | PROT_WRITE, MAP_ANONYMOUS | MAP_PRIVATE, 0);

	KUNIT_EXPECT_TRUE(test, IS_ALIGNED((unsigned long)first | (unsigned long)second, 128));
	KUNIT_EXPECT_TRUE(test, is_vmalloc_addr(text));
	text = kvrealloc(text, 8, GFP_KERNEL);
	KUNIT_EXPECT_STREQ(test, text, "kept");
	writel(0x01020304, text);
	KUNIT_EXPECT_EQ(test, readb(text + 1), 3);
	KUNIT_EXPECT_EQ(test, put_user(1, user), 0);
	vm_munmap((unsigned long)user, PAGE_SIZE);
	KUNIT_EXPECT_EQ(test, put_user(1, user), -EFAULT);
	kvfree(text);
	kmem_cache_free(cache, first);
	kmem_cache_free(cache, second);
	kmem_cache_destroy(cache);
}

static void count_bytes(void *total, const char *text, size_t length) { *(size_t *)total += strnlen(text, length); }

static void console_probe(struct kunit *test)
{
	size_t total = 0;

	register_trace_console(count_bytes, &total);
	pr_info("one\nthree\n");
	unregister_trace_console(count_bytes, &total);
	pr_info("unseen\n");
	KUNIT_EXPECT_EQ(test, total, 8);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(pointer_formats), KUNIT_CASE(numbers), KUNIT_CASE(bitmaps), KUNIT_CASE_PARAM(stable_sort, lengths_gen_params),
	KUNIT_CASE(packets), KUNIT_CASE(notifiers), KUNIT_CASE(locks), KUNIT_CASE(waits), KUNIT_CASE(memory),
	KUNIT_CASE(parking), KUNIT_CASE(xarray_under_its_lock), KUNIT_CASE(console_probe), {}
};
static struct kunit_suite suite = { .name = "toolkit", .test_cases = cases };
kunit_test_suite(suite);
