/* Bad ranges that are handed to memcpy and its kin. */
//@ variant generic --sanitizer kasan
//@ variant sw --sanitizer kasan-sw-tags
//@ variant hw --sanitizer kasan-hw-tags
#include <linux/string.h>
#include "../scenario.h"

/* It ends with a granule, inside its slot, so that every mode sees past it. */
#define SIZE 80

static noinline char *filled(void)
{
	return memset(alloc(SIZE), 'a', SIZE);
}

//@ case set_too_much
void set_too_much(void)
{
	//@ generic,sw: report slab-out-of-bounds in set_too_much write=88 bucket=set_too_much
	//@ hw: report slab-out-of-bounds in set_too_much access.kind=write bucket=set_too_much
	memset(filled(), 0, hide(SIZE + 8));
}

/* Only the last byte of each is out of bounds. */
//@ generic,sw: case set_across_the_end
void set_across_the_end(void)
{
	char *end = filled() + SIZE;

	memset(end - 1, 0, hide(2)); //@ report slab-out-of-bounds in set_across_the_end write=2 bucket=end
	memset(end - 15, 0, hide(16)); //@ report slab-out-of-bounds in set_across_the_end write=16 bucket=end
}

//@ generic: case set_after_free
void set_after_free(void)
{
	char *text = filled();

	kfree(text);
	memset(text + 32, 0, hide(16)); //@ report slab-use-after-free in set_after_free write=16 bucket=set_after_free
}

//@ case move_too_much
void move_too_much(void)
{
	char *text = filled();

	memmove(text, text + 8, hide(SIZE)); //@ report slab-out-of-bounds in move_too_much access.kind=read bucket=move_too_much
}

//@ generic,sw: case move_negative_length
void move_negative_length(void)
{
	char *text = filled();

	//@ generic: report out-of-bounds in move_negative_length read=18446744073709551615 bucket=move_negative_length
	//@ sw: report slab-out-of-bounds in move_negative_length read=18446744073709551615 bucket=move_negative_length
	memmove(text, text + 8, hide(-1L));
}

struct range { u64 first, last; };

//@ generic: case assign_to_short
void assign_to_short(void)
{
	struct range *to = alloc(sizeof(*to) - 4), *from = (void *)filled();

	*to = *from; //@ report slab-out-of-bounds in assign_to_short write=16 bucket=assign_to_short
}

//@ case assign_from_freed
void assign_from_freed(void)
{
	struct range *to = alloc(sizeof(*to)), *from = (void *)filled();

	kfree(from);
	*to = *hide(from); //@ report slab-use-after-free in assign_from_freed access.kind=read bucket=assign_from_freed
}

//@ generic,sw: case search_too_far
void search_too_far(void)
{
	use(memchr(filled(), 'z', hide(SIZE + 1))); //@ report slab-out-of-bounds in search_too_far read=1 bucket=search_too_far
}

//@ generic,sw: case compare_too_far
void compare_too_far(void)
{
	char *longer = memset(alloc(2 * SIZE), 'a', 2 * SIZE);

	use(memcmp(filled(), longer, hide(SIZE + 1))); //@ report slab-out-of-bounds in compare_too_far read=1 bucket=compare_too_far
}

//@ generic: case text_after_free
void text_after_free(void)
{
	char *text = hide(kzalloc(SIZE, GFP_KERNEL)), *empty = text + 40;

	kfree(text);
	use(strlen(empty)); //@ report slab-use-after-free in text_after_free read=1 bucket=empty
	use(strchr(empty, 'z')); //@ report slab-use-after-free in text_after_free read=1 bucket=empty
	use(strcmp(empty, hide(&"z"[0]))); //@ report slab-use-after-free in text_after_free read=1 bucket=empty
}

//@ case in_bounds
//@ silent
//@ output length 79
void in_bounds(void)
{
	char *text = filled(), *copy = alloc(SIZE);

	text[SIZE - 1] = 0;
	memcpy(copy, text, hide(SIZE));
	memmove(copy + SIZE, text + SIZE, hide(0));
	use(memcmp(copy, text, hide(SIZE)));
	pr_info("length %zu\n", strlen(copy));
}
