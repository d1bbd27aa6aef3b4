/* KUnit fails a case as Linux's does, and says with which values. */
//@ options --ubsan
#include <kunit/test.h>
#include "../scenario.h"

//@ boot suite
//@ output ok 1 passes
static void passes(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, hide(2) + 2, 4);
	KUNIT_EXPECT_STREQ(test, hide((char *)"up"), "up");
}

//@ output Expected length == 16, but
//@ output length == -1 (0xffffffffffffffff)
//@ no-output 16 == 16
//@ output name == "eth0"
//@ output / 01 <02> 03 $/
//@ output / 01 <ff> 03 $/
//@ output Expected length > 0 to be true, but is false
//@ output Expected failed is not error, but is: -12
//@ output not ok 2 shows_values
static void shows_values(struct kunit *test)
{
	static const u8 got[] = { 1, 2, 3 }, want[] = { 1, 0xff, 3 };
	const char *name = hide((char *)"eth0");
	void *failed = ERR_PTR(-ENOMEM);
	int length = hide(-1);

	KUNIT_EXPECT_EQ(test, length, 16);
	KUNIT_EXPECT_STREQ(test, name, "lo");
	KUNIT_EXPECT_MEMEQ(test, got, want, sizeof(got));
	KUNIT_EXPECT_TRUE(test, length > 0);
	KUNIT_EXPECT_NOT_ERR_OR_NULL(test, failed);
}

//@ output not ok 3 overflows
static void overflows(struct kunit *test)
{
	char *name = alloc(8);

	WRITE_ONCE(name[8], 0); //@ report slab-out-of-bounds in overflows write=1 bucket=overflow
	kfree(name);
}

//@ output not ok 4 shifts_too_far
static void shifts_too_far(struct kunit *test)
{
	use(1 << hide(40)); //@ report shift-out-of-bounds in shifts_too_far bucket=shift
}

//@ output ok 5 passes
//@ output # ring: pass:2 fail:3 skip:0 total:5
//@ output not ok 1 ring
static struct kunit_case cases[] = {
	KUNIT_CASE(passes), KUNIT_CASE(shows_values), KUNIT_CASE(overflows), KUNIT_CASE(shifts_too_far), KUNIT_CASE(passes), {}
};
static struct kunit_suite suite = { .name = "ring", .test_cases = cases };
kunit_test_suite(suite);
