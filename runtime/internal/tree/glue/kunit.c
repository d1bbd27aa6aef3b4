/* The parts of KUnit that would need the driver core, or a process. */
#include <kunit/device.h>
#include <kunit/test.h>
#include <linux/device.h>
#include <linux/mm.h>

int devres_release_all(struct device *device);

int kunit_bus_init(void) { return 0; }

static void release_device(void *data)
{
	struct device *device = data;

	if (device->driver && device->driver->remove)
		device->driver->remove(device);
	devres_release_all(device);
	kfree(device);
}

/* The device is on no bus. It has a name, and holds managed resources. */
struct device *kunit_device_register_with_driver(struct kunit *test, const char *name,
						 const struct device_driver *driver)
{
	struct device *device = kzalloc(sizeof(*device), GFP_KERNEL);

	if (!device)
		return ERR_PTR(-ENOMEM);
	device->init_name = name;
	device->driver = (struct device_driver *)driver;
	spin_lock_init(&device->devres_lock);
	INIT_LIST_HEAD(&device->devres_head);
	if (driver && driver->probe && driver->probe(device))
		device->driver = NULL;
	return kunit_add_action_or_reset(test, release_device, device) ? ERR_PTR(-ENOMEM) : device;
}

struct device *kunit_device_register(struct kunit *test, const char *name)
{
	return kunit_device_register_with_driver(test, name, NULL);
}

void kunit_device_unregister(struct kunit *test, struct device *device)
{
	kunit_release_action(test, release_device, device);
}

struct device_driver *kunit_driver_create(struct kunit *test, const char *name)
{
	struct device_driver *driver = kunit_kzalloc(test, sizeof(*driver), GFP_KERNEL);

	if (!driver)
		return ERR_PTR(-ENOMEM);
	driver->name = name;
	return driver;
}

unsigned long kunit_vm_mmap(struct kunit *test, struct file *file, unsigned long addr, unsigned long size,
			    unsigned long protection, unsigned long flags, unsigned long offset)
{
	addr = vm_mmap(file, addr, size, protection, flags, offset);
	return IS_ERR_VALUE(addr) ? 0 : addr;
}
