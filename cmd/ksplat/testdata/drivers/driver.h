/*
 * The drivers here have known bugs, to check how their reports are grouped.
 * Each CASE is one way to trigger a bug: its entry point is PREFIX_case_BUG_N.
 */
#include <linux/bug.h>
#include <linux/kernel.h>
#include <linux/list.h>
#include <linux/rcupdate.h>
#include <linux/refcount.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/workqueue.h>

static volatile long sink;

/* opaque keeps a value from the optimizer, and test branches on one. */
#define opaque(x) ({ __auto_type v_ = (x); asm volatile("" : "+r"(v_)); v_; })
#define test(x) do { if (x) sink = __LINE__; } while (0)
/* step keeps a function from ending in a tail call, or from being folded with another. */
#define step() (sink = __LINE__)
