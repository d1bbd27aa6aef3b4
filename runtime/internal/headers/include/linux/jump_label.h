/* Static keys, which are plain counters here. */
#pragma once
#include <linux/atomic.h>

struct static_key { atomic_t enabled; };
struct static_key_true { struct static_key key; };
struct static_key_false { struct static_key key; };

#define DEFINE_STATIC_KEY_TRUE(name) struct static_key_true name = { { ATOMIC_INIT(1) } }
#define DEFINE_STATIC_KEY_FALSE(name) struct static_key_false name = { { ATOMIC_INIT(0) } }
#define DECLARE_STATIC_KEY_TRUE(name) extern struct static_key_true name
#define DECLARE_STATIC_KEY_FALSE(name) extern struct static_key_false name

#define __key_count(key) (&((struct static_key *)(key))->enabled)
#define static_key_enabled(key) (atomic_read(__key_count(key)) > 0)
#define static_branch_likely(key) likely(static_key_enabled(key))
#define static_branch_unlikely(key) unlikely(static_key_enabled(key))
#define static_branch_enable(key) atomic_set(__key_count(key), 1)
#define static_branch_disable(key) atomic_set(__key_count(key), 0)
#define static_branch_inc(key) atomic_inc(__key_count(key))
#define static_branch_dec(key) atomic_dec(__key_count(key))
