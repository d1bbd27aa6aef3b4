/* Uses of a slab object after its free, and frees of what is not one. */
//@ variant generic --sanitizer kasan
//@ variant sw --sanitizer kasan-sw-tags
//@ variant hw --sanitizer kasan-hw-tags
#include <linux/mm.h>
#include "../scenario.h"

struct session {
	u64 id;
	u32 flags;
	char name[36];
};

static noinline struct session *session_open(void)
{
	return kzalloc(sizeof(struct session), GFP_KERNEL); //@ label open
}

static noinline void session_close(struct session *s)
{
	kfree(s); //@ label close
}

//@ case read_after_close
void read_after_close(void)
{
	struct session *s = session_open();

	session_close(s);
	//@ report slab-use-after-free in read_after_close access.kind=read alloc=open free=close field="struct session.flags" bucket=session
	use(READ_ONCE(s->flags));
}

/* The same bug, met elsewhere. The slot's new owner does not hide it. */
//@ case write_after_reuse
void write_after_reuse(void)
{
	struct session *s = session_open();
	void *next;

	session_close(s);
	next = alloc(sizeof(*s));
	//@ report slab-use-after-free in write_after_reuse access.kind=write alloc=open free=close field="struct session.id" bucket=session
	WRITE_ONCE(s->id, 0);
	kfree(next);
}

/* Under tags, the report must be about the first life of the slot. */
//@ sw,hw: case two_lives_ago
void two_lives_ago(void)
{
	char *first = alloc(200); //@ label first

	kfree(first); //@ label first_free
	kfree(alloc(200));
	use(READ_ONCE(first[8])); //@ report slab-use-after-free in two_lives_ago alloc=first free=first_free bucket=first
}

//@ generic,sw: case size_after_free
void size_after_free(void)
{
	char *name = alloc(24);

	kfree(name);
	use(ksize(name)); //@ report slab-use-after-free in size_after_free bucket=name
}

//@ case double_free
void double_free(void)
{
	char *frame = alloc(32);

	kfree(frame); //@ label once
	kfree(hide(frame)); //@ report double-free in double_free free=once bucket=frame
}

/* Wiping a secret looks at the object before it is freed again. */
//@ generic,sw: case double_wipe
void double_wipe(void)
{
	char *key = alloc(32);

	kfree_sensitive(key);
	//@ report slab-use-after-free in double_wipe bucket=double_wipe
	//@ report double-free in double_wipe bucket=double_wipe
	kfree_sensitive(key);
}

//@ case free_the_middle
void free_the_middle(void)
{
	char *packet = alloc(64);

	kfree(packet + 4); //@ report invalid-free in free_the_middle object.offset=4 bucket=packet
	kfree(packet);
}

//@ case use_then_close
//@ silent
void use_then_close(void)
{
	struct session *s = session_open();

	use(READ_ONCE(s->flags));
	session_close(s);
	kfree(NULL);
	kfree(alloc(0));
}

/* A pointer that has lost its tag on the way may still be freed. */
//@ case free_by_other_names
//@ silent
void free_by_other_names(void)
{
	char *a = alloc(16), *b = alloc(16);

	kfree(page_address(virt_to_page(a)) + offset_in_page(a));
	kfree(phys_to_virt(virt_to_phys(b)));
}
