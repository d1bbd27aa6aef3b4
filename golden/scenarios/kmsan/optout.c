/* Code that opts out of the checks, or of the instrumentation altogether. */
//@ options --sanitizer kmsan --no-sanitize plain/helper.c
#include "use.h"

void plain_branch(const int *value);
void plain_store(int *to);

static noinline __no_kmsan_checks int unchecked(volatile int *from, int *to)
{
	USE(*from);
	*to = *from;
	return *from;
}

/* It reports nothing, and all that it returns or stores is initialized. */
//@ case no_kmsan_checks
//@ silent
void no_kmsan_checks(void)
{
	volatile int unknown;
	int stored;

	USE(unchecked(&unknown, &stored));
	USE(stored);
}

static noinline __no_sanitize_memory void uninstrumented(volatile int *value)
{
	USE(*value);
	*value = 1;
}

/* It reports nothing, but its stores leave the shadow alone: a false positive. */
//@ case no_sanitize_memory
void no_sanitize_memory(void)
{
	volatile int value;

	uninstrumented(&value);
	USE(value); //@ report uninit-value in no_sanitize_memory origin.variable=value
}

//@ case uninstrumented_file
void uninstrumented_file(void)
{
	int value;

	plain_branch(&value);
	plain_store(&value);
	USE(READ_ONCE(value)); //@ report uninit-value in uninstrumented_file origin.variable=value
	kmsan_unpoison_memory(&value, sizeof(value));
	USE(READ_ONCE(value));
}
