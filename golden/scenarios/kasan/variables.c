/*
 * Globals and the stack. Only generic KASAN guards globals and alloca, and
 * hardware tags guard no variable at all: those are misses by design.
 */
//@ variant generic --sanitizer kasan
//@ variant sw --sanitizer kasan-sw-tags
//@ variant hw --sanitizer kasan-hw-tags
#include "../scenario.h"

static u16 limits[7], rates[7];

//@ case global_overflow
void global_overflow(void)
{
	//@ generic: report global-out-of-bounds in global_overflow read=2 object.name=limits bucket=limits
	//@ sw,hw: silent
	use(READ_ONCE(hide(&limits[0])[7]));
}

/* A global has a redzone only on its right, so this is taken for an overflow of the one before. */
//@ case global_underflow
void global_underflow(void)
{
	//@ generic: report global-out-of-bounds in global_underflow read=2 object.name=limits bucket=limits
	//@ sw,hw: silent
	use(READ_ONCE(hide(&rates[0])[-1]));
}

//@ case stack_overflow
void stack_overflow(void)
{
	u32 header[4] = {};

	//@ generic: report stack-out-of-bounds in stack_overflow read=4 object.frame.variables.0.name=header bucket=header
	//@ sw: report invalid-access in stack_overflow read=4 bucket=stack_overflow
	//@ hw: silent
	use(READ_ONCE(hide(&header[0])[4]));
}

static noinline u32 *escape(void)
{
	u32 local = 1;

	return hide(&local);
}

/* Generic KASAN clears a frame's shadow on return, so only software tags see this. */
//@ case stack_after_return
void stack_after_return(void)
{
	//@ sw: report invalid-access in stack_after_return read=4 bucket=stack_after_return
	//@ generic,hw: silent
	use(READ_ONCE(*escape()));
}

//@ case alloca_overflow
void alloca_overflow(void)
{
	char path[hide(20)];

	//@ generic: report alloca-out-of-bounds in alloca_overflow read=1 bucket=path
	//@ sw,hw: silent
	use(READ_ONCE(hide(&path[0])[20]));
}

//@ generic: case alloca_underflow
void alloca_underflow(void)
{
	char path[hide(20)];

	use(READ_ONCE(hide(&path[0])[-1])); //@ report alloca-out-of-bounds in alloca_underflow read=1 bucket=alloca_underflow
}

static noinline void fill_frame(int size)
{
	char fixed[40], sized[size];

	memset(hide(&fixed[0]), 1, sizeof(fixed));
	memset(hide(&sized[0]), 1, size);
}

/* A frame that has returned must leave no redzones for the next to trip on. */
//@ case in_bounds
//@ silent
void in_bounds(void)
{
	for (int size = 1; size < 400; size += 33)
		fill_frame(size);
	memset(hide(&limits[0]), 1, sizeof(limits));
}
