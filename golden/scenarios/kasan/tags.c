/* What follows from checking by tags. */
//@ variant sw --sanitizer kasan-sw-tags
//@ variant hw --sanitizer kasan-hw-tags
#include <linux/mm.h>
#include <linux/vmalloc.h>
#include "../scenario.h"

/* Missed by design: sooner or later the slot gets its old tag again. */
//@ case tag_matches_by_chance
//@ silent
//@ output stale read gave 42
void tag_matches_by_chance(void)
{
	u64 *stale = alloc(64), *fresh;

	kfree(stale);
	while ((fresh = alloc(64)) != stale)
		kfree(fresh);
	WRITE_ONCE(*hide(fresh), 42);
	pr_info("stale read gave %llu\n", READ_ONCE(*hide(stale)));
}

/* Missed by design: a pointer with the tag 0xff is never checked. */
//@ case match_all_pointer
//@ silent
void match_all_pointer(void)
{
	char *stale = alloc(64);

	kfree(stale);
	use(READ_ONCE(*(char *)with_tag(stale, 0xff)));
}

/* It does not work the other way round: memory with the tag 0xff is checked. */
//@ case no_match_all_memory
static char untagged[16];

void no_match_all_memory(void)
{
	//@ sw: report invalid-access in no_match_all_memory access.pointer_tag=243 access.memory_tag=255 bucket=no_match_all_memory
	//@ hw: silent
	use(READ_ONCE(*(char *)with_tag(untagged, 0xf3)));
}

//@ case match_all_is_never_given
//@ silent
//@ output reserved tags: 0
void match_all_is_never_given(void)
{
	int reserved = 0;

	for (int i = 1; i < 600; i++) {
		void *object = alloc(i), *area = vmalloc(i);
		unsigned long page = __get_free_page(GFP_KERNEL);

		reserved += (pointer_tag(object) >= 0xfe) + (pointer_tag(area) >= 0xfe) + (pointer_tag(page) >= 0xfe);
		free_page(page);
		vfree(area);
		kfree(object);
	}
	pr_info("reserved tags: %d\n", reserved);
}
