/* Packet buffers with one linear area, and queues of them. One that is sent is checked by KMSAN, and dropped. */
#pragma once
#include <linux/kmsan.h>
#include <linux/slab.h>

#define NET_SKB_PAD 64
#define NET_IP_ALIGN 2

struct sk_buff {
	struct sk_buff *next, *prev;
	char cb[48] __aligned(8);
	unsigned int len, tail, end, truesize;
	u32 priority, mark;
	__be16 protocol;
	unsigned char *head, *data;
	refcount_t users;
};

struct sk_buff_head { struct sk_buff *next, *prev; u32 qlen; spinlock_t lock; };

static noinline __maybe_unused struct sk_buff *alloc_skb(unsigned int size, gfp_t flags)
{
	struct sk_buff *skb = kzalloc(sizeof(*skb), flags);
	size_t room = ALIGN((size_t)size ?: 1, SMP_CACHE_BYTES);

	if (!skb || !(skb->head = skb->data = kmalloc(room, flags))) {
		kfree(skb);
		return NULL;
	}
	skb->end = skb->truesize = room;
	refcount_set(&skb->users, 1);
	return skb;
}

static noinline __maybe_unused void kfree_skb(struct sk_buff *skb)
{
	if (!skb || !refcount_dec_and_test(&skb->users))
		return;
	kfree(skb->head);
	kfree(skb);
}
static inline int dev_queue_xmit(struct sk_buff *skb) { kmsan_handle_net_buffer(skb->data, skb->len, DMA_TO_DEVICE); kfree_skb(skb); return 0; }
#define consume_skb kfree_skb
#define dev_kfree_skb kfree_skb
#define dev_kfree_skb_any kfree_skb

static inline struct sk_buff *skb_get(struct sk_buff *skb) { refcount_inc(&skb->users); return skb; }
static inline unsigned char *skb_tail_pointer(const struct sk_buff *skb) { return skb->head + skb->tail; }
static inline unsigned int skb_headroom(const struct sk_buff *skb) { return skb->data - skb->head; }
static inline int skb_tailroom(const struct sk_buff *skb) { return skb->end - skb->tail; }
static inline unsigned int skb_headlen(const struct sk_buff *skb) { return skb->len; }
static inline bool pskb_may_pull(struct sk_buff *skb, unsigned int size) { return size <= skb->len; }
static inline void skb_reserve(struct sk_buff *skb, int size) { skb->data += size; skb->tail += size; }
static inline void skb_trim(struct sk_buff *skb, unsigned int size) { skb->tail -= skb->len - min(size, skb->len); skb->len = min(size, skb->len); }
static inline void *skb_pull(struct sk_buff *skb, unsigned int size) { return size > skb->len ? NULL : (skb->len -= size, skb->data += size); }

static inline void *skb_put(struct sk_buff *skb, unsigned int size)
{
	BUG_ON(size > skb->end - skb->tail);
	skb->tail += size;
	skb->len += size;
	return skb_tail_pointer(skb) - size;
}

static inline void *skb_push(struct sk_buff *skb, unsigned int size)
{
	BUG_ON(size > skb_headroom(skb));
	skb->len += size;
	return skb->data -= size;
}

static inline void *skb_put_data(struct sk_buff *skb, const void *data, unsigned int size) { return memcpy(skb_put(skb, size), data, size); }
static inline void *skb_put_zero(struct sk_buff *skb, unsigned int size) { return memset(skb_put(skb, size), 0, size); }
static inline void skb_put_u8(struct sk_buff *skb, u8 value) { *(u8 *)skb_put(skb, 1) = value; }

static inline struct sk_buff *dev_alloc_skb(unsigned int size)
{
	struct sk_buff *skb = alloc_skb(size + NET_SKB_PAD, GFP_ATOMIC);

	if (skb)
		skb_reserve(skb, NET_SKB_PAD);
	return skb;
}

static inline struct sk_buff *skb_copy(const struct sk_buff *skb, gfp_t flags)
{
	struct sk_buff *copy = alloc_skb(skb->end, flags);

	if (copy) {
		skb_reserve(copy, skb_headroom(skb));
		skb_put_data(copy, skb->data, skb->len);
		memcpy(copy->cb, skb->cb, sizeof(skb->cb));
		copy->protocol = skb->protocol;
	}
	return copy;
}

/* A queue's head stands in the ring as if it were a buffer. */
#define __skb_ring(queue) ((struct sk_buff *)(queue))
static inline void skb_queue_head_init(struct sk_buff_head *queue) { *queue = (struct sk_buff_head){ __skb_ring(queue), __skb_ring(queue) }; }
static inline u32 skb_queue_len(const struct sk_buff_head *queue) { return queue->qlen; }
static inline int skb_queue_empty(const struct sk_buff_head *queue) { return queue->next == __skb_ring(queue); }
static inline struct sk_buff *skb_peek(const struct sk_buff_head *queue) { return skb_queue_empty(queue) ? NULL : queue->next; }
#define __skb_queue_head_init skb_queue_head_init

static inline void __skb_queue_after(struct sk_buff_head *queue, struct sk_buff *before, struct sk_buff *skb)
{
	skb->prev = before;
	skb->next = before->next;
	before->next = skb->next->prev = skb;
	queue->qlen++;
}

static inline void __skb_unlink(struct sk_buff *skb, struct sk_buff_head *queue)
{
	queue->qlen--;
	skb->prev->next = skb->next;
	skb->next->prev = skb->prev;
	skb->next = skb->prev = NULL;
}

static inline struct sk_buff *__skb_dequeue(struct sk_buff_head *queue)
{
	struct sk_buff *skb = skb_peek(queue);

	if (skb)
		__skb_unlink(skb, queue);
	return skb;
}

static inline void __skb_queue_head(struct sk_buff_head *queue, struct sk_buff *skb) { __skb_queue_after(queue, __skb_ring(queue), skb); }
static inline void __skb_queue_tail(struct sk_buff_head *queue, struct sk_buff *skb) { __skb_queue_after(queue, queue->prev, skb); }

#define __skb_locked(queue) guard(spinlock_irqsave)(&(queue)->lock)
static inline void skb_queue_head(struct sk_buff_head *queue, struct sk_buff *skb) { __skb_locked(queue); __skb_queue_head(queue, skb); }
static inline void skb_queue_tail(struct sk_buff_head *queue, struct sk_buff *skb) { __skb_locked(queue); __skb_queue_tail(queue, skb); }
static inline void skb_unlink(struct sk_buff *skb, struct sk_buff_head *queue) { __skb_locked(queue); __skb_unlink(skb, queue); }
static inline struct sk_buff *skb_dequeue(struct sk_buff_head *queue) { __skb_locked(queue); return __skb_dequeue(queue); }

static inline void skb_queue_purge(struct sk_buff_head *queue)
{
	for (struct sk_buff *skb; (skb = skb_dequeue(queue));)
		kfree_skb(skb);
}

#define skb_queue_walk(queue, skb) for (skb = (queue)->next; skb != __skb_ring(queue); skb = skb->next)
#define skb_queue_walk_safe(queue, skb, n) for (skb = (queue)->next; n = skb->next, skb != __skb_ring(queue); skb = n)
