/* Doubly linked lists: circular ones, and those with a one-pointer head. */
#pragma once
#include <linux/kernel.h>

#define LIST_POISON1 ((void *)0xdead000000000100UL)
#define LIST_POISON2 ((void *)0xdead000000000122UL)

#define LIST_HEAD_INIT(name) { &(name), &(name) }
#define LIST_HEAD(name) struct list_head name = LIST_HEAD_INIT(name)

static inline void INIT_LIST_HEAD(struct list_head *head)
{
	WRITE_ONCE(head->next, head);
	WRITE_ONCE(head->prev, head);
}

static inline void __list_add(struct list_head *entry, struct list_head *before, struct list_head *after)
{
	after->prev = entry;
	entry->next = after;
	entry->prev = before;
	WRITE_ONCE(before->next, entry);
}

static inline void __list_del(struct list_head *before, struct list_head *after)
{
	after->prev = before;
	WRITE_ONCE(before->next, after);
}

static inline void list_add(struct list_head *entry, struct list_head *head) { __list_add(entry, head, head->next); }
static inline void list_add_tail(struct list_head *entry, struct list_head *head) { __list_add(entry, head->prev, head); }
static inline void __list_del_entry(struct list_head *entry) { __list_del(entry->prev, entry->next); }

static inline void list_del(struct list_head *entry)
{
	__list_del_entry(entry);
	entry->next = LIST_POISON1;
	entry->prev = LIST_POISON2;
}

static inline void list_del_init(struct list_head *entry) { __list_del_entry(entry); INIT_LIST_HEAD(entry); }
static inline void list_move(struct list_head *entry, struct list_head *head) { __list_del_entry(entry); list_add(entry, head); }
static inline void list_move_tail(struct list_head *entry, struct list_head *head) { __list_del_entry(entry); list_add_tail(entry, head); }
static inline void list_replace(struct list_head *old, struct list_head *entry) { __list_add(entry, old->prev, old->next); }
static inline void list_replace_init(struct list_head *old, struct list_head *entry) { list_replace(old, entry); INIT_LIST_HEAD(old); }

static inline int list_empty(const struct list_head *head) { return READ_ONCE(head->next) == head; }
static inline int list_empty_careful(const struct list_head *head) { return list_empty(head) && head->prev == head; }
static inline int list_is_singular(const struct list_head *head) { return !list_empty(head) && head->next == head->prev; }
static inline int list_is_first(const struct list_head *entry, const struct list_head *head) { return entry->prev == head; }
static inline int list_is_last(const struct list_head *entry, const struct list_head *head) { return entry->next == head; }
static inline int list_is_head(const struct list_head *entry, const struct list_head *head) { return entry == head; }

static inline void __list_splice(const struct list_head *list, struct list_head *before, struct list_head *after)
{
	if (list_empty(list))
		return;
	before->next = list->next;
	list->next->prev = before;
	after->prev = list->prev;
	list->prev->next = after;
}

static inline void list_splice(const struct list_head *list, struct list_head *head) { __list_splice(list, head, head->next); }
static inline void list_splice_tail(struct list_head *list, struct list_head *head) { __list_splice(list, head->prev, head); }
static inline void list_splice_init(struct list_head *list, struct list_head *head) { list_splice(list, head); INIT_LIST_HEAD(list); }
static inline void list_splice_tail_init(struct list_head *list, struct list_head *head) { list_splice_tail(list, head); INIT_LIST_HEAD(list); }

#define list_entry(ptr, type, member) container_of(ptr, type, member)
#define list_first_entry(head, type, member) list_entry((head)->next, type, member)
#define list_last_entry(head, type, member) list_entry((head)->prev, type, member)
#define list_first_entry_or_null(head, type, member) (list_empty(head) ? NULL : list_first_entry(head, type, member))
#define list_next_entry(pos, member) list_entry((pos)->member.next, typeof(*(pos)), member)
#define list_prev_entry(pos, member) list_entry((pos)->member.prev, typeof(*(pos)), member)
#define list_entry_is_head(pos, head, member) (&(pos)->member == (head))

#define list_for_each(pos, head) for (pos = (head)->next; pos != (head); pos = pos->next)
#define list_for_each_prev(pos, head) for (pos = (head)->prev; pos != (head); pos = pos->prev)
#define list_for_each_safe(pos, n, head) for (pos = (head)->next; n = pos->next, pos != (head); pos = n)

#define __list_walk(pos, start, head, member, way) \
	for (pos = list_entry(start, typeof(*pos), member); !list_entry_is_head(pos, head, member); \
	     pos = list_##way##_entry(pos, member))
#define __list_walk_safe(pos, n, start, head, member, way) \
	for (pos = list_entry(start, typeof(*pos), member); \
	     n = list_##way##_entry(pos, member), !list_entry_is_head(pos, head, member); pos = n)
#define list_for_each_entry(pos, head, member) __list_walk(pos, (head)->next, head, member, next)
#define list_for_each_entry_reverse(pos, head, member) __list_walk(pos, (head)->prev, head, member, prev)
#define list_for_each_entry_continue(pos, head, member) __list_walk(pos, pos->member.next, head, member, next)
#define list_for_each_entry_from(pos, head, member) __list_walk(pos, &pos->member, head, member, next)
#define list_for_each_entry_safe(pos, n, head, member) __list_walk_safe(pos, n, (head)->next, head, member, next)
#define list_for_each_entry_safe_reverse(pos, n, head, member) __list_walk_safe(pos, n, (head)->prev, head, member, prev)

static inline size_t list_count_nodes(struct list_head *head)
{
	struct list_head *pos;
	size_t count = 0;

	list_for_each(pos, head)
		count++;
	return count;
}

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
