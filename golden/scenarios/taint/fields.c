/* A trace says at which byte of the input a narrow field lies, and how it is compared. */
//@ options --sanitizer kmsan --instrument track --user programs/zeroes.c
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/uaccess.h>

#include "../kmsan/use.h"

struct request {
	u8 version, kind;
	u16 length;
	s8 bias;
	u32 cookie;
	u8 tail[7];
} __packed;

static noinline void check_tail(const u8 *tail) { USE(tail[5] == 0x55); }

static ssize_t take(struct file *file, const char __user *from, size_t count, loff_t *position)
{
	struct request request;
	u8 moved[8] __aligned(4);

	if (copy_from_user(&request, from, sizeof(request)))
		return -EFAULT;
	USE(request.kind == 0x11);
	USE(request.length > 0x22);
	USE(request.bias < 0x33);
	USE(request.cookie == 0x44);
	memcpy(moved, request.tail, sizeof(request.tail));
	check_tail(moved);
	return count;
}

static const struct file_operations operations = { .write = take };
static struct miscdevice device = { .minor = MISC_DYNAMIC_MINOR, .name = "fields", .fops = &operations };
builtin_misc_device(device);

/* The constant comes first, so "length > 0x22" reads "0x22 ult length". */
//@ boot all_zero --trace-cmp -
//@ silent
//@ output /"size":1,.*"0x11".*"offset":1,.*"op":"eq"/
//@ output /"size":2,.*"0x22".*"offset":2,.*"op":"ult"/
//@ output /"size":1,.*"0x33".*"offset":4,.*"op":"sgt"/
//@ output /"size":4,.*"0x44".*"offset":5,.*"op":"eq"/
//@ output /"size":1,.*"0x55".*"offset":14,.*"op":"eq"/
