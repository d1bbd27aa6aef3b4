/* USB transfers. Each succeeds at once, and leaves its buffer as it was. */
#pragma once
#include <linux/kmsan.h>
#include <linux/slab.h>

#define USB_DIR_OUT 0
#define USB_DIR_IN 0x80
#define USB_TYPE_VENDOR 0x40
#define USB_RECIP_DEVICE 0

struct usb_device { int devnum; };

#define __usb_pipe(dev, endpoint, direction) ((dev)->devnum << 8 | (endpoint) << 15 | (direction))
#define usb_sndbulkpipe(dev, endpoint) __usb_pipe(dev, endpoint, USB_DIR_OUT)
#define usb_rcvbulkpipe(dev, endpoint) __usb_pipe(dev, endpoint, USB_DIR_IN)
#define usb_sndctrlpipe usb_sndbulkpipe
#define usb_rcvctrlpipe usb_rcvbulkpipe

struct urb;
typedef void (*usb_complete_t)(struct urb *urb);

struct urb {
	struct usb_device *dev;
	unsigned int pipe;
	int status;
	void *transfer_buffer;
	u32 transfer_buffer_length, actual_length;
	void *context;
	usb_complete_t complete;
};

static inline struct urb *usb_alloc_urb(int iso_packets, gfp_t flags) { return kzalloc(sizeof(struct urb), flags); }
static inline void usb_free_urb(struct urb *urb) { kfree(urb); }
static inline void usb_kill_urb(struct urb *urb) {}

static inline void usb_fill_bulk_urb(struct urb *urb, struct usb_device *dev, unsigned int pipe, void *buffer, int length,
				     usb_complete_t complete, void *context)
{
	*urb = (struct urb){ dev, pipe, 0, buffer, length, 0, context, complete };
}

static noinline int usb_submit_urb(struct urb *urb, gfp_t flags)
{
	kmsan_handle_urb(urb, !(urb->pipe & USB_DIR_IN));
	urb->status = 0;
	urb->actual_length = urb->transfer_buffer_length;
	if (urb->complete)
		urb->complete(urb);
	return 0;
}

static noinline int usb_bulk_msg(struct usb_device *dev, unsigned int pipe, void *data, int length, int *actual, int timeout)
{
	struct urb urb = { .dev = dev, .pipe = pipe, .transfer_buffer = data, .transfer_buffer_length = length };

	if (actual)
		*actual = length;
	return usb_submit_urb(&urb, GFP_KERNEL);
}

static noinline int usb_control_msg(struct usb_device *dev, unsigned int pipe, u8 request, u8 type, u16 value, u16 index,
				    void *data, u16 size, int timeout)
{
	struct urb urb = { .dev = dev, .pipe = pipe, .transfer_buffer = data, .transfer_buffer_length = size };

	return usb_submit_urb(&urb, GFP_KERNEL) ?: size;
}
