/* The arguments of system calls are untrusted, and each has an origin of its own. */
//@ options --sanitizer kmsan --instrument track --user programs/calls.c
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/uaccess.h>

#include "../kmsan/use.h"

enum { RING_SET_SIZE = 1, RING_START, RING_START_CHECKED, RING_SEEK };

static unsigned long ring_size;
static volatile int generation;

static noinline long ring_start(unsigned long size)
{
	return kmalloc(size, GFP_KERNEL) ? 0 : -ENOMEM; //@ label start
}

static long ring_ioctl(struct file *file, unsigned int command, unsigned long arg)
{
	USE(generation == 77);
	switch (command) {
	case RING_SET_SIZE:
		ring_size = arg; //@ label kept
		return 0;
	case RING_START:
		return ring_start(ring_size);
	case RING_START_CHECKED:
		return ring_size > PAGE_SIZE ? -EINVAL : ring_start(kmsan_checked(ring_size));
	case RING_SEEK:
		USE(arg < ring_size);
		return 0;
	}
	return -ENOTTY;
}

static ssize_t ring_write(struct file *file, const char __user *from, size_t count, loff_t *position)
{
	struct {
		u32 flags, magic;
		char name[8];
	} header;

	if (copy_from_user(&header, from, min(count, sizeof(header)))) //@ label written
		return -EFAULT;
	USE((header.magic & 0xffff) == 0xbeef);
	USE(strcmp(header.name, "lo"));
	return count;
}

/* What the kernel passes of its own is trusted, whatever the call before had in that place. */
static int ring_release(struct inode *inode, struct file *file)
{
	return !kmsan_trusted(file);
}

static const struct file_operations ring_operations = { .unlocked_ioctl = ring_ioctl, .write = ring_write, .release = ring_release };
static struct miscdevice ring_device = { .minor = MISC_DYNAMIC_MINOR, .name = "ring", .fops = &ring_operations };
builtin_misc_device(ring_device);

/* The source is an earlier system call than the one that reaches the sink. */
//@ boot kept_for_later --taint --user-arg 2
//@ report untrusted-alloc-size in ring_start at=start store=kept origin.source="argument 2 of ioctl" bucket=size

//@ boot declared_checked --taint --user-arg 3
//@ silent

//@ boot count_of_write --taint
//@ report untrusted-copy-size in ring_write at=written origin.source="argument 2 of write" bucket=count

/* A comparison that no argument reaches is left out, and a trace alone reports no sink. */
//@ boot traced_arguments --trace-cmp - --user-arg 4
//@ silent
//@ output /"file":"arguments.c","line":22,.*"kind":"switch","size":4,"operands":\[{"value":"0x1","mask":"0xffffffff","from":{"syscall":"ioctl","call":2,"arg":1}}\],"cases":\["0x1","0x2","0x3","0x4"\]/
//@ output /"line":31,.*"kind":"cmp","size":8,.*"value":"0x18",[^}]*"call":2,"arg":2}/
//@ no-output "value":"0x4d"

//@ boot traced_memory --trace-cmp -
//@ silent
//@ output /"line":46,.*{"value":"0xbeef","const":true},{"value":"0xfeed","mask":"0xffff","from":{"syscall":"write","call":2,"arg":1,"offset":4,/
//@ output /"line":47,.*"kind":"bytes",.*"bytes":"657468[0-9]*","from":{[^}]*"offset":8,.*"bytes":"6c6f00"/
