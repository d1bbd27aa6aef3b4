/* Which bugs go away when the heap or the stack starts zeroed. */
//@ variant neither --sanitizer kmsan
//@ variant heap --sanitizer kmsan --init-on-alloc
//@ variant stack --sanitizer kmsan --init-stack
#include "use.h"

//@ case on_the_heap
//@ heap: silent
void on_the_heap(void)
{
	int *value = kmalloc(sizeof(*value), GFP_KERNEL);

	USE(*value); //@ neither,stack: report uninit-value in on_the_heap
}

//@ case on_the_stack
//@ stack: silent
void on_the_stack(void)
{
	volatile int value;

	USE(value); //@ neither,heap: report uninit-value in on_the_stack
}

/* Neither removes this one. */
//@ case after_free
void after_free(void)
{
	volatile int *value = kzalloc(64, GFP_KERNEL);

	kfree((int *)value);
	USE(*value); //@ report use-after-free in after_free
}
