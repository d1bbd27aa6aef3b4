/* A user program's ioctl makes a driver leak padding. KMSAN reports it, and the uaccess log shows the write. */
//@ options --sanitizer kmsan --user programs/query.c --trace-uaccess
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/uaccess.h>

#include "programs/link.h"

static noinline long link_report(void __user *to, u8 up)
{
	struct link_state state;

	state.up = up;
	state.speed = 1000;
	return copy_to_user(to, &state, sizeof(state)) ? -EFAULT : 0; //@ label leak
}

static noinline long link_report_peer(void __user *to)
{
	return link_report(to, 0);
}

static noinline long link_report_cleared(void __user *to)
{
	struct link_state state;

	memset(&state, 0, sizeof(state));
	state.speed = 1000;
	return copy_to_user(to, &state, sizeof(state)) ? -EFAULT : 0;
}

static long link_ioctl(struct file *file, unsigned int command, unsigned long arg)
{
	switch (command) {
	case LINK_QUERY:
		return link_report((void __user *)arg, 1);
	case LINK_QUERY_PEER:
		return link_report_peer((void __user *)arg);
	case LINK_QUERY_CLEARED:
		return link_report_cleared((void __user *)arg);
	}
	return -ENOTTY;
}

static const struct file_operations link_operations = { .unlocked_ioctl = link_ioctl };
static struct miscdevice link_device = { .minor = MISC_DYNAMIC_MINOR, .name = "link", .fops = &link_operations };
builtin_misc_device(link_device);

//@ boot query --user-arg 1
//@ report kernel-infoleak in link_report at=leak origin.variable=state uninit.first=1 uninit.last=7 uninit.user_addr=0x10000000 bucket=state
//@ output WRITE at 0x10000000 size 0x10
//@ output logged 1 entry: write of 16 bytes at 0x10000000

/* Another command that reaches the same struct is the same bug. */
//@ boot query_peer --user-arg 2
//@ report kernel-infoleak in link_report at=leak origin.variable=state bucket=state

//@ boot query_cleared --user-arg 3
//@ silent
//@ output logged 1 entry: write of 16 bytes at 0x10000000
