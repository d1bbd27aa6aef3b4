/* The checks of CONFIG_DEBUG_LIST. */
#include <linux/list.h>
#include "../scenario.h"

static LIST_HEAD(queue);
static struct list_head first, second;

//@ case added_twice
//@ output list_add double add
void added_twice(void)
{
	list_add(&first, &queue);
	list_add(&first, &queue); //@ report WARNING in added_twice bucket=twice
}

//@ case deleted_twice
//@ output ->next is LIST_POISON1 (dead000000000100)
void deleted_twice(void)
{
	list_add(&first, &queue);
	list_del(&first);
	list_del(&first); //@ report WARNING in deleted_twice bucket=poison
}

//@ case neighbour_reset
//@ output list_del corruption. prev->next should be
void neighbour_reset(void)
{
	list_add_tail(&first, &queue);
	list_add_tail(&second, &queue);
	INIT_LIST_HEAD(&first);
	list_del(&second); //@ report WARNING in neighbour_reset bucket=reset
}

//@ case sound
//@ silent
void sound(void)
{
	list_add(&first, &queue);
	list_replace(&first, &second);
	list_move_tail(&second, &queue);
	list_del(&second);
}
