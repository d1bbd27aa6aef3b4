/* Cases that fail with no failed expectation. */
#include <kunit/test.h>

static void overflows(struct kunit *test) { WRITE_ONCE(((char *)kunit_kmalloc(test, 8, GFP_KERNEL))[8], 0); }
static void oopses(struct kunit *test) { BUG(); }
static void passes(struct kunit *test) { KUNIT_SUCCEED(test); }

static struct kunit_case cases[] = { KUNIT_CASE(overflows), KUNIT_CASE(oopses), KUNIT_CASE(passes), {} };
static struct kunit_suite suite = { .name = "endings", .test_cases = cases };
kunit_test_suite(suite);
