/* dev_err and its kin, and kobjects, without the driver core. */
#include <linux/device.h>

struct kobject *kernel_kobj;

/* No user space listens. */
int kobject_uevent(struct kobject *object, enum kobject_action action) { return 0; }

static void print_for(const char *level, const struct device *device, const char *format, va_list *args)
{
	struct va_format message = { format, args };

	if (device)
		printk("%s%s %s: %pV", level, device->driver ? device->driver->name : "", dev_name(device), &message);
	else
		printk("%s(NULL device *): %pV", level, &message);
}

#define PRINT_AT(name, level)						\
	void name(const struct device *device, const char *format, ...)	\
	{								\
		va_list args;						\
									\
		va_start(args, format);					\
		print_for(level, device, format, &args);		\
		va_end(args);						\
	}

PRINT_AT(_dev_crit, KERN_CRIT)
EXPORT_SYMBOL(_dev_crit);
PRINT_AT(_dev_err, KERN_ERR)
EXPORT_SYMBOL(_dev_err);
PRINT_AT(_dev_warn, KERN_WARNING)
EXPORT_SYMBOL(_dev_warn);
PRINT_AT(_dev_notice, KERN_NOTICE)
EXPORT_SYMBOL(_dev_notice);
PRINT_AT(_dev_info, KERN_INFO)
EXPORT_SYMBOL(_dev_info);
