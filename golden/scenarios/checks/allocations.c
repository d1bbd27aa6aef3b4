/* Bugs on the paths that a failed allocation takes, and memory that is lost. */
#include <linux/timer.h>
#include <linux/vmalloc.h>
#include "../scenario.h"

struct ring {
	struct timer_list poll;
	char *name;
	u64 *slots;
};

static struct ring *the_ring;

static noinline struct ring *ring_create(void)
{
	struct ring *ring = kzalloc(sizeof(*ring), GFP_KERNEL); //@ label ring

	if (!ring)
		return NULL;
	ring->name = kstrdup("ring0", GFP_KERNEL); //@ label name
	if (!ring->name)
		return NULL;
	ring->slots = kvmalloc(SZ_64K, GFP_KERNEL); //@ label slots
	if (!ring->slots) {
		kfree(ring); //@ label freed
		kfree(hide(ring)->name); //@ label stale
		return NULL;
	}
	return ring;
}

void open_ring(void) { WRITE_ONCE(the_ring, ring_create()); }

//@ boot nothing_fails --entry open_ring --leaks --fail-alloc 4
//@ silent
//@ no-output FAULT_INJECTION

//@ boot first_fails --entry open_ring --leaks --fail-alloc 1
//@ report injected-failure in ring_create at=ring
//@ output FAULT_INJECTION: forcing a failure.
//@ output name failslab

//@ boot second_fails --entry open_ring --leaks --fail-alloc 2
//@ report injected-failure in ring_create at=name
//@ report kmemleak in ring_create at=- alloc=ring bucket=leak
//@ output kmemleak: 1 new suspected memory leaks
//@ output /unreferenced object 0xfff0[0-9a-f]{12} \(size 64\):/
//@ output comm "open_ring", pid 2

//@ boot third_fails --entry open_ring --fail-alloc 3
//@ report injected-failure in ring_create at=slots
//@ report slab-use-after-free in ring_create at=stale free=freed bucket=stale

//@ case never_fails --fail-alloc 1
//@ silent
//@ no-output FAULT_INJECTION
void never_fails(void)
{
	kfree(memset(hide(kmalloc(8, GFP_KERNEL | __GFP_NOFAIL)), 0, 8));
}

//@ case lost_cycle --leaks
//@ output 2 new suspected memory leaks
void lost_cycle(void)
{
	void **first = kmalloc(8, GFP_KERNEL); //@ label first
	void **second = vmalloc(100); //@ label second

	//@ report kmemleak in lost_cycle at=- alloc=first
	//@ report kmemleak in lost_cycle at=- alloc=second
	*first = second;
	*second = first;
}

static void poll_again(struct timer_list *timer) { mod_timer(timer, jiffies + HZ); }

//@ case still_reachable --leaks
//@ silent
void still_reachable(void)
{
	static char *volatile cursor;
	struct ring *polled = ring_create();

	timer_setup(&polled->poll, poll_again, 0);
	poll_again(&polled->poll);
	cursor = (char *)alloc(100) + 50;
	kmemleak_not_leak(alloc(8));
}
