/* A stable merge sort of lists. */
#pragma once
#include <linux/list.h>

typedef int (*list_cmp_func_t)(void *context, const struct list_head *a, const struct list_head *b);

static inline void list_sort(void *context, struct list_head *head, list_cmp_func_t compare)
{
	struct list_head front, *at = head->next;

	for (size_t half = list_count_nodes(head) / 2; half--;)
		at = at->next;
	list_cut_before(&front, head, at);
	if (list_empty(&front))
		return;
	list_sort(context, &front, compare);
	list_sort(context, head, compare);
	for (at = head->next; !list_empty(&front);) {
		if (at != head && compare(context, front.next, at) > 0)
			at = at->next;
		else
			list_move_tail(front.next, at);
	}
}
