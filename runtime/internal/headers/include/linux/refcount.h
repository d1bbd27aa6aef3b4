/* Reference counts that warn, and stick, where a plain counter would wrap. */
#pragma once
#include <linux/mutex.h>

typedef struct refcount_struct { atomic_t refs; } refcount_t;
#define REFCOUNT_INIT(n) { ATOMIC_INIT(n) }
#define REFCOUNT_SATURATED (INT_MIN / 2)
#define REFCOUNT_MAX INT_MAX

enum refcount_saturation_type { REFCOUNT_ADD_OVF, REFCOUNT_ADD_UAF, REFCOUNT_SUB_UAF, REFCOUNT_DEC_LEAK };
void refcount_warn_saturate(refcount_t *r, enum refcount_saturation_type type);

static inline void refcount_set(refcount_t *r, int n) { atomic_set(&r->refs, n); }
static inline unsigned int refcount_read(const refcount_t *r) { return atomic_read(&r->refs); }

static inline void refcount_add(int n, refcount_t *r)
{
	int old = atomic_fetch_add(n, &r->refs);

	if (unlikely(old <= 0 || old + n < 0))
		refcount_warn_saturate(r, old ? REFCOUNT_ADD_OVF : REFCOUNT_ADD_UAF);
}

static inline bool refcount_add_not_zero(int n, refcount_t *r)
{
	int old = refcount_read(r);

	while (old && !atomic_try_cmpxchg(&r->refs, &old, old + n))
		;
	if (unlikely(old < 0 || old + n < 0))
		refcount_warn_saturate(r, REFCOUNT_ADD_OVF);
	return old;
}

static inline bool refcount_sub_and_test(int n, refcount_t *r)
{
	int old = atomic_fetch_sub(n, &r->refs);

	if (unlikely(old < n))
		refcount_warn_saturate(r, REFCOUNT_SUB_UAF);
	return old == n;
}

static inline void refcount_dec(refcount_t *r)
{
	if (unlikely(atomic_fetch_dec(&r->refs) <= 1))
		refcount_warn_saturate(r, REFCOUNT_DEC_LEAK);
}

static inline void refcount_inc(refcount_t *r) { refcount_add(1, r); }
static inline bool refcount_inc_not_zero(refcount_t *r) { return refcount_add_not_zero(1, r); }
static inline bool refcount_dec_and_test(refcount_t *r) { return refcount_sub_and_test(1, r); }
static inline bool refcount_dec_if_one(refcount_t *r) { return atomic_cmpxchg(&r->refs, 1, 0) == 1; }

static inline bool refcount_dec_not_one(refcount_t *r) { return atomic_add_unless(&r->refs, -1, 1); }

/* Drops a reference. If it was the last, returns true with the lock held. */
#define __DEFINE_DEC_AND_LOCK(name, type, kind) \
	static inline bool name(refcount_t *r, type *lock) \
	{ \
		if (refcount_dec_not_one(r)) \
			return false; \
		kind##_lock(lock); \
		return refcount_dec_and_test(r) || (kind##_unlock(lock), false); \
	}
__DEFINE_DEC_AND_LOCK(refcount_dec_and_lock, spinlock_t, spin)
__DEFINE_DEC_AND_LOCK(refcount_dec_and_mutex_lock, struct mutex, mutex)

struct kref { refcount_t refcount; };
#define KREF_INIT(n) { REFCOUNT_INIT(n) }

static inline void kref_init(struct kref *kref) { refcount_set(&kref->refcount, 1); }
static inline unsigned int kref_read(const struct kref *kref) { return refcount_read(&kref->refcount); }
static inline void kref_get(struct kref *kref) { refcount_inc(&kref->refcount); }
static inline int kref_get_unless_zero(struct kref *kref) { return refcount_inc_not_zero(&kref->refcount); }

static inline int kref_put(struct kref *kref, void (*release)(struct kref *kref))
{
	if (!refcount_dec_and_test(&kref->refcount))
		return 0;
	release(kref);
	return 1;
}

#define kref_put_lock(kref, release, lock) (refcount_dec_and_lock(&(kref)->refcount, lock) && ((release)(kref), 1))
#define kref_put_mutex(kref, release, lock) (refcount_dec_and_mutex_lock(&(kref)->refcount, lock) && ((release)(kref), 1))
