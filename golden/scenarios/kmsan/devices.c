/* Data that leaves for a network or a disk, and the state that a guest can look at. */
//@ options --sanitizer kmsan --instrument lazy
#include <linux/sched.h>
#include <linux/skbuff.h>
#include "../scenario.h"

//@ case short_frame_is_padded
//@ output Bytes 14-59 of 60 are uninitialized
void short_frame_is_padded(void)
{
	struct sk_buff *skb = alloc_skb(60, GFP_KERNEL); //@ label frame

	skb_put_zero(skb, 14);
	skb_put(skb, 46);
	dev_queue_xmit(skb); //@ report uninit-value in short_frame_is_padded origin=frame bucket=net
}

//@ case sector_is_half_filled
//@ output Bytes 256-511 of 512 are uninitialized
void sector_is_half_filled(void)
{
	char *sector = alloc(512); //@ label sector

	memset(sector, 0, 256);
	//@ report uninit-value in sector_is_half_filled origin=sector bucket=disk
	kmsan_handle_block_buffer(sector, 512, DMA_TO_DEVICE);
}

//@ case sector_is_read_and_sent
//@ silent
void sector_is_read_and_sent(void)
{
	struct sk_buff *skb = alloc_skb(512, GFP_KERNEL);

	kmsan_handle_block_buffer(skb_put(skb, 512), 512, DMA_FROM_DEVICE);
	dev_queue_xmit(skb);
}

static noinline __no_sanitize_memory void show_argument(int value)
{
	asm volatile("" : : "r"(value));
	pr_info("shadow %x\n", *(u32 *)current->kmsan_ctx.cstate.param_tls);
}

//@ case context_is_in_the_task
//@ silent
//@ output shadow ff00
void context_is_in_the_task(void)
{
	show_argument(*(int *)alloc(4) & 0xff00);
}
