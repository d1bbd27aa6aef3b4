/* What happens after a bug is found. */
//@ variant generic --sanitizer kasan
//@ variant sw --sanitizer kasan-sw-tags
//@ variant hw --sanitizer kasan-hw-tags
#include <linux/delay.h>
#include "../scenario.h"

void two_bugs(void)
{
	u64 *stale = alloc(64);

	kfree(stale);
	WRITE_ONCE(stale[4], 0); //@ label write
	use(READ_ONCE(stale[5])); //@ label read
	msleep(10); //@ label sleep
	pr_info("went on\n");
}

//@ generic: boot multi_shot --entry two_bugs --caller-ids
//@ report slab-use-after-free in two_bugs at=write bucket=stale
//@ report slab-use-after-free in two_bugs at=read bucket=stale
//@ output /\]\[ +T\d+\] went on/

//@ boot one_shot --entry two_bugs --one-shot
//@ report slab-use-after-free in two_bugs at=write bucket=stale
//@ output went on

//@ generic: boot panic --entry two_bugs --fault panic
//@ report slab-use-after-free in two_bugs at=write bucket=stale
//@ output Kernel panic - not syncing: kasan.fault=panic set
//@ no-output went on

void read_then_write(void)
{
	u64 *stale = alloc(64);

	kfree(stale);
	use(READ_ONCE(stale[4])); //@ label first_read
	WRITE_ONCE(stale[5], 0); //@ label then_write
	msleep(10); //@ label then_sleep
	pr_info("went on\n");
}

//@ sw: boot panic_on_write --entry read_then_write --fault panic_on_write
//@ report slab-use-after-free in read_then_write at=first_read bucket=other
//@ report slab-use-after-free in read_then_write at=then_write bucket=other
//@ output Kernel panic - not syncing: kasan.fault=panic_on_write set
//@ no-output went on

/* A tag fault that is noticed later can say nothing of the access. */
//@ hw: boot async --entry two_bugs --tag-check async
//@ report invalid-access in mte_check_tfsr_el1 at=sleep access.addr=- bucket=async
//@ output Asynchronous fault: no details available

//@ hw: boot asymmetric --entry read_then_write --tag-check asymm
//@ report slab-use-after-free in read_then_write at=first_read bucket=other
//@ report invalid-access in mte_check_tfsr_el1 at=then_sleep access.addr=- bucket=other follows=2
