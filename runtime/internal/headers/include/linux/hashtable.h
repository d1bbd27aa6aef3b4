/* Hash tables of a fixed size. */
#pragma once
#include <linux/rcupdate.h>

static inline u32 hash_32(u32 value, unsigned int bits) { return value * 0x61c88647U >> (32 - bits); }
static inline u32 hash_64(u64 value, unsigned int bits) { return value * 0x61c8864680b583ebULL >> (64 - bits); }
#define hash_long hash_64
#define hash_ptr(ptr, bits) hash_64((unsigned long)(ptr), bits)
#define hash_min(value, bits) (sizeof(value) <= 4 ? hash_32(value, bits) : hash_64(value, bits))

#define DECLARE_HASHTABLE(name, bits) struct hlist_head name[1 << (bits)]
#define DEFINE_HASHTABLE(name, bits) DECLARE_HASHTABLE(name, bits) = {}
#define HASH_SIZE(table) ARRAY_SIZE(table)
#define HASH_BITS(table) ilog2(HASH_SIZE(table))
#define __hash_bucket(table, key) (&(table)[hash_min(key, HASH_BITS(table))])

#define hash_init(table) ((void)memset(table, 0, sizeof(table)))
#define hash_empty(table) mem_is_zero(table, sizeof(table))
#define hash_hashed(node) (!hlist_unhashed(node))
#define hash_add(table, node, key) hlist_add_head(node, __hash_bucket(table, key))
#define hash_add_rcu(table, node, key) hlist_add_head_rcu(node, __hash_bucket(table, key))
#define hash_del hlist_del_init
#define hash_del_rcu hlist_del_init_rcu

#define __for_each_bucket(table, i, pos) for ((i) = 0, pos = NULL; !pos && (i) < HASH_SIZE(table); (i)++)
#define hash_for_each(table, i, pos, member) __for_each_bucket(table, i, pos) hlist_for_each_entry(pos, &(table)[i], member)
#define hash_for_each_rcu(table, i, pos, member) __for_each_bucket(table, i, pos) hlist_for_each_entry_rcu(pos, &(table)[i], member)
#define hash_for_each_safe(table, i, n, pos, member) \
	__for_each_bucket(table, i, pos) hlist_for_each_entry_safe(pos, n, &(table)[i], member)
#define hash_for_each_possible(table, pos, member, key) hlist_for_each_entry(pos, __hash_bucket(table, key), member)
#define hash_for_each_possible_rcu(table, pos, member, key, ...) hlist_for_each_entry_rcu(pos, __hash_bucket(table, key), member)
#define hash_for_each_possible_safe(table, pos, n, member, key) hlist_for_each_entry_safe(pos, n, __hash_bucket(table, key), member)
