/* A driver that keeps a note for each open file, and never checks a size. */
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <linux/wait.h>

#include "notes.h"

static int open_files;
static DECLARE_WAIT_QUEUE_HEAD(never);

static int notes_open(struct inode *inode, struct file *file)
{
	file->private_data = kzalloc(NOTE_SIZE, GFP_KERNEL);
	open_files++;
	return 0;
}

static int notes_release(struct inode *inode, struct file *file)
{
	kfree(file->private_data);
	open_files--;
	return 0;
}

static ssize_t notes_read(struct file *file, char __user *buf, size_t size, loff_t *position)
{
	return simple_read_from_buffer(buf, size, position, file->private_data, NOTE_SIZE);
}

static ssize_t notes_write(struct file *file, const char __user *buf, size_t size, loff_t *position)
{
	return simple_write_to_buffer(file->private_data, NOTE_SIZE, position, buf, size);
}

static noinline long notes_copy(char *note, unsigned int command, const void __user *arg)
{
	struct note_text text;

	if (copy_from_user(&text, arg, sizeof(text)))
		return -EFAULT;
	if (command == NOTES_GET_PADDED)
		text.size = ALIGN(text.size, 16);
	return copy_to_user(u64_to_user_ptr(text.pointer), note, text.size) ? -EFAULT : 0;
}

static long notes_ioctl(struct file *file, unsigned int command, unsigned long arg)
{
	u32 __user *number = (u32 __user *)arg;
	u32 value;

	switch (command) {
	case NOTES_GET:
	case NOTES_GET_PADDED:
		return notes_copy(file->private_data, command, (void __user *)arg);
	case NOTES_SET_TITLE:
		return strncpy_from_user(file->private_data, (char __user *)arg, NOTE_SIZE);
	case NOTES_INCREMENT:
		return get_user(value, number) ?: put_user(value + 1, number);
	case NOTES_ADDRESS:
		return put_user((u64)file->private_data, (u64 __user *)arg);
	case NOTES_OPEN_FILES:
		return open_files;
	case NOTES_WAIT:
		return wait_event_interruptible(never, false);
	}
	return -ENOTTY;
}

static const struct file_operations notes_operations = {
	.owner = THIS_MODULE,
	.open = notes_open,
	.release = notes_release,
	.read = notes_read,
	.write = notes_write,
	.llseek = default_llseek,
	.unlocked_ioctl = notes_ioctl,
};

static struct miscdevice notes_device = { .minor = MISC_DYNAMIC_MINOR, .name = "notes", .fops = &notes_operations };
module_misc_device(notes_device);
