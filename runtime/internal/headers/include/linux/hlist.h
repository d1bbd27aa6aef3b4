/* Doubly linked lists with a one-pointer head. Linux has them in list.h. */
#pragma once
#include <linux/list.h>

#define HLIST_HEAD_INIT { NULL }
#define HLIST_HEAD(name) struct hlist_head name = HLIST_HEAD_INIT
#define INIT_HLIST_HEAD(head) ((head)->first = NULL)

static inline void INIT_HLIST_NODE(struct hlist_node *node) { node->next = NULL; node->pprev = NULL; }
static inline int hlist_unhashed(const struct hlist_node *node) { return !node->pprev; }
static inline int hlist_empty(const struct hlist_head *head) { return !READ_ONCE(head->first); }

/* Puts a node where *link points. */
static inline void __hlist_add(struct hlist_node *node, struct hlist_node **link)
{
	struct hlist_node *after = *link;

	WRITE_ONCE(node->next, after);
	if (after)
		WRITE_ONCE(after->pprev, &node->next);
	WRITE_ONCE(*link, node);
	WRITE_ONCE(node->pprev, link);
}

static inline void __hlist_del(struct hlist_node *node)
{
	struct hlist_node *after = node->next, **link = node->pprev;

	WRITE_ONCE(*link, after);
	if (after)
		WRITE_ONCE(after->pprev, link);
}

static inline void hlist_add_head(struct hlist_node *node, struct hlist_head *head) { __hlist_add(node, &head->first); }
static inline void hlist_add_before(struct hlist_node *node, struct hlist_node *after) { __hlist_add(node, after->pprev); }
static inline void hlist_add_behind(struct hlist_node *node, struct hlist_node *before) { __hlist_add(node, &before->next); }

static inline void hlist_del(struct hlist_node *node)
{
	__hlist_del(node);
	node->next = LIST_POISON1;
	node->pprev = LIST_POISON2;
}

static inline void hlist_del_init(struct hlist_node *node)
{
	if (hlist_unhashed(node))
		return;
	__hlist_del(node);
	INIT_HLIST_NODE(node);
}

static inline int hlist_unhashed_lockless(const struct hlist_node *node) { return !READ_ONCE(node->pprev); }
static inline void hlist_add_fake(struct hlist_node *node) { node->pprev = &node->next; }
static inline bool hlist_fake(struct hlist_node *node) { return node->pprev == &node->next; }
static inline bool hlist_is_singular_node(struct hlist_node *node, struct hlist_head *head) { return !node->next && node->pprev == &head->first; }

static inline void hlist_move_list(struct hlist_head *from, struct hlist_head *to)
{
	to->first = no_free_ptr(from->first);
	if (to->first)
		to->first->pprev = &to->first;
}

#define hlist_entry(ptr, type, member) container_of(ptr, type, member)
#define hlist_entry_safe(ptr, type, member) ({ struct hlist_node *__node = (ptr); __node ? hlist_entry(__node, type, member) : NULL; })
#define hlist_for_each(pos, head) for (pos = (head)->first; pos; pos = pos->next)
#define hlist_for_each_safe(pos, n, head) for (pos = (head)->first; pos && (n = pos->next, 1); pos = n)
#define hlist_for_each_entry(pos, head, member) \
	for (pos = hlist_entry_safe((head)->first, typeof(*pos), member); pos; \
	     pos = hlist_entry_safe(pos->member.next, typeof(*pos), member))
#define hlist_for_each_entry_safe(pos, n, head, member) \
	for (pos = hlist_entry_safe((head)->first, typeof(*pos), member); pos && (n = pos->member.next, 1); \
	     pos = hlist_entry_safe(n, typeof(*pos), member))
#define hlist_for_each_entry_from(pos, member) for (; pos; pos = hlist_entry_safe(pos->member.next, typeof(*pos), member))
#define hlist_for_each_entry_continue(pos, member) while ((pos = hlist_entry_safe(pos->member.next, typeof(*pos), member)))
