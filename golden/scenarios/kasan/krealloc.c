/* An object that is resized in place gets new bounds. */
//@ variant generic --sanitizer kasan
//@ variant sw --sanitizer kasan-sw-tags
//@ variant hw --sanitizer kasan-hw-tags
#include "../scenario.h"

#define resize(p, size) hide(krealloc(p, hide(size), GFP_KERNEL))

//@ case grow
void grow(void)
{
	char *line = resize(alloc(140), 160);

	WRITE_ONCE(line[159], 0);
	WRITE_ONCE(line[160], 0); //@ report slab-out-of-bounds in grow access.kind=write object.offset=160 bucket=grow
	kfree(line);
}

//@ case shrink
void shrink(void)
{
	char *line = resize(alloc(180), 144);

	WRITE_ONCE(line[143], 0);
	WRITE_ONCE(line[144], 0); //@ report slab-out-of-bounds in shrink access.kind=write object.offset=144 bucket=shrink
	kfree(line);
}

//@ generic,sw: case grow_pages
void grow_pages(void)
{
	char *log = resize(alloc(9000), 9600);

	WRITE_ONCE(log[9599], 0);
	//@ generic: report slab-out-of-bounds in grow_pages write=1 bucket=grow_pages
	//@ sw: report invalid-access in grow_pages write=1 bucket=grow_pages
	WRITE_ONCE(log[9600], 0);
	kfree(log);
}

//@ generic,sw: case shrink_pages
void shrink_pages(void)
{
	char *log = resize(alloc(9600), 8800);

	WRITE_ONCE(log[8799], 0);
	//@ generic: report slab-out-of-bounds in shrink_pages write=1 bucket=shrink_pages
	//@ sw: report invalid-access in shrink_pages write=1 bucket=shrink_pages
	WRITE_ONCE(log[8800], 0);
	kfree(log);
}

//@ case resize_freed
//@ output refused: 1
void resize_freed(void)
{
	char *line = alloc(140);

	kfree(line);
	line = resize(line, 160); //@ report slab-use-after-free in resize_freed bucket=resize_freed
	pr_info("refused: %d\n", !line);
}

//@ case move
//@ silent
//@ output kept: x
void move(void)
{
	char *line = alloc(8);

	line[7] = 'x';
	line = resize(line, 500);
	WRITE_ONCE(line[499], 0);
	pr_info("kept: %c\n", line[7]);
	kfree(line);
}
