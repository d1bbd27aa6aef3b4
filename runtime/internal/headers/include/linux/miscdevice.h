/* The short way to a file in /dev. */
#pragma once
#include <linux/fs.h>

#define MISC_MAJOR 10
#define MISC_DYNAMIC_MINOR 255

struct miscdevice {
	int minor;
	const char *name;
	const struct file_operations *fops;
	struct device *parent, *this_device;
	const char *nodename;
	umode_t mode;
};

int misc_register(struct miscdevice *misc);
void misc_deregister(struct miscdevice *misc);

#define builtin_misc_device(misc) \
	static int misc##_init(void) { return misc_register(&(misc)); } \
	module_init(misc##_init)
#define module_misc_device(misc) \
	builtin_misc_device(misc) \
	static void misc##_exit(void) { misc_deregister(&(misc)); } \
	module_exit(misc##_exit)
