/* Each way for a KUnit case to end. */
#include <kunit/test.h>

static void say(void *text) { pr_info("%s\n", (char *)text); }

static void passes(struct kunit *test) { kunit_add_action(test, say, "released"); }
static void expects(struct kunit *test) { KUNIT_EXPECT_EQ_MSG(test, 1, 2, "note %d\n", 3); say("goes on"); }
static void asserts(struct kunit *test) { KUNIT_ASSERT_NULL(test, test); BUG(); }
static void skips(struct kunit *test) { kunit_skip(test, "no %s", "hardware"); BUG(); }
static void oopses(struct kunit *test) { BUG(); }

static struct kunit_case cases[] = {
	KUNIT_CASE(passes), KUNIT_CASE(expects), KUNIT_CASE(asserts), KUNIT_CASE(skips), KUNIT_CASE(oopses), {}
};
static struct kunit_suite suite = { .name = "endings", .test_cases = cases };
kunit_test_suite(suite);
