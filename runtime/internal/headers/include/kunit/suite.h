/* KUnit's suites. Each is an initcall, which runs each case in a thread and prints KTAP. */
#pragma once
#include <linux/device.h>

#define KUNIT_PARAM_DESC_SIZE 128
enum kunit_status { KUNIT_SUCCESS, KUNIT_FAILURE, KUNIT_SKIPPED };

struct kunit {
	void *priv;
	const char *name;
	const void *param_value;
	int param_index;
	enum kunit_status status;
	char status_comment[256];
	struct device resources;
	const struct kunit_suite *suite;
	const struct kunit_case *test_case;
};

struct kunit_case {
	void (*run_case)(struct kunit *test);
	const char *name;
	const void *(*generate_params)(const void *previous, char *description);
};

struct kunit_suite {
	const char *name;
	int (*suite_init)(struct kunit_suite *suite);
	void (*suite_exit)(struct kunit_suite *suite);
	int (*init)(struct kunit *test);
	void (*exit)(struct kunit *test);
	struct kunit_case *test_cases;
};

#define KUNIT_CASE(fn) { fn, #fn }
#define KUNIT_CASE_SLOW KUNIT_CASE
#define KUNIT_CASE_PARAM(fn, generate) { fn, #fn, generate }
#define __KUNIT_PARAMS(name, array, describe) \
	static const void *name##_gen_params(const void *previous, char *description) \
	{ \
		typeof((array)[0]) *param = previous ? (typeof(param))previous + 1 : (array); \
		if (param == (array) + ARRAY_SIZE(array)) \
			return NULL; \
		describe; \
		return param; \
	}
#define KUNIT_ARRAY_PARAM(name, array, describe) \
	__KUNIT_PARAMS(name, array, void (*fn)(typeof(param), char *) = describe; if (fn) fn(param, description))
#define KUNIT_ARRAY_PARAM_DESC(name, array, member) \
	__KUNIT_PARAMS(name, array, strscpy(description, param->member, KUNIT_PARAM_DESC_SIZE))

/* Runs a function in a new thread, and returns false if an oops ended that. */
bool kunit_try_catch_run(void (*fn)(struct kunit *test), struct kunit *test);

static inline void kunit_try_run_case(struct kunit *test)
{
	if (test->suite->init && test->suite->init(test))
		test->status = KUNIT_FAILURE;
	else
		test->test_case->run_case(test);
}

static inline void kunit_try_run_case_cleanup(struct kunit *test)
{
	if (test->suite->exit)
		test->suite->exit(test);
	__devres_release(&test->resources, NULL, true);
}

static inline void __kunit_print_result(const char *indent, enum kunit_status status, int number, const char *name, const char *comment)
{
	printk(KERN_INFO "%s%s %d %s%s%s\n", indent, status == KUNIT_FAILURE ? "not ok" : "ok", number, name,
	       status == KUNIT_SKIPPED ? " # SKIP " : "", status == KUNIT_SKIPPED ? comment : "");
}

#define __kunit_overall(counts) (counts[KUNIT_FAILURE] ? KUNIT_FAILURE : counts[KUNIT_SUCCESS] ? KUNIT_SUCCESS : KUNIT_SKIPPED)

static inline void __kunit_print_counts(const char *indent, const char *name, const int counts[3])
{
	int total = counts[KUNIT_SUCCESS] + counts[KUNIT_FAILURE] + counts[KUNIT_SKIPPED];

	if (total > 1)
		printk(KERN_INFO "%s# %s: pass:%d fail:%d skip:%d total:%d\n", indent, name, counts[KUNIT_SUCCESS], counts[KUNIT_FAILURE],
		       counts[KUNIT_SKIPPED], total);
}

static inline void __kunit_run(struct kunit *test, int totals[3])
{
	test->status = KUNIT_SUCCESS;
	if (!kunit_try_catch_run(kunit_try_run_case, test) + !kunit_try_catch_run(kunit_try_run_case_cleanup, test)) {
		printk(KERN_ERR "    # %s: try faulted\n", test->name);
		test->status = KUNIT_FAILURE;
	}
	totals[test->status]++;
}

static inline void __kunit_run_params(struct kunit *test, int totals[3])
{
	char description[KUNIT_PARAM_DESC_SIZE];
	int counts[3] = {};

	printk(KERN_INFO "        KTAP version 1\n        # Subtest: %s\n", test->name);
	for (;;) {
		snprintf(description, sizeof(description), "param-%d", test->param_index);
		if (!(test->param_value = test->test_case->generate_params(test->param_value, description)))
			break;
		__kunit_run(test, totals);
		counts[test->status]++;
		__kunit_print_result("        ", test->status, ++test->param_index, description, test->status_comment);
	}
	__kunit_print_counts("    ", test->name, counts);
	test->status = __kunit_overall(counts);
}

static inline void kunit_run_tests(struct kunit_suite *suite, int number)
{
	int total = 0, counts[3] = {}, totals[3] = {};
	bool ready = !suite->suite_init || !suite->suite_init(suite);

	while (ready && suite->test_cases[total].run_case)
		total++;
	printk(KERN_INFO "    KTAP version 1\n    # Subtest: %s\n    1..%d\n", suite->name, total);
	for (int i = 0; i < total; i++) {
		struct kunit test = { .name = suite->test_cases[i].name, .suite = suite, .test_case = &suite->test_cases[i] };

		test.test_case->generate_params ? __kunit_run_params(&test, totals) : __kunit_run(&test, totals);
		counts[test.status]++;
		__kunit_print_result("    ", test.status, i + 1, test.name, test.status_comment);
	}
	if (ready && suite->suite_exit)
		suite->suite_exit(suite);
	__kunit_print_counts("", suite->name, counts);
	__kunit_print_counts("", "Totals", totals);
	__kunit_print_result("", ready ? __kunit_overall(counts) : KUNIT_FAILURE, number, suite->name, "");
}

#define __kunit_test_suites(fn, ...) \
	static int fn(void) \
	{ \
		struct kunit_suite *suites[] = { __VA_ARGS__ }; \
		printk(KERN_INFO "KTAP version 1\n1..%zu\n", ARRAY_SIZE(suites)); \
		for (int i = 0; i < ARRAY_SIZE(suites); i++) \
			kunit_run_tests(suites[i], i + 1); \
		return 0; \
	} \
	late_initcall(fn)
#define kunit_test_suites(...) __kunit_test_suites(__PASTE(kunit_run_suites_, __LINE__), __VA_ARGS__)
#define kunit_test_suite(suite) kunit_test_suites(&suite)
#define kunit_test_init_section_suites kunit_test_suites
#define kunit_test_init_section_suite kunit_test_suite
