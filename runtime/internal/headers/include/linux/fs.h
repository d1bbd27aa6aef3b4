/* Files, as a character device sees them. The kernel's Go code knows these layouts. */
#pragma once
#include <linux/device/class.h>
#include <linux/ioctl.h>
#include <linux/module.h>
#include <linux/sched.h>
#include <linux/uaccess.h>

#define O_RDONLY 0
#define O_WRONLY 1
#define O_RDWR 2
#define O_ACCMODE 3
#define O_NONBLOCK 0x800
#define FMODE_READ 1
#define FMODE_WRITE 2
#define SEEK_SET 0
#define SEEK_CUR 1
#define SEEK_END 2

#define MINORBITS 20
#define MKDEV(major, minor) ((dev_t)(major) << MINORBITS | (minor))
#define MAJOR(number) ((unsigned int)(number) >> MINORBITS)
#define MINOR(number) ((unsigned int)(number) & ((1U << MINORBITS) - 1))

struct inode {
	dev_t i_rdev;
	struct cdev *i_cdev;
	void *i_private;
};

struct file {
	const struct file_operations *f_op;
	void *private_data;
	loff_t f_pos;
	struct inode *f_inode;
	unsigned int f_flags, f_mode;
};

struct file_operations {
	struct module *owner;
	loff_t (*llseek)(struct file *file, loff_t offset, int whence);
	ssize_t (*read)(struct file *file, char __user *buf, size_t size, loff_t *position);
	ssize_t (*write)(struct file *file, const char __user *buf, size_t size, loff_t *position);
	long (*unlocked_ioctl)(struct file *file, unsigned int command, unsigned long arg);
	long (*compat_ioctl)(struct file *file, unsigned int command, unsigned long arg); /* never called */
	int (*open)(struct inode *inode, struct file *file);
	int (*release)(struct inode *inode, struct file *file);
};

#define file_inode(file) ((file)->f_inode)
#define imajor(inode) MAJOR((inode)->i_rdev)
#define iminor(inode) MINOR((inode)->i_rdev)
#define compat_ptr_ioctl NULL
#define no_llseek NULL
#define stream_open nonseekable_open

static inline int nonseekable_open(struct inode *inode, struct file *file) { return 0; }
static inline loff_t noop_llseek(struct file *file, loff_t offset, int whence) { return file->f_pos; }

static inline loff_t default_llseek(struct file *file, loff_t offset, int whence)
{
	if (whence == SEEK_CUR)
		offset += file->f_pos;
	return offset < 0 || whence > SEEK_END ? -EINVAL : (file->f_pos = offset);
}

static inline ssize_t simple_read_from_buffer(void __user *to, size_t size, loff_t *position, const void *from, size_t available)
{
	if (*position >= available || !size)
		return 0;
	size = min_t(size_t, size, available - *position);
	size -= copy_to_user(to, from + *position, size);
	*position += size;
	return size ?: -EFAULT;
}

static inline ssize_t simple_write_to_buffer(void *to, size_t available, loff_t *position, const void __user *from, size_t size)
{
	if (*position >= available || !size)
		return 0;
	size = min_t(size_t, size, available - *position);
	size -= copy_from_user(to + *position, from, size);
	*position += size;
	return size ?: -EFAULT;
}

/* What every way to register comes down to. With no udev, the kernel makes the files in /dev. */
unsigned int __alloc_major(void);
int __add_chrdev(dev_t first, unsigned int count, const struct file_operations *operations, struct cdev *cdev);
void __remove_chrdev(dev_t first);

#define register_chrdev_region(first, count, name) __add_device_node(first, name)
#define unregister_chrdev_region(first, count) __remove_device_node(first)

static inline int alloc_chrdev_region(dev_t *first, unsigned int minor, unsigned int count, const char *name)
{
	*first = MKDEV(__alloc_major(), minor);
	return register_chrdev_region(*first, count, name);
}

static inline int register_chrdev(unsigned int major, const char *name, const struct file_operations *operations)
{
	dev_t first = MKDEV(major ?: __alloc_major(), 0);

	return __add_device_node(first, name) ?: __add_chrdev(first, 256, operations, NULL) ?: major ? 0 : MAJOR(first);
}

static inline void unregister_chrdev(unsigned int major, const char *name)
{
	__remove_device_node(MKDEV(major, 0));
	__remove_chrdev(MKDEV(major, 0));
}

struct cdev {
	struct module *owner;
	const struct file_operations *ops;
	dev_t dev;
	unsigned int count;
};

static inline void cdev_init(struct cdev *cdev, const struct file_operations *operations) { *cdev = (struct cdev){ .ops = operations }; }
static inline int cdev_add(struct cdev *cdev, dev_t first, unsigned int count) { return __add_chrdev(cdev->dev = first, cdev->count = count, cdev->ops, cdev); }
static inline void cdev_del(struct cdev *cdev) { __remove_chrdev(cdev->dev); }
