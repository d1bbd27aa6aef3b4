/* KUnit's expectations, and its memory that lasts as long as a test. */
#pragma once
#include <kunit/suite.h>

#define KUNIT_SUBTEST_INDENT "    "
#define KUNIT_SUBSUBTEST_INDENT "        "
#define kunit_printk(level, test, format, ...) printk(level KUNIT_SUBTEST_INDENT "# %s: " format, (test)->name, ##__VA_ARGS__)
#define kunit_info(...) kunit_printk(KERN_INFO, __VA_ARGS__)
#define kunit_warn(...) kunit_printk(KERN_WARNING, __VA_ARGS__)
#define kunit_err(...) kunit_printk(KERN_ERR, __VA_ARGS__)

#define kunit_mark_skipped(test, ...) \
	((test)->status = KUNIT_SKIPPED, (void)scnprintf((test)->status_comment, sizeof((test)->status_comment), __VA_ARGS__))
#define kunit_skip(test, ...) do { kunit_mark_skipped(test, __VA_ARGS__); kthread_exit(0); } while (0)

/* The kind is EXPECTATION, or ASSERTION, which ends the test. */
static noinline __maybe_unused void __kunit_fail(struct kunit *test, const char *kind, const char *file, int line,
						 const char *what, const char *format, ...)
{
	va_list args;

	test->status = KUNIT_FAILURE;
	kunit_err(test, "%s FAILED at %s:%d\n", kind, file, line);
	if (what)
		printk(KERN_ERR KUNIT_SUBTEST_INDENT "Expected %s\n", what);
	va_start(args, format);
	if (format)
		vprintk(format, args);
	va_end(args);
	if (*kind == 'A')
		kthread_exit(0);
}

#define __KUNIT_CHECK(test, kind, holds, what, ...) \
	do { if (unlikely(!(holds))) __kunit_fail(test, kind, __FILE__, __LINE__, what, __VA_ARGS__); } while (0)
#define __KUNIT_COMPARE(test, kind, a, op, b, ...) __KUNIT_CHECK(test, kind, (a) op (b), #a " " #op " " #b, __VA_ARGS__)
#define KUNIT_FAIL(test, ...) __KUNIT_CHECK(test, "EXPECTATION", false, NULL, __VA_ARGS__)
#define KUNIT_FAIL_AND_ABORT(test, ...) __KUNIT_CHECK(test, "ASSERTION", false, NULL, __VA_ARGS__)
#define KUNIT_ASSERT_FAILURE KUNIT_FAIL_AND_ABORT
#define KUNIT_SUCCEED(test) ((void)0)

#define KUNIT_EXPECT_EQ_MSG(test, a, b, ...) __KUNIT_COMPARE(test, "EXPECTATION", a, ==, b, __VA_ARGS__)
#define KUNIT_EXPECT_EQ(...) KUNIT_EXPECT_EQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_NE_MSG(test, a, b, ...) __KUNIT_COMPARE(test, "EXPECTATION", a, !=, b, __VA_ARGS__)
#define KUNIT_EXPECT_NE(...) KUNIT_EXPECT_NE_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_LT_MSG(test, a, b, ...) __KUNIT_COMPARE(test, "EXPECTATION", a, <, b, __VA_ARGS__)
#define KUNIT_EXPECT_LT(...) KUNIT_EXPECT_LT_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_LE_MSG(test, a, b, ...) __KUNIT_COMPARE(test, "EXPECTATION", a, <=, b, __VA_ARGS__)
#define KUNIT_EXPECT_LE(...) KUNIT_EXPECT_LE_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_GT_MSG(test, a, b, ...) __KUNIT_COMPARE(test, "EXPECTATION", a, >, b, __VA_ARGS__)
#define KUNIT_EXPECT_GT(...) KUNIT_EXPECT_GT_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_GE_MSG(test, a, b, ...) __KUNIT_COMPARE(test, "EXPECTATION", a, >=, b, __VA_ARGS__)
#define KUNIT_EXPECT_GE(...) KUNIT_EXPECT_GE_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_PTR_EQ_MSG(test, a, b, ...) __KUNIT_COMPARE(test, "EXPECTATION", a, ==, b, __VA_ARGS__)
#define KUNIT_EXPECT_PTR_EQ(...) KUNIT_EXPECT_PTR_EQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_PTR_NE_MSG(test, a, b, ...) __KUNIT_COMPARE(test, "EXPECTATION", a, !=, b, __VA_ARGS__)
#define KUNIT_EXPECT_PTR_NE(...) KUNIT_EXPECT_PTR_NE_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_TRUE_MSG(test, x, ...) __KUNIT_CHECK(test, "EXPECTATION", x, #x " to be true", __VA_ARGS__)
#define KUNIT_EXPECT_TRUE(...) KUNIT_EXPECT_TRUE_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_FALSE_MSG(test, x, ...) __KUNIT_CHECK(test, "EXPECTATION", !(x), #x " to be false", __VA_ARGS__)
#define KUNIT_EXPECT_FALSE(...) KUNIT_EXPECT_FALSE_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_NULL_MSG(test, x, ...) __KUNIT_CHECK(test, "EXPECTATION", !(x), #x " to be null", __VA_ARGS__)
#define KUNIT_EXPECT_NULL(...) KUNIT_EXPECT_NULL_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_NOT_NULL_MSG(test, x, ...) __KUNIT_CHECK(test, "EXPECTATION", x, #x " not to be null", __VA_ARGS__)
#define KUNIT_EXPECT_NOT_NULL(...) KUNIT_EXPECT_NOT_NULL_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_NOT_ERR_OR_NULL_MSG(test, x, ...) __KUNIT_CHECK(test, "EXPECTATION", !IS_ERR_OR_NULL(x), #x " to be valid", __VA_ARGS__)
#define KUNIT_EXPECT_NOT_ERR_OR_NULL(...) KUNIT_EXPECT_NOT_ERR_OR_NULL_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_STREQ_MSG(test, a, b, ...) __KUNIT_CHECK(test, "EXPECTATION", !strcmp(a, b), #a " == " #b, __VA_ARGS__)
#define KUNIT_EXPECT_STREQ(...) KUNIT_EXPECT_STREQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_STRNEQ_MSG(test, a, b, ...) __KUNIT_CHECK(test, "EXPECTATION", strcmp(a, b), #a " != " #b, __VA_ARGS__)
#define KUNIT_EXPECT_STRNEQ(...) KUNIT_EXPECT_STRNEQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_MEMEQ_MSG(test, a, b, size, ...) __KUNIT_CHECK(test, "EXPECTATION", !memcmp(a, b, size), #a " == " #b, __VA_ARGS__)
#define KUNIT_EXPECT_MEMEQ(...) KUNIT_EXPECT_MEMEQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_MEMNEQ_MSG(test, a, b, size, ...) __KUNIT_CHECK(test, "EXPECTATION", memcmp(a, b, size), #a " != " #b, __VA_ARGS__)
#define KUNIT_EXPECT_MEMNEQ(...) KUNIT_EXPECT_MEMNEQ_MSG(__VA_ARGS__, NULL)

#define KUNIT_ASSERT_EQ_MSG(test, a, b, ...) __KUNIT_COMPARE(test, "ASSERTION", a, ==, b, __VA_ARGS__)
#define KUNIT_ASSERT_EQ(...) KUNIT_ASSERT_EQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_NE_MSG(test, a, b, ...) __KUNIT_COMPARE(test, "ASSERTION", a, !=, b, __VA_ARGS__)
#define KUNIT_ASSERT_NE(...) KUNIT_ASSERT_NE_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_LT_MSG(test, a, b, ...) __KUNIT_COMPARE(test, "ASSERTION", a, <, b, __VA_ARGS__)
#define KUNIT_ASSERT_LT(...) KUNIT_ASSERT_LT_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_LE_MSG(test, a, b, ...) __KUNIT_COMPARE(test, "ASSERTION", a, <=, b, __VA_ARGS__)
#define KUNIT_ASSERT_LE(...) KUNIT_ASSERT_LE_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_GT_MSG(test, a, b, ...) __KUNIT_COMPARE(test, "ASSERTION", a, >, b, __VA_ARGS__)
#define KUNIT_ASSERT_GT(...) KUNIT_ASSERT_GT_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_GE_MSG(test, a, b, ...) __KUNIT_COMPARE(test, "ASSERTION", a, >=, b, __VA_ARGS__)
#define KUNIT_ASSERT_GE(...) KUNIT_ASSERT_GE_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_PTR_EQ_MSG(test, a, b, ...) __KUNIT_COMPARE(test, "ASSERTION", a, ==, b, __VA_ARGS__)
#define KUNIT_ASSERT_PTR_EQ(...) KUNIT_ASSERT_PTR_EQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_PTR_NE_MSG(test, a, b, ...) __KUNIT_COMPARE(test, "ASSERTION", a, !=, b, __VA_ARGS__)
#define KUNIT_ASSERT_PTR_NE(...) KUNIT_ASSERT_PTR_NE_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_TRUE_MSG(test, x, ...) __KUNIT_CHECK(test, "ASSERTION", x, #x " to be true", __VA_ARGS__)
#define KUNIT_ASSERT_TRUE(...) KUNIT_ASSERT_TRUE_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_FALSE_MSG(test, x, ...) __KUNIT_CHECK(test, "ASSERTION", !(x), #x " to be false", __VA_ARGS__)
#define KUNIT_ASSERT_FALSE(...) KUNIT_ASSERT_FALSE_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_NULL_MSG(test, x, ...) __KUNIT_CHECK(test, "ASSERTION", !(x), #x " to be null", __VA_ARGS__)
#define KUNIT_ASSERT_NULL(...) KUNIT_ASSERT_NULL_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_NOT_NULL_MSG(test, x, ...) __KUNIT_CHECK(test, "ASSERTION", x, #x " not to be null", __VA_ARGS__)
#define KUNIT_ASSERT_NOT_NULL(...) KUNIT_ASSERT_NOT_NULL_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_NOT_ERR_OR_NULL_MSG(test, x, ...) __KUNIT_CHECK(test, "ASSERTION", !IS_ERR_OR_NULL(x), #x " to be valid", __VA_ARGS__)
#define KUNIT_ASSERT_NOT_ERR_OR_NULL(...) KUNIT_ASSERT_NOT_ERR_OR_NULL_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_STREQ_MSG(test, a, b, ...) __KUNIT_CHECK(test, "ASSERTION", !strcmp(a, b), #a " == " #b, __VA_ARGS__)
#define KUNIT_ASSERT_STREQ(...) KUNIT_ASSERT_STREQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_STRNEQ_MSG(test, a, b, ...) __KUNIT_CHECK(test, "ASSERTION", strcmp(a, b), #a " != " #b, __VA_ARGS__)
#define KUNIT_ASSERT_STRNEQ(...) KUNIT_ASSERT_STRNEQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_MEMEQ_MSG(test, a, b, size, ...) __KUNIT_CHECK(test, "ASSERTION", !memcmp(a, b, size), #a " == " #b, __VA_ARGS__)
#define KUNIT_ASSERT_MEMEQ(...) KUNIT_ASSERT_MEMEQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_MEMNEQ_MSG(test, a, b, size, ...) __KUNIT_CHECK(test, "ASSERTION", memcmp(a, b, size), #a " != " #b, __VA_ARGS__)
#define KUNIT_ASSERT_MEMNEQ(...) KUNIT_ASSERT_MEMNEQ_MSG(__VA_ARGS__, NULL)

typedef void kunit_action_t(void *data);
#define kunit_add_action(test, action, data) devm_add_action(&(test)->resources, action, data)
#define kunit_add_action_or_reset(test, action, data) devm_add_action_or_reset(&(test)->resources, action, data)
#define kunit_kmalloc(test, ...) devm_kmalloc(&(test)->resources, __VA_ARGS__)
#define kunit_kzalloc(test, ...) devm_kzalloc(&(test)->resources, __VA_ARGS__)
#define kunit_kcalloc(test, ...) devm_kcalloc(&(test)->resources, __VA_ARGS__)
#define kunit_kmalloc_array(test, ...) devm_kmalloc_array(&(test)->resources, __VA_ARGS__)
#define kunit_kfree(test, ptr) devm_kfree(&(test)->resources, ptr)
