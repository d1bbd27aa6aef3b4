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

enum { __KUNIT_INTEGER, __KUNIT_POINTER, __KUNIT_STRING, __KUNIT_MEMORY };
void __kunit_print_operand(int type, const char *text, long value, long other, size_t size);

/* The kind is EXPECTATION, or ASSERTION, which ends the test. */
static noinline __maybe_unused void __kunit_failed(const char *kind, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	if (format)
		printk(KERN_ERR "\n%pV", &(struct va_format){ format, &args });
	va_end(args);
	if (*kind == 'A')
		kthread_exit(0);
}

#define __KUNIT_CHECK(test, kind, holds, explain, ...) do { \
	if (likely(holds)) \
		break; \
	(test)->status = KUNIT_FAILURE; \
	kunit_err(test, "%s FAILED at %s:%d\n", kind, __FILE__, __LINE__); \
	explain; \
	__kunit_failed(kind, __VA_ARGS__); \
} while (0)
#define __KUNIT_SAY(format, ...) printk(KERN_ERR KUNIT_SUBTEST_INDENT "Expected " format "\n", __VA_ARGS__)
#define __KUNIT_BINARY(test, kind, type, a, op, b, holds, size, ...) do { \
	__auto_type __left = ((void)0, a); \
	__auto_type __right = ((void)0, b); \
	size_t __size = (size); \
	__KUNIT_CHECK(test, kind, holds, (__KUNIT_SAY("%s %s %s, but", #a, #op, #b), \
		__kunit_print_operand(type, #a, (long)__left, (long)__right, __size), \
		__kunit_print_operand(type, #b, (long)__right, (long)__left, __size)), __VA_ARGS__); \
} while (0)
#define __KUNIT_COMPARE(test, kind, a, op, b, ...) __KUNIT_BINARY(test, kind, __KUNIT_INTEGER, a, op, b, __left op __right, 0, __VA_ARGS__)
#define __KUNIT_PTR(test, kind, a, op, b, ...) __KUNIT_BINARY(test, kind, __KUNIT_POINTER, a, op, b, __left op __right, 0, __VA_ARGS__)
#define __KUNIT_STR(test, kind, a, op, b, ...) \
	__KUNIT_BINARY(test, kind, __KUNIT_STRING, a, op, b, __left && __right && strcmp(__left, __right) op 0, 0, __VA_ARGS__)
#define __KUNIT_MEM(test, kind, a, op, b, size, ...) \
	__KUNIT_BINARY(test, kind, __KUNIT_MEMORY, a, op, b, memcmp(__left, __right, __size) op 0, size, __VA_ARGS__)
#define __KUNIT_TRUTH(test, kind, x, want, got, ...) \
	__KUNIT_CHECK(test, kind, !!(x) == want, __KUNIT_SAY("%s to be " #want ", but is " #got, #x), __VA_ARGS__)
#define __KUNIT_VALID(test, kind, x, ...) do { \
	const void *__ptr = (x); \
	__KUNIT_CHECK(test, kind, !IS_ERR_OR_NULL(__ptr), __ptr ? __KUNIT_SAY("%s is not error, but is: %ld", #x, PTR_ERR(__ptr)) : \
		__KUNIT_SAY("%s is not null, but is", #x), __VA_ARGS__); \
} while (0)
#define KUNIT_FAIL(test, ...) __KUNIT_CHECK(test, "EXPECTATION", false, , __VA_ARGS__)
#define KUNIT_FAIL_AND_ABORT(test, ...) __KUNIT_CHECK(test, "ASSERTION", false, , __VA_ARGS__)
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
#define KUNIT_EXPECT_PTR_EQ_MSG(test, a, b, ...) __KUNIT_PTR(test, "EXPECTATION", a, ==, b, __VA_ARGS__)
#define KUNIT_EXPECT_PTR_EQ(...) KUNIT_EXPECT_PTR_EQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_PTR_NE_MSG(test, a, b, ...) __KUNIT_PTR(test, "EXPECTATION", a, !=, b, __VA_ARGS__)
#define KUNIT_EXPECT_PTR_NE(...) KUNIT_EXPECT_PTR_NE_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_TRUE_MSG(test, x, ...) __KUNIT_TRUTH(test, "EXPECTATION", x, true, false, __VA_ARGS__)
#define KUNIT_EXPECT_TRUE(...) KUNIT_EXPECT_TRUE_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_FALSE_MSG(test, x, ...) __KUNIT_TRUTH(test, "EXPECTATION", x, false, true, __VA_ARGS__)
#define KUNIT_EXPECT_FALSE(...) KUNIT_EXPECT_FALSE_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_NULL_MSG(test, x, ...) __KUNIT_PTR(test, "EXPECTATION", x, ==, NULL, __VA_ARGS__)
#define KUNIT_EXPECT_NULL(...) KUNIT_EXPECT_NULL_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_NOT_NULL_MSG(test, x, ...) __KUNIT_PTR(test, "EXPECTATION", x, !=, NULL, __VA_ARGS__)
#define KUNIT_EXPECT_NOT_NULL(...) KUNIT_EXPECT_NOT_NULL_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_NOT_ERR_OR_NULL_MSG(test, x, ...) __KUNIT_VALID(test, "EXPECTATION", x, __VA_ARGS__)
#define KUNIT_EXPECT_NOT_ERR_OR_NULL(...) KUNIT_EXPECT_NOT_ERR_OR_NULL_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_STREQ_MSG(test, a, b, ...) __KUNIT_STR(test, "EXPECTATION", a, ==, b, __VA_ARGS__)
#define KUNIT_EXPECT_STREQ(...) KUNIT_EXPECT_STREQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_STRNEQ_MSG(test, a, b, ...) __KUNIT_STR(test, "EXPECTATION", a, !=, b, __VA_ARGS__)
#define KUNIT_EXPECT_STRNEQ(...) KUNIT_EXPECT_STRNEQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_MEMEQ_MSG(test, a, b, size, ...) __KUNIT_MEM(test, "EXPECTATION", a, ==, b, size, __VA_ARGS__)
#define KUNIT_EXPECT_MEMEQ(...) KUNIT_EXPECT_MEMEQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_EXPECT_MEMNEQ_MSG(test, a, b, size, ...) __KUNIT_MEM(test, "EXPECTATION", a, !=, b, size, __VA_ARGS__)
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
#define KUNIT_ASSERT_PTR_EQ_MSG(test, a, b, ...) __KUNIT_PTR(test, "ASSERTION", a, ==, b, __VA_ARGS__)
#define KUNIT_ASSERT_PTR_EQ(...) KUNIT_ASSERT_PTR_EQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_PTR_NE_MSG(test, a, b, ...) __KUNIT_PTR(test, "ASSERTION", a, !=, b, __VA_ARGS__)
#define KUNIT_ASSERT_PTR_NE(...) KUNIT_ASSERT_PTR_NE_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_TRUE_MSG(test, x, ...) __KUNIT_TRUTH(test, "ASSERTION", x, true, false, __VA_ARGS__)
#define KUNIT_ASSERT_TRUE(...) KUNIT_ASSERT_TRUE_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_FALSE_MSG(test, x, ...) __KUNIT_TRUTH(test, "ASSERTION", x, false, true, __VA_ARGS__)
#define KUNIT_ASSERT_FALSE(...) KUNIT_ASSERT_FALSE_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_NULL_MSG(test, x, ...) __KUNIT_PTR(test, "ASSERTION", x, ==, NULL, __VA_ARGS__)
#define KUNIT_ASSERT_NULL(...) KUNIT_ASSERT_NULL_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_NOT_NULL_MSG(test, x, ...) __KUNIT_PTR(test, "ASSERTION", x, !=, NULL, __VA_ARGS__)
#define KUNIT_ASSERT_NOT_NULL(...) KUNIT_ASSERT_NOT_NULL_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_NOT_ERR_OR_NULL_MSG(test, x, ...) __KUNIT_VALID(test, "ASSERTION", x, __VA_ARGS__)
#define KUNIT_ASSERT_NOT_ERR_OR_NULL(...) KUNIT_ASSERT_NOT_ERR_OR_NULL_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_STREQ_MSG(test, a, b, ...) __KUNIT_STR(test, "ASSERTION", a, ==, b, __VA_ARGS__)
#define KUNIT_ASSERT_STREQ(...) KUNIT_ASSERT_STREQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_STRNEQ_MSG(test, a, b, ...) __KUNIT_STR(test, "ASSERTION", a, !=, b, __VA_ARGS__)
#define KUNIT_ASSERT_STRNEQ(...) KUNIT_ASSERT_STRNEQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_MEMEQ_MSG(test, a, b, size, ...) __KUNIT_MEM(test, "ASSERTION", a, ==, b, size, __VA_ARGS__)
#define KUNIT_ASSERT_MEMEQ(...) KUNIT_ASSERT_MEMEQ_MSG(__VA_ARGS__, NULL)
#define KUNIT_ASSERT_MEMNEQ_MSG(test, a, b, size, ...) __KUNIT_MEM(test, "ASSERTION", a, !=, b, size, __VA_ARGS__)
#define KUNIT_ASSERT_MEMNEQ(...) KUNIT_ASSERT_MEMNEQ_MSG(__VA_ARGS__, NULL)

typedef void kunit_action_t(void *data);
#define kunit_add_action(test, action, data) devm_add_action(&(test)->resources, action, data)
#define kunit_add_action_or_reset(test, action, data) devm_add_action_or_reset(&(test)->resources, action, data)
#define kunit_kmalloc(test, ...) devm_kmalloc(&(test)->resources, __VA_ARGS__)
#define kunit_kzalloc(test, ...) devm_kzalloc(&(test)->resources, __VA_ARGS__)
#define kunit_kcalloc(test, ...) devm_kcalloc(&(test)->resources, __VA_ARGS__)
#define kunit_kmalloc_array(test, ...) devm_kmalloc_array(&(test)->resources, __VA_ARGS__)
#define kunit_kfree(test, ptr) devm_kfree(&(test)->resources, ptr)
