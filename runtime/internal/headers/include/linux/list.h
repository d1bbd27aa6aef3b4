/* Circular doubly linked lists. */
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

bool __list_add_valid_or_report(struct list_head *entry, struct list_head *before, struct list_head *after);
bool __list_del_entry_valid_or_report(struct list_head *entry);

static inline void __list_link(struct list_head *entry, struct list_head *before, struct list_head *after)
{
	after->prev = entry;
	entry->next = after;
	entry->prev = before;
	WRITE_ONCE(before->next, entry);
}

static inline void __list_add(struct list_head *entry, struct list_head *before, struct list_head *after)
{
	if (__list_add_valid_or_report(entry, before, after))
		__list_link(entry, before, after);
}

static inline void __list_del(struct list_head *before, struct list_head *after)
{
	after->prev = before;
	WRITE_ONCE(before->next, after);
}

static inline void list_add(struct list_head *entry, struct list_head *head) { __list_add(entry, head, head->next); }
static inline void list_add_tail(struct list_head *entry, struct list_head *head) { __list_add(entry, head->prev, head); }
static inline void __list_del_entry(struct list_head *entry) { if (__list_del_entry_valid_or_report(entry)) __list_del(entry->prev, entry->next); }

static inline void list_del(struct list_head *entry)
{
	__list_del_entry(entry);
	entry->next = LIST_POISON1;
	entry->prev = LIST_POISON2;
}

static inline void list_del_init(struct list_head *entry) { __list_del_entry(entry); INIT_LIST_HEAD(entry); }
static inline void list_move(struct list_head *entry, struct list_head *head) { __list_del_entry(entry); list_add(entry, head); }
static inline void list_move_tail(struct list_head *entry, struct list_head *head) { __list_del_entry(entry); list_add_tail(entry, head); }
static inline void list_replace(struct list_head *old, struct list_head *entry) { __list_link(entry, old->prev, old->next); }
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

static inline void list_del_init_careful(struct list_head *entry) { list_del_init(entry); }
static inline void list_rotate_left(struct list_head *head) { if (!list_empty(head)) list_move_tail(head->next, head); }
static inline void list_rotate_to_front(struct list_head *entry, struct list_head *head) { list_move_tail(head, entry); }

static inline void list_swap(struct list_head *a, struct list_head *b)
{
	struct list_head *before = b->prev;

	list_del(b);
	list_replace(a, b);
	list_add(a, before == a ? b : before);
}

static inline void list_bulk_move_tail(struct list_head *head, struct list_head *first, struct list_head *last)
{
	__list_del(first->prev, last->next);
	first->prev = head->prev;
	first->prev->next = first;
	last->next = head;
	head->prev = last;
}

/* Moves the entries that come before the given one to an empty list. */
static inline void list_cut_before(struct list_head *list, struct list_head *head, struct list_head *entry)
{
	INIT_LIST_HEAD(list);
	if (head->next != entry)
		list_bulk_move_tail(list, head->next, entry->prev);
}

static inline void list_cut_position(struct list_head *list, struct list_head *head, struct list_head *entry)
{
	list_cut_before(list, head, entry->next);
}

#define list_entry(ptr, type, member) container_of(ptr, type, member)
#define list_first_entry(head, type, member) list_entry((head)->next, type, member)
#define list_last_entry(head, type, member) list_entry((head)->prev, type, member)
#define list_first_entry_or_null(head, type, member) (list_empty(head) ? NULL : list_first_entry(head, type, member))
#define list_next_entry(pos, member) list_entry((pos)->member.next, typeof(*(pos)), member)
#define list_prev_entry(pos, member) list_entry((pos)->member.prev, typeof(*(pos)), member)
#define list_entry_is_head(pos, head, member) (&(pos)->member == (head))
#define list_prepare_entry(pos, head, member) ((pos) ?: list_entry(head, typeof(*pos), member))
#define list_safe_reset_next(pos, n, member) n = list_next_entry(pos, member)
#define list_next_entry_circular(pos, head, member) \
	(list_is_last(&(pos)->member, head) ? list_first_entry(head, typeof(*(pos)), member) : list_next_entry(pos, member))

#define list_for_each(pos, head) for (pos = (head)->next; pos != (head); pos = pos->next)
#define list_for_each_prev(pos, head) for (pos = (head)->prev; pos != (head); pos = pos->prev)
#define list_for_each_safe(pos, n, head) for (pos = (head)->next; n = pos->next, pos != (head); pos = n)
#define list_for_each_prev_safe(pos, n, head) for (pos = (head)->prev; n = pos->prev, pos != (head); pos = n)
#define list_for_each_continue(pos, head) for (pos = pos->next; pos != (head); pos = pos->next)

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
#define list_for_each_entry_continue_reverse(pos, head, member) __list_walk(pos, pos->member.prev, head, member, prev)
#define list_for_each_entry_from_reverse(pos, head, member) __list_walk(pos, &pos->member, head, member, prev)
#define list_for_each_entry_safe_continue(pos, n, head, member) __list_walk_safe(pos, n, pos->member.next, head, member, next)
#define list_for_each_entry_safe_from(pos, n, head, member) __list_walk_safe(pos, n, &pos->member, head, member, next)

static inline size_t list_count_nodes(struct list_head *head)
{
	struct list_head *pos;
	size_t count = 0;

	list_for_each(pos, head)
		count++;
	return count;
}

#include <linux/hlist.h>
