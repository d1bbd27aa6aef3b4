/* Accesses outside a slab object. */
//@ variant generic --sanitizer kasan
//@ variant sw --sanitizer kasan-sw-tags
//@ variant hw --sanitizer kasan-hw-tags
#include "../scenario.h"

//@ case overflow
void overflow(void)
{
	char *name = alloc(100); //@ label name

	//@ report slab-out-of-bounds in overflow access.kind=write alloc=name object.cache=kmalloc-128 object.offset=112 bucket=name
	WRITE_ONCE(name[112], 0);
	kfree(name);
}

/* A header was allocated, and a whole message is written. */
//@ case short_struct
void short_struct(void)
{
	struct message { u64 header[10]; u32 checksum; } *m = alloc(sizeof(m->header));

	WRITE_ONCE(m->checksum, 0); //@ report slab-out-of-bounds in short_struct field="struct message.checksum" bucket=short_struct
	kfree(m);
}

/* Tags do not tell which object an address outside its slot was meant for. */
//@ case underflow
void underflow(void)
{
	u32 *table = alloc(64);

	//@ generic: report slab-out-of-bounds in underflow read=4 bucket=table
	//@ sw,hw: report invalid-access in underflow access.kind=read bucket=table
	use(READ_ONCE(table[-1]));
	kfree(table);
}

/* Missed by design under tags: bytes 96 to 111 share one. */
//@ case inside_granule
void inside_granule(void)
{
	char *name = alloc(100);

	//@ generic: report slab-out-of-bounds in inside_granule write=1 object.offset=100 bucket=granule
	//@ sw,hw: silent
	WRITE_ONCE(name[100], 0);
	kfree(name);
}

/* Missed by design in every mode: no redzone parts the members of a struct. */
//@ case into_next_member
void into_next_member(void)
{
	struct { char name[16]; u64 owner; } *port = alloc(sizeof(*port));

	WRITE_ONCE(port->name[hide(16)], 0); //@ silent
	kfree(port);
}

/* Missed by design by generic KASAN, whose shadow knows no owners. */
//@ case into_neighbour
void into_neighbour(void)
{
	char *mine = alloc(64), *other = alloc(64);

	//@ generic: silent
	//@ sw,hw: report invalid-access in into_neighbour access.kind=read bucket=into_neighbour
	use(READ_ONCE(mine[hide(with_tag(other, 0) - with_tag(mine, 0))]));
	kfree(other);
	kfree(mine);
}

//@ generic,sw: case whole_slot
void whole_slot(void)
{
	char *block = hide(kmalloc_node(4096, GFP_KERNEL, 0));

	//@ generic: report slab-out-of-bounds in whole_slot read=1 object.cache=kmalloc-4k object.offset=4096 bucket=whole_slot
	//@ sw: report invalid-access in whole_slot read=1 bucket=whole_slot
	use(READ_ONCE(block[4096]));
	kfree(block);
}

//@ generic,sw: case largest_cache
void largest_cache(void)
{
	char *block = alloc(8000);

	WRITE_ONCE(block[8000], 0); //@ report slab-out-of-bounds in largest_cache write=1 object.cache=kmalloc-8k bucket=largest_cache
	kfree(block);
}

/* The slot is larger than was asked for, but asking its size does not open it. */
//@ generic,sw: case slack
void slack(void)
{
	char *name = alloc(70);

	WRITE_ONCE(name[ksize(name) - 1], 0); //@ report slab-out-of-bounds in slack write=1 object.offset=95 bucket=slack
	kfree(name);
}

//@ case in_bounds
//@ silent
void in_bounds(void)
{
	for (int size = 1; size < 20000; size += 1 + size / 3) {
		char *block = alloc(size);

		WRITE_ONCE(block[0], 1);
		WRITE_ONCE(block[size - 1], 1);
		kfree(block);
	}
}
