/* Faults and assertions, which need no sanitizer. */
//@ options --sanitizer none
#include <linux/bug.h>
#include <linux/vmalloc.h>
#include "../scenario.h"

struct device_state { u64 id; u32 mtu; };
struct device_state *never_set;

//@ case null_member
//@ output Unable to handle kernel NULL pointer dereference at virtual address 0000000000000008
//@ no-output survived
void null_member(void)
{
	use(READ_ONCE(never_set->mtu)); //@ report oops in null_member access.kind=read field="struct device_state.mtu" bucket=null
	pr_info("survived\n");
}

/* Freed vmalloc memory is unmapped. */
//@ case unmapped
void unmapped(void)
{
	u64 *table = vmalloc(4096);

	vfree(table);
	WRITE_ONCE(*hide(table), 0); //@ report oops in unmapped access.kind=write bucket=unmapped
}

//@ case read_only
//@ output write to read-only memory
void read_only(void)
{
	WRITE_ONCE(*hide((char *)"constant"), 0); //@ report oops in read_only bucket=constant
}

//@ case warning
//@ report WARNING in warning at=warn message="queue 0 is stuck" bucket=warn
//@ output survived
void warning(void)
{
	for (int i = 0; i < 2; i++)
		WARN_ONCE(hide(i) >= 0, "queue %d is stuck\n", i); //@ label warn
	pr_info("survived\n");
}

//@ boot panic_on_warn --entry warning --panic-on-warn
//@ report WARNING in warning at=warn bucket=warn
//@ output Kernel panic - not syncing: kernel: panic_on_warn set
//@ no-output survived

//@ case bug
//@ no-output survived
void bug(void)
{
	BUG_ON(hide(1)); //@ report BUG in bug bucket=bug
	pr_info("survived\n");
}

//@ case give_up
//@ output Kernel panic - not syncing: no root device
void give_up(void)
{
	panic("no root device"); //@ report panic in give_up bucket=panic
}

//@ case floating_point
//@ output (fadd d0, d1, d2)
void floating_point(void)
{
	asm volatile(".inst 0x1e622820"); //@ report oops in floating_point bucket=undefined
}

//@ case assertions_hold
//@ silent
void assertions_hold(void)
{
	WARN_ON(hide(0));
	BUG_ON(hide(0));
}
