/* Ring buffers whose length is a power of two. */
#pragma once
#include <linux/slab.h>

#define __KFIFO(type, length) { unsigned int in, out, size; type *data; type buf[length]; }
struct kfifo __KFIFO(u8, 0);
#define DECLARE_KFIFO(name, type, length) struct __KFIFO(type, length) name
#define DECLARE_KFIFO_PTR(name, type) DECLARE_KFIFO(name, type, 0)
#define DEFINE_KFIFO(name, type, length) DECLARE_KFIFO(name, type, length) = { .size = (length), .data = name.buf }
#define __kfifo_init(fifo, array, length) ((fifo)->in = (fifo)->out = 0, (fifo)->size = (length), (fifo)->data = (array))
#define INIT_KFIFO(name) ((void)__kfifo_init(&(name), (name).buf, ARRAY_SIZE((name).buf)))
#define kfifo_alloc(fifo, length, flags) \
	(__kfifo_init(fifo, kmalloc_array(roundup_pow_of_two(length), sizeof(*(fifo)->data), flags), roundup_pow_of_two(length)) ? 0 : -ENOMEM)
#define kfifo_free(fifo) (kfree((fifo)->data), (void)__kfifo_init(fifo, NULL, 0))

#define kfifo_size(fifo) ((fifo)->size)
#define kfifo_len(fifo) (READ_ONCE((fifo)->in) - READ_ONCE((fifo)->out))
#define kfifo_avail(fifo) (kfifo_size(fifo) - kfifo_len(fifo))
#define kfifo_is_empty(fifo) (kfifo_len(fifo) == 0)
#define kfifo_is_full(fifo) (kfifo_avail(fifo) == 0)
#define kfifo_reset(fifo) ((void)((fifo)->in = (fifo)->out = 0))
#define kfifo_skip(fifo) smp_store_release(&(fifo)->out, (fifo)->out + 1)

#define __kfifo_slot(fifo, end) ((fifo)->data[(fifo)->end & ((fifo)->size - 1)])
#define kfifo_peek(fifo, ptr) (!kfifo_is_empty(fifo) && (*(ptr) = __kfifo_slot(fifo, out), true))
#define kfifo_get(fifo, ptr) ({ bool __got = kfifo_peek(fifo, ptr); if (__got) kfifo_skip(fifo); __got; })
#define kfifo_put(fifo, value) ({ \
	bool __room = !kfifo_is_full(fifo); \
	if (__room) { \
		__kfifo_slot(fifo, in) = (value); \
		smp_store_release(&(fifo)->in, (fifo)->in + 1); \
	} \
	__room; \
})

#define __kfifo_each(fifo, array, count, move) ({ \
	typeof((fifo)->data) __array = (void *)(array); \
	unsigned int __count = (count), __done = 0; \
	while (__done < __count && move) \
		__done++; \
	__done; \
})
#define kfifo_in(fifo, array, count) __kfifo_each(fifo, array, count, kfifo_put(fifo, __array[__done]))
#define kfifo_out(fifo, array, count) __kfifo_each(fifo, array, count, kfifo_get(fifo, &__array[__done]))
#define kfifo_in_spinlocked(fifo, array, count, lock) ({ guard(spinlock_irqsave)(lock); kfifo_in(fifo, array, count); })
#define kfifo_out_spinlocked(fifo, array, count, lock) ({ guard(spinlock_irqsave)(lock); kfifo_out(fifo, array, count); })
