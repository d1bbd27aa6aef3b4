/* A class's device is, here, only a file in /dev. */
#pragma once
#include <linux/device.h>

int __add_device_node(dev_t number, const char *name);
void __remove_device_node(dev_t number);

struct class { const char *name; };

static inline struct class *__class_create(const char *name)
{
	return kmemdup(&(struct class){ name }, sizeof(struct class), GFP_KERNEL) ?: ERR_PTR(-ENOMEM);
}

/* Before Linux 6.4, the module came first. */
#define __class_name(first, name, ...) name
#define class_create(...) __class_create(__class_name(__VA_ARGS__, __VA_ARGS__))
#define class_destroy(class) kfree(class)
#define class_register(class) 0
#define class_unregister(class) ((void)0)

static inline struct device *__device_create(struct device *parent, dev_t number, void *data, const char *name)
{
	int error = name ? __add_device_node(number, name) : -ENOMEM;
	struct device device = { .init_name = name, .parent = parent, .driver_data = data };

	return error ? ERR_PTR(error) : kmemdup(&device, sizeof(device), GFP_KERNEL) ?: ERR_PTR(-ENOMEM);
}

#define device_create(class, parent, number, data, ...) __device_create(parent, number, data, kasprintf(GFP_KERNEL, __VA_ARGS__))
#define device_destroy(class, number) __remove_device_node(number)
