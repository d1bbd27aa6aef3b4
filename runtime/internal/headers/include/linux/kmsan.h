/* What a guest can ask of KMSAN. All of it is harmless in the other modes. */
#pragma once
#include <linux/kernel.h>

enum dma_data_direction { DMA_BIDIRECTIONAL, DMA_TO_DEVICE, DMA_FROM_DEVICE, DMA_NONE };

#ifdef CONFIG_KMSAN
#define __KMSAN_HOOK(declaration) void declaration;
/* Returns where the shadow or the origin of a byte is, or NULL if it is untracked. */
void *kmsan_get_metadata(void *addr, bool is_origin);
#else
#define __KMSAN_HOOK(declaration) static inline void declaration {}
static inline void *kmsan_get_metadata(void *addr, bool is_origin) { return NULL; }
#endif

__KMSAN_HOOK(kmsan_poison_memory(const void *addr, size_t size, gfp_t flags))
__KMSAN_HOOK(kmsan_unpoison_memory(const void *addr, size_t size))
__KMSAN_HOOK(kmsan_check_memory(const void *addr, size_t size))
/* For copies that uninstrumented code has made. */
__KMSAN_HOOK(kmsan_memmove(void *to, const void *from, size_t size))
__KMSAN_HOOK(kmsan_copy_to_user(void __user *to, const void *from, size_t size, size_t left))

/*
 * Under --taint, kmsan_check_memory is also a place for trusted data alone. This
 * declares user input checked; unlike unpoisoning, it hides no uninitialized byte.
 */
__KMSAN_HOOK(kmsan_mark_checked(const void *addr, size_t size))
/* The same two for a value, which they return. The comma takes any const off its type. */
#define __kmsan_pass(hook, value) ({ typeof(((void)0, (value))) __value = (value); hook(&__value, sizeof(__value)); __value; })
#define kmsan_checked(value) __kmsan_pass(kmsan_mark_checked, value)
#define kmsan_trusted(value) __kmsan_pass(kmsan_check_memory, value)

/* These nest, and bear on the current task alone. */
__KMSAN_HOOK(kmsan_disable_current(void))
__KMSAN_HOOK(kmsan_enable_current(void))

/* What a device will read is checked, and what it will write is unpoisoned. */
__KMSAN_HOOK(kmsan_handle_dma_buffer(const void *addr, size_t size, enum dma_data_direction direction))
__KMSAN_HOOK(kmsan_handle_usb_buffer(const void *addr, size_t size, enum dma_data_direction direction))
__KMSAN_HOOK(kmsan_handle_net_buffer(const void *addr, size_t size, enum dma_data_direction direction))
__KMSAN_HOOK(kmsan_handle_block_buffer(const void *addr, size_t size, enum dma_data_direction direction))
/* Linux's forms of those, for a file that has linux/mm.h or linux/usb.h. */
#define kmsan_handle_dma(page, offset, size, direction) kmsan_handle_dma_buffer(page_address(page) + (offset), size, direction)
#define kmsan_handle_urb(urb, is_out) \
	kmsan_handle_usb_buffer((urb)->transfer_buffer, (urb)->transfer_buffer_length, (is_out) ? DMA_TO_DEVICE : DMA_FROM_DEVICE)
