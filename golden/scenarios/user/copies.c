/*
 * KASAN sees the kernel's side of each copy, and the hardware guards the user's.
 * The driver registers the long way, with a cdev and a class.
 */
//@ options --user copies_program.c
//@ variant generic --sanitizer kasan
//@ variant hw --sanitizer kasan-hw-tags
#include <linux/cdev.h>
#include <linux/device.h>
#include <linux/fs.h>
#include <linux/uaccess.h>

#include "../scenario.h"

//@ boot in_bounds --user-arg 0
//@ silent
//@ output ioctl returned 0
static noinline long in_bounds(char *note, char __user *buf)
{
	return copy_from_user(note, buf, 32) + copy_to_user(buf, note, 32);
}

//@ boot copy_in_overflows --user-arg 1
static noinline long copy_in_overflows(char *note, char __user *buf)
{
	return -!!copy_from_user(note, buf, 33); //@ report KASAN in copy_in_overflows access.kind=write
}

//@ boot copy_out_overflows --user-arg 2
static noinline long copy_out_overflows(char *note, char __user *buf)
{
	return -!!copy_to_user(buf, note, 33); //@ report KASAN in copy_out_overflows access.kind=read
}

//@ generic: boot negative_size --user-arg 3
static noinline long negative_size(char *note, char __user *buf)
{
	return copy_from_user(note, buf, hide(-1)) ? -EFAULT : 0; //@ generic: report WARNING in negative_size
	//@ generic: output ioctl returned -1: Bad address
}

//@ hw: boot direct_access --user-arg 4
//@ hw: output access to user memory outside uaccess routines
//@ hw: output killed by SIGSEGV after an oops
static noinline long direct_access(char *note, char __user *buf)
{
	return READ_ONCE(*buf); //@ hw: report page-fault in direct_access
}

/* A debugger strips a tag by sign extension, whichever half the address is in, and shows it. */
//@ hw: boot tagged_kernel_address --user-arg 5
static noinline long tagged_kernel_address(char *note, char __user *buf)
{
	char *p = with_tag(hide(0xffff800070000008), 0x5a);

	//@ hw: report page-fault in tagged_kernel_address access.addr=0xffff800070000008 access.pointer_tag=90
	return READ_ONCE(*p);
}

//@ generic: boot tagged_user_address --user-arg 6 --fault panic
static noinline long tagged_user_address(char *note, char __user *buf)
{
	char *p = with_tag(hide(0x7000000008), 0xa5);

	//@ generic: report KASAN in tagged_user_address access.addr=0x7000000008 access.pointer_tag=165
	return READ_ONCE(*p);
}

/* As a kernel without kallsyms would, if its return addresses had tags. */
static noinline void warn_with_tagged_frame(void)
{
	pr_warn("WARNING: CPU: 0 PID: 3 at copies.c:1\nCall trace:\n [<%px>]\n---[ end trace 0000000000000000 ]---\n",
		with_tag(__builtin_return_address(0), 0x5a));
}

//@ hw: boot tagged_frame --user-arg 7
static noinline long tagged_frame(char *note, char __user *buf)
{
	warn_with_tagged_frame(); //@ hw: report WARNING in tagged_frame
	return 0;
}

static long copies_ioctl(struct file *file, unsigned int command, unsigned long arg)
{
	static long (*const commands[])(char *, char __user *) = {
		in_bounds, copy_in_overflows, copy_out_overflows, negative_size,
		direct_access, tagged_kernel_address, tagged_user_address, tagged_frame,
	};

	return commands[command](kzalloc(32, GFP_KERNEL), (char __user *)arg);
}

static const struct file_operations operations = { .unlocked_ioctl = copies_ioctl };
static struct cdev cdev;

static int copies_init(void)
{
	dev_t number;

	cdev_init(&cdev, &operations);
	return alloc_chrdev_region(&number, 0, 1, "copies") ?: cdev_add(&cdev, number, 1) ?:
	       PTR_ERR_OR_ZERO(device_create(class_create("copies"), NULL, number, NULL, "copies%d", 0));
}
module_init(copies_init);
