/* Devices, as far as a driver without hardware needs them: a name, managed memory, and a platform bus. */
#pragma once
#include <linux/module.h>

struct device_driver { const char *name; struct module *owner; const void *of_match_table; };

struct device {
	const char *init_name;
	struct device *parent;
	struct device_driver *driver;
	void *driver_data, *platform_data;
	struct hlist_head devres;
};

static inline const char *dev_name(const struct device *dev) { return dev ? dev->init_name : "(NULL device *)"; }
static inline void *dev_get_drvdata(const struct device *dev) { return dev->driver_data; }
static inline void dev_set_drvdata(struct device *dev, void *data) { dev->driver_data = data; }

#define dev_printk(level, dev, format, ...) printk(level "%s: " format, dev_name(dev), ##__VA_ARGS__)
#define dev_crit(...) dev_printk(KERN_CRIT, __VA_ARGS__)
#define dev_err(...) dev_printk(KERN_ERR, __VA_ARGS__)
#define dev_warn(...) dev_printk(KERN_WARNING, __VA_ARGS__)
#define dev_notice(...) dev_printk(KERN_NOTICE, __VA_ARGS__)
#define dev_info(...) dev_printk(KERN_INFO, __VA_ARGS__)
#define dev_dbg(...) ((void)(IS_ENABLED(DEBUG) && dev_printk(KERN_DEBUG, __VA_ARGS__)))
#define dev_err_ratelimited dev_err
#define dev_warn_ratelimited dev_warn
#define dev_info_ratelimited dev_info
#define dev_dbg_ratelimited dev_dbg
#define dev_vdbg dev_dbg
#define dev_err_once(...) __once(dev_err(__VA_ARGS__))
#define dev_warn_once(...) __once(dev_warn(__VA_ARGS__))
#define dev_info_once(...) __once(dev_info(__VA_ARGS__))
#define dev_WARN(dev, format, ...) WARN(1, "%s: " format, dev_name(dev), ##__VA_ARGS__)
#define dev_get_platdata(dev) ((dev)->platform_data)
#define dev_to_node(dev) NUMA_NO_NODE
#define dev_err_probe(dev, error, ...) (dev_err(dev, __VA_ARGS__), (error))

struct __devres { struct hlist_node link; void (*release)(void *data); void *data; };

static inline int devm_add_action(struct device *dev, void (*release)(void *data), void *data)
{
	struct __devres *resource = kmalloc(sizeof(*resource), GFP_KERNEL);

	if (!resource)
		return -ENOMEM;
	resource->release = release;
	resource->data = data;
	hlist_add_head(&resource->link, &dev->devres);
	return 0;
}

static inline int devm_add_action_or_reset(struct device *dev, void (*release)(void *data), void *data)
{
	int error = devm_add_action(dev, release, data);

	if (error)
		release(data);
	return error;
}

/* Releases the resources that hold the given data, or all of them, latest first. */
static inline void __devres_release(struct device *dev, const void *data, bool all)
{
	struct __devres *resource;
	struct hlist_node *next;

	hlist_for_each_entry_safe(resource, next, &dev->devres, link) {
		if (!all && resource->data != data)
			continue;
		hlist_del(&resource->link);
		resource->release(resource->data);
		kfree(resource);
	}
}

static inline void devm_kmalloc_release(void *ptr) { kfree(ptr); }

static inline void *__devm_own(struct device *dev, void *ptr)
{
	return ptr && !devm_add_action_or_reset(dev, devm_kmalloc_release, ptr) ? ptr : NULL;
}

#define devm_kmalloc(dev, ...) __devm_own(dev, kmalloc(__VA_ARGS__))
#define devm_kzalloc(dev, ...) __devm_own(dev, kzalloc(__VA_ARGS__))
#define devm_kcalloc(dev, ...) __devm_own(dev, kcalloc(__VA_ARGS__))
#define devm_kmalloc_array(dev, ...) __devm_own(dev, kmalloc_array(__VA_ARGS__))
#define devm_kmemdup(dev, ...) __devm_own(dev, kmemdup(__VA_ARGS__))
#define devm_kstrdup(dev, ...) ((char *)__devm_own(dev, kstrdup(__VA_ARGS__)))
#define devm_kasprintf(dev, ...) ((char *)__devm_own(dev, kasprintf(__VA_ARGS__)))
#define devm_kfree(dev, ptr) __devres_release(dev, ptr, false)
#define devm_bitmap_zalloc(dev, ...) ((unsigned long *)__devm_own(dev, bitmap_zalloc(__VA_ARGS__)))
#define devm_mutex_init(dev, lock) (mutex_init(lock), 0)
#define of_match_ptr(table) (table)

struct of_device_id { char compatible[128]; const void *data; };
struct platform_device { const char *name; int id; struct device dev; };

/* A registered driver is probed with one device of its own name. */
struct platform_driver {
	int (*probe)(struct platform_device *pdev);
	union {
		void (*remove)(struct platform_device *pdev);
		void (*remove_new)(struct platform_device *pdev);
	};
	struct device_driver driver;
	struct platform_device *bound;
};

#define to_platform_device(device) container_of(device, struct platform_device, dev)
#define platform_get_drvdata(pdev) dev_get_drvdata(&(pdev)->dev)
#define platform_set_drvdata(pdev, data) dev_set_drvdata(&(pdev)->dev, data)

static inline void __platform_unbind(struct platform_driver *driver)
{
	__devres_release(&driver->bound->dev, NULL, true);
	kfree(no_free_ptr(driver->bound));
}

static inline int platform_driver_register(struct platform_driver *driver)
{
	struct platform_device *pdev = driver->bound = kzalloc(sizeof(*pdev), GFP_KERNEL);
	int error;

	pdev->name = pdev->dev.init_name = driver->driver.name;
	pdev->dev.driver = &driver->driver;
	error = driver->probe(pdev);
	if (error) {
		dev_err(&pdev->dev, "probe with driver %s failed with error %d\n", pdev->name, error);
		__platform_unbind(driver);
	}
	return 0;
}

static inline void platform_driver_unregister(struct platform_driver *driver)
{
	if (!driver->bound)
		return;
	if (driver->remove)
		driver->remove(driver->bound);
	__platform_unbind(driver);
}

#define module_platform_driver(driver) \
	static int driver##_init(void) { return platform_driver_register(&(driver)); } \
	static void driver##_exit(void) { platform_driver_unregister(&(driver)); } \
	module_init(driver##_init) module_exit(driver##_exit)
