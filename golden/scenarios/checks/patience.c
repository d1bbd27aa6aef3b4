/* A test that only needs more time is no soft lockup, and is told how to get that. */
//@ options --sanitizer none
#include <kunit/test.h>

static void counts(struct kunit *test)
{
	for (int i = 0; i < 100000; i++) //@ label loop
		asm volatile("" : : : "memory");
}

static struct kunit_case cases[] = { KUNIT_CASE(counts), {} };
static struct kunit_suite suite = { .name = "long", .test_cases = cases };
kunit_test_suite(suite);

//@ boot enough
//@ silent
//@ output ok 1 long

//@ boot too_little --max-steps 100000
//@ report panic in counts at=loop
//@ output --max-steps raises it
//@ no-output soft lockup
