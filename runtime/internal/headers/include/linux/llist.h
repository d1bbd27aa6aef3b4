/* Singly linked lists that need no lock. */
#pragma once
#include <linux/kernel.h>

struct llist_node { struct llist_node *next; };
struct llist_head { struct llist_node *first; };
#define LLIST_HEAD(name) struct llist_head name = { NULL }

static inline void init_llist_head(struct llist_head *head) { head->first = NULL; }
static inline bool llist_empty(const struct llist_head *head) { return !READ_ONCE(head->first); }
static inline struct llist_node *llist_del_all(struct llist_head *head) { return xchg(&head->first, NULL); }

/* Returns whether the list was empty. */
static inline bool llist_add(struct llist_node *node, struct llist_head *head)
{
	struct llist_node *first = READ_ONCE(head->first);

	do
		node->next = first;
	while (!try_cmpxchg(&head->first, &first, node));
	return !first;
}

static inline struct llist_node *llist_del_first(struct llist_head *head)
{
	struct llist_node *first = READ_ONCE(head->first);

	while (first && !try_cmpxchg(&head->first, &first, READ_ONCE(first->next)))
		;
	return first;
}

static inline struct llist_node *llist_reverse_order(struct llist_node *node)
{
	struct llist_node *reversed = NULL;

	while (node) {
		swap(node->next, reversed);
		swap(node, reversed);
	}
	return reversed;
}

#define llist_entry(ptr, type, member) container_of(ptr, type, member)
#define __llist_is_entry(pos, member) ((uintptr_t)(pos) + offsetof(typeof(*(pos)), member) != 0)
#define llist_for_each(pos, node) for (pos = (node); pos; pos = pos->next)
#define llist_for_each_safe(pos, n, node) for (pos = (node); pos && (n = pos->next, 1); pos = n)
#define llist_for_each_entry(pos, node, member) \
	for (pos = llist_entry(node, typeof(*pos), member); __llist_is_entry(pos, member); \
	     pos = llist_entry(pos->member.next, typeof(*pos), member))
#define llist_for_each_entry_safe(pos, n, node, member) \
	for (pos = llist_entry(node, typeof(*pos), member); \
	     __llist_is_entry(pos, member) && (n = llist_entry(pos->member.next, typeof(*pos), member), 1); pos = n)
