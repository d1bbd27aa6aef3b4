/* A bug behind a chain of magic numbers. The mutator in runtime/kmsan_test.go finds its way there. */
//@ options --trace-cmp - --user programs/knock.c
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/uaccess.h>

static volatile int passed;

#define GATE(number, test) do { if (passed != (number) - 1 || !(test)) return -EINVAL; pr_info("passed gate %d\n", ++passed); } while (0)

static long vault_ioctl(struct file *file, unsigned int command, unsigned long arg)
{
	switch (command) {
	case 0x40087601:
		return passed;
	case 0x80107602:
		pr_info("locked\n");
		return 0;
	case 0xc0de7603:
		GATE(1, true);
		GATE(2, arg == 0x5eed0fc0ffee1234);
		return 0;
	}
	return -ENOTTY;
}

static ssize_t vault_write(struct file *file, const char __user *from, size_t count, loff_t *position)
{
	struct {
		u32 magic;
		u16 version;
		char key[8] __aligned(4);
	} header;

	if (copy_from_user(&header, from, sizeof(header)))
		return -EFAULT;
	GATE(3, header.magic == 0xa110ca7e);
	GATE(4, header.version == 0x0612);
	GATE(5, !memcmp(header.key, "sesame!", 8));
	WARN(1, "the vault is open\n"); //@ label open
	return count;
}

static const struct file_operations vault_operations = { .unlocked_ioctl = vault_ioctl, .write = vault_write };
static struct miscdevice vault_device = { .minor = MISC_DYNAMIC_MINOR, .name = "vault", .fops = &vault_operations };
builtin_misc_device(vault_device);

//@ boot zeroes --user-arg 0000000000000000000000000000000000000000000000000000000000000000
//@ silent
//@ no-output passed gate

//@ boot solved --user-arg 0376dec0000000003412eeffc00fed5e7eca10a112060000736573616d652100
//@ report WARNING in vault_write at=open
//@ output passed gate 5
