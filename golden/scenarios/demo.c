/* One bug that shows up in two places: hanging up frees a peer that the link still points to. */
#include <linux/module.h>
#include <linux/slab.h>

struct peer { char name[16]; u32 state; u64 packets; };
struct link { struct peer *peer; };

static noinline void link_connect(struct link *link)
{
	link->peer = kzalloc(sizeof(*link->peer), GFP_KERNEL); //@ label connect
}

static noinline void link_hang_up(struct link *link)
{
	kfree(link->peer); //@ label hang_up
}

static noinline bool link_is_up(struct link *link)
{
	//@ report slab-use-after-free in link_is_up read=4 field="struct peer.state" alloc=connect free=hang_up bucket=peer
	return link->peer->state != 0;
}

static noinline void link_reset(struct link *link)
{
	//@ report slab-use-after-free in link_reset write=8 field="struct peer.packets" alloc=connect free=hang_up bucket=peer
	link->peer->packets = 0;
}

struct link uplink;

static int __init demo_init(void)
{
	link_connect(&uplink);
	link_hang_up(&uplink);
	pr_info("link is %s\n", link_is_up(&uplink) ? "up" : "down");
	link_reset(&uplink);
	return 0;
}
module_init(demo_init);
