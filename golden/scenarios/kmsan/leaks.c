/* Data that leaves the kernel, for a user program or for a device. */
//@ options --sanitizer kmsan
#include <linux/dma-mapping.h>
#include <linux/usb.h>

#include "use.h"
#include "user.h"

struct status {
	u8 state;
	u32 count;
};

static noinline void fill(struct status *status)
{
	status->state = 1;
	status->count = 2;
}

static noinline struct status *new_status(void)
{
	struct status *status = kmalloc(sizeof(*status), GFP_KERNEL); //@ label made

	fill(status);
	return status;
}

//@ case padding
//@ output Bytes 1-3 of 8 are uninitialized
//@ output Data copied to user address
void padding(void)
{
	//@ report kernel-infoleak in padding origin=made uninit.first=1 uninit.last=3 access.size=8
	USE(copy_to_user(user_buffer(), new_status(), sizeof(struct status)));
}

//@ case padding_cleared
//@ silent
void padding_cleared(void)
{
	struct status status;

	memset(&status, 0, sizeof(status));
	fill(&status);
	USE(copy_to_user(user_buffer(), &status, sizeof(status)));
}

//@ case freed
void freed(void)
{
	struct status *status = new_status();

	kfree(status); //@ label gone
	//@ report kernel-infoleak-after-free in freed origin=gone uninit.first=0 uninit.last=7
	USE(copy_to_user(user_buffer(), status, sizeof(*status)));
}

/* The check comes before the copy, so it does not matter whether that faults. */
//@ case copy_faults
void copy_faults(void)
{
	//@ report kernel-infoleak in copy_faults origin=made uninit.first=1 uninit.last=3
	USE(copy_to_user(NULL, new_status(), sizeof(struct status)));
}

//@ case copy_refused
//@ silent
void copy_refused(void)
{
	USE(copy_to_user((void __user *)-PAGE_SIZE, new_status(), sizeof(struct status)));
}

//@ case dma_to_device
void dma_to_device(void)
{
	//@ report uninit-value in dma_map_page_attrs origin=made uninit.first=1 uninit.last=3
	USE(dma_map_single(NULL, new_status(), sizeof(struct status), DMA_TO_DEVICE));
}

//@ case dma_from_device
//@ silent
void dma_from_device(void)
{
	u8 *buffer = kmalloc(64, GFP_KERNEL);
	dma_addr_t handle = dma_map_single(NULL, buffer, 64, DMA_FROM_DEVICE);

	dma_unmap_single(NULL, handle, 64, DMA_FROM_DEVICE);
	kmsan_check_memory(buffer, 64);
}

static struct usb_device device;

//@ case usb_out
void usb_out(void)
{
	//@ report kernel-usb-infoleak in usb_out origin=made uninit.first=1 uninit.last=3
	USE(usb_bulk_msg(&device, usb_sndbulkpipe(&device, 1), new_status(), sizeof(struct status), NULL, 100));
}

//@ case usb_in
//@ silent
void usb_in(void)
{
	u8 *buffer = kmalloc(64, GFP_KERNEL);

	usb_bulk_msg(&device, usb_rcvbulkpipe(&device, 1), buffer, 64, NULL, 100);
	kmsan_check_memory(buffer, 64);
}

//@ case single_value
//@ output BUG: KMSAN: kernel-infoleak in single_value
void single_value(void)
{
	u32 *word = kmalloc(sizeof(*word), GFP_KERNEL); //@ label word

	USE(put_user(READ_ONCE(*word), (u32 __user *)user_buffer())); //@ report kernel-infoleak in single_value origin=word
}
