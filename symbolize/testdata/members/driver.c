// A driver whose every bad access has a known member. CASE gives the answer: an
// empty one means that no member may be named, and "?" that silence is also right.
#ifdef HOSTED
#include "hosted.h"
#else
#include <linux/kernel.h>
#include <linux/list.h>
#include <linux/slab.h>
#include <linux/string.h>
#endif

volatile long out;
#define sink(v) ((void)(out = (long)(v)))
#define hide(v) ({ __auto_type hidden = (v); asm volatile("" : "+r"(hidden)); hidden; })
#define CASE(name, answer) \
	static noinline void do_##name(void); \
	void case_##name(void) { printk("case " #name ": " answer "\n"); do_##name(); sink(0); } \
	static noinline void do_##name(void)

struct stats { u64 rx, tx; u32 errors[4]; };
struct queue { u16 head, tail; u32 depth; struct stats stats; };
struct port {
	u64 id;
	struct list_head node;
	char name[16];
	struct queue queues[2];
	u8 grid[3][4];
	u32 mtu;
	struct port *peer;
	void (*notify)(struct port *);
};
struct message {
	u32 kind;
	unsigned int urgent:1, level:3, acked:1;
	union { u64 wide; struct { u16 low, high; }; };
	union { u32 errno; u32 count; } result;
	union { struct stats stats; struct queue queue; } body;
};
struct packet { u32 len; u16 proto; u32 words[]; };
typedef struct { u64 base; u32 limit; } window_t;
// Two types of one size and layout.
struct left { u64 a; u32 b, c; };
struct right { u64 x; u32 y, z; };
struct base { u32 type, refs; };
struct derived { struct base base; u64 extra[5]; };
struct slot { u32 key, value; };
struct holder { u64 pad; struct left *left; struct right *right; void *priv; struct slot *slots; };
struct frame { u32 len; u8 payload[20]; };
struct __attribute__((packed)) wire { u8 version; u32 sequence; u16 sum; };

#define NEW(type) ((type *)hide(kzalloc(sizeof(type), GFP_KERNEL)))
static noinline void release(void *object) { kfree(object); sink(0); }
#define STALE(type) ({ type *made = NEW(type); release(made); hide(made); })
static noinline void *opaque(size_t size) { return hide(kzalloc(size, GFP_KERNEL)); }
static noinline u32 read_word(const u32 *word) { return READ_ONCE(*word) + 1; }
static noinline u64 stats_tx(struct stats *s) { return READ_ONCE(s->tx) + 1; }

CASE(nested, "struct port.queues[1].stats.tx") { struct port *p = STALE(struct port); sink(p->queues[1].stats.tx); }
CASE(indexed, "struct port.queues[1].depth") { struct port *p = STALE(struct port); sink(p->queues[hide(1)].depth); }
CASE(twice_indexed, "struct port.queues[1].stats.errors[2]") { struct port *p = STALE(struct port); p->queues[hide(1)].stats.errors[hide(2)] = 1; }
CASE(grid, "struct port.grid[2][1]") { struct port *p = STALE(struct port); sink(p->grid[hide(2)][hide(1)]); }
CASE(inner_pointer, "struct port.queues[0].stats.tx") { struct port *p = STALE(struct port); sink(stats_tx(hide(&p->queues[0].stats))); }
CASE(word_pointer, "struct port.mtu") { struct port *p = STALE(struct port); sink(read_word(hide(&p->mtu))); }
CASE(callback, "struct port.notify") { struct port *p = STALE(struct port); sink(p->notify); }
CASE(typedefed, "window_t.limit") { window_t *w = STALE(window_t); sink(w->limit); }
CASE(packed, "struct wire.sequence") { struct wire *w = STALE(struct wire); sink(w->sequence); }
CASE(loop, "struct port.name[0]") { struct port *p = STALE(struct port); for (int i = 0, n = hide(1); i < n; i++) sink(p->name[i]); }

CASE(union_wide, "struct message.wide") { struct message *m = STALE(struct message); sink(m->wide); }
CASE(union_half, "struct message.high") { struct message *m = STALE(struct message); sink(m->high); }
CASE(union_twins, "") { struct message *m = STALE(struct message); sink(m->result.count); }
CASE(union_by_view, "struct message.body.stats.tx") { struct message *m = STALE(struct message); sink(stats_tx(hide(&m->body.stats))); }
CASE(union_narrowed, "?struct message.wide") { struct message *m = STALE(struct message); sink((u16)m->wide); }
CASE(bit_read, "?struct message.level") { struct message *m = STALE(struct message); sink(m->level); }
CASE(bit_test, "?struct message.acked") { struct message *m = STALE(struct message); if (m->acked) sink(1); }
CASE(bit_set, "?struct message.urgent") { struct message *m = STALE(struct message); m->urgent = 1; }
CASE(bit_write, "?struct message.level") { struct message *m = STALE(struct message); m->level = hide(2); }

static noinline struct packet *new_packet(int words) { return hide(kzalloc(sizeof(struct packet) + 4 * words, GFP_KERNEL)); }
CASE(flexible_freed, "struct packet.words[5]") { struct packet *p = new_packet(hide(10)); release(p); sink(p->words[hide(5)]); }
CASE(flexible_past, "struct packet.words[10]") { struct packet *p = new_packet(hide(10)); sink(p->words[hide(10)]); }
CASE(flexible_head, "struct packet.proto") { struct packet *p = new_packet(hide(30)); release(p); sink(p->proto); }

static noinline void by_node(struct list_head *node) { sink(container_of(node, struct port, node)->mtu); }
static noinline void by_node_back(struct list_head *node) { struct port *p = container_of(node, struct port, node); sink(p->id); }
CASE(container, "struct port.mtu") { struct port *p = STALE(struct port); by_node(hide(&p->node)); sink(0); }
CASE(container_back, "struct port.id") { struct port *p = STALE(struct port); by_node_back(hide(&p->node)); sink(0); }
static LIST_HEAD(ports);
static noinline void add_stale_port(void) { struct port *p = NEW(struct port); INIT_LIST_HEAD(&ports); list_add(&p->node, &ports); release(p); }
CASE(list_walk, "struct port.mtu") { struct port *p; add_stale_port(); list_for_each_entry(p, &ports, node) if (READ_ONCE(p->mtu) != 77) break; }
CASE(list_neighbour, "struct port.node.prev") { add_stale_port(); sink(READ_ONCE(ports.next->prev)); }
static noinline void downcast(struct base *b) { sink(((struct derived *)b)->extra[1]); }
static noinline void upcast(struct base *b) { sink(b->refs); }
CASE(downcast, "struct derived.extra[1]") { struct derived *d = STALE(struct derived); downcast(hide(&d->base)); sink(0); }
CASE(upcast, "struct derived.base.refs") { struct derived *d = STALE(struct derived); upcast(hide(&d->base)); sink(0); }

static char scratch[256];
CASE(copy_in, "struct port.name") { struct port *p = STALE(struct port); memcpy(p->name, scratch, hide(12)); sink(0); }
CASE(copy_out, "struct port.queues[1].stats") { struct port *p = STALE(struct port); memcpy(scratch, &p->queues[1].stats, hide(sizeof(struct stats))); sink(0); }
CASE(copy_whole, "") { struct port *p = STALE(struct port); memset(p, 0, hide(sizeof(*p))); sink(0); }
CASE(copy_overrun, "struct frame.payload") { struct frame *f = NEW(struct frame); memcpy(f->payload, scratch, hide(24)); sink(0); }
CASE(copy_between, "struct right.y") { struct left *l = NEW(struct left); struct right *r = STALE(struct right); memcpy(&l->b, &r->y, hide(4)); sink(0); }
CASE(string, "struct port.name[0]") { struct port *p = STALE(struct port); sink(strnlen(p->name, hide(1))); }

static noinline void both(struct left *l, struct right *r) { sink(l->b); sink(r->y); }
CASE(twin_left, "struct left.b") { both(STALE(struct left), NEW(struct right)); sink(0); }
CASE(twin_right, "struct right.y") { both(NEW(struct left), STALE(struct right)); sink(0); }
static noinline void by_kind(void *object, int kind)
{
	if (kind) {
		struct left *l = object;

		sink(l->b);
	} else {
		struct right *r = object;

		r->z = 3;
	}
}
CASE(cast_left, "?struct left.b") { void *p = opaque(16); release(p); by_kind(p, hide(1)); sink(0); }
CASE(cast_right, "?struct right.z") { void *p = opaque(16); release(p); by_kind(p, hide(0)); sink(0); }
static inline u64 left_key(struct left *l) { return READ_ONCE(l->a); }
static noinline void maybe_left(void *object, int is_left) { if (is_left) sink(left_key(object)); sink(((volatile char *)object)[9]); }
CASE(cast_not_taken, "") { void *p = opaque(16); release(p); maybe_left(p, hide(0)); sink(0); }
CASE(cast_after_alloc, "") { void *p = opaque(16); if (hide(0)) sink(left_key(p)); release(p); sink(((volatile char *)p)[9]); }
static noinline void by_priv(struct holder *h) { struct right *r = h->priv; sink(r->z); }
CASE(private, "struct right.z") { struct holder *h = NEW(struct holder); h->priv = opaque(16); release(h->priv); by_priv(h); sink(0); }
static noinline void by_chain(struct holder *h) { sink(h->left->c); sink(h->right->z); }
CASE(chain, "struct right.z") { struct holder *h = NEW(struct holder); h->left = NEW(struct left); h->right = STALE(struct right); by_chain(h); sink(0); }
CASE(bytes_beside_struct, "") { struct left *l = NEW(struct left); u8 *bytes = opaque(16); release(bytes); sink(l->b); sink(bytes[8]); release(l); }

// The optimizer may merge the two accesses, or choose between the pointers.
static noinline void either(struct left *l, struct right *r, int which) { sink(which ? l->b : r->y); }
CASE(merged, "?struct right.y") { either(NEW(struct left), STALE(struct right), hide(0)); sink(0); }
static noinline void either_member(struct port *p, int which) { sink(*(which ? &p->mtu : &p->queues[0].depth)); }
CASE(chosen, "?struct port.queues[0].depth") { either_member(STALE(struct port), hide(0)); sink(0); }
static noinline void stepping(struct slot *s, struct slot *end) { for (; s != end; s++) sink(s->value); }
CASE(stepping, "?struct slot.value") { struct slot *s = opaque(64); release(s); stepping(hide(s + 2), hide(s + 3)); sink(0); }
static noinline void read_slot(struct slot *s) { sink(s->value); }
CASE(element, "?struct slot.value") { struct slot *s = opaque(64); release(s); read_slot(hide(s + 2)); sink(0); }
static noinline void set_pair(struct left *l) { l->b = 1; l->c = 2; }
CASE(paired_stores, "?struct left.b") { set_pair(STALE(struct left)); sink(0); }
static noinline void assign(struct left *to, struct left *from) { *to = *from; }
CASE(assignment, "") { assign(NEW(struct left), STALE(struct left)); sink(0); }
static noinline void reused(struct holder *h)
{
	void *at = h->left;

	sink(((struct left *)at)->a);
	at = h->right;
	sink(((struct right *)at)->y);
}
CASE(reused_variable, "struct right.y") { struct holder *h = NEW(struct holder); h->left = NEW(struct left); h->right = STALE(struct right); reused(h); sink(0); }
static noinline void dispatch(struct left *l, struct right *r, int command)
{
	switch (command) {
	case 0: sink(l->a); break;
	case 1: r->x = 1; break;
	case 2: sink(r->y + 1); break;
	case 3: l->c = 4; break;
	case 4: sink(l->b * 3); break;
	case 5: r->z++; break;
	}
}
CASE(switched, "struct right.z") { dispatch(NEW(struct left), STALE(struct right), hide(5)); sink(0); }
static noinline void seventh(int a, int b, int c, int d, int e, int f, int g, int h, struct left *l, struct right *r) { sink(a + b + c + d + e + f + g + h + l->b); sink(r->y); }
CASE(many_arguments, "struct right.y") { int n = hide(1); seventh(n, n, n, n, n, n, n, n, NEW(struct left), STALE(struct right)); sink(0); }
// The private area of a device lies behind it, in the same allocation.
static inline void *private_of(struct base *b) { return (char *)b + 32; }
CASE(private_area, "?struct left.c") { struct base *b = opaque(48); struct left *l = private_of(b); release(b); sink(l->c); }
CASE(header_in_bytes, "?struct left.c") { u8 *bytes = opaque(200); release(bytes); sink(((struct left *)(bytes + hide(16)))->c); }

static struct left *lefts[4];
static struct { int count; struct right *active; } state;
static noinline void fill_globals(void) { lefts[2] = STALE(struct left); state.active = STALE(struct right); }
CASE(global_table, "struct left.c") { fill_globals(); sink(lefts[hide(2)]->c); }
CASE(global_member, "struct right.x") { fill_globals(); sink(state.active->x); }
struct frame global_frame;
struct slot global_slots[5];
CASE(global_overrun, "?struct frame.payload[20]") { sink(hide(&global_frame)->payload[hide(20)]); }
CASE(global_array_past, "?struct slot.value") { sink(global_slots[hide(5)].value); }
static noinline void read_payload(struct frame *f, int i) { sink(f->payload[i]); }
CASE(stack_overrun, "?struct frame.payload[20]") { struct frame f = {}; read_payload(hide(&f), hide(20)); sink(0); }
CASE(stack_too_small, "?struct derived.extra[0]") { struct base b = {}; sink(((struct derived *)hide(&b))->extra[0]); }

CASE(too_small, "struct port.mtu") { struct port *p = opaque(132); sink(p->mtu); }
CASE(member_overrun, "?struct frame.payload[22]") { struct frame *f = NEW(struct frame); read_payload(f, hide(22)); sink(0); }
CASE(middle_overrun, "?struct port.name[136]") { struct port *p = NEW(struct port); sink(p->name[hide(136)]); }
CASE(array_past, "?struct slot.value") { struct slot *s = opaque(5 * sizeof(*s)); sink(s[hide(5)].value); }
CASE(array_freed, "struct slot.value") { struct slot *s = opaque(8 * sizeof(*s)); release(s); sink(s[hide(3)].value); }
CASE(array_freed_fixed, "?struct slot.value") { struct slot *s = opaque(8 * sizeof(*s)); release(s); sink(s[3].value); }
CASE(array_freed_first, "?struct slot.key") { struct slot *s = opaque(8 * sizeof(*s)); release(s); sink(s[hide(0)].key); }
CASE(trailer, "") { struct base *b = opaque(64); release(b); sink(((u8 *)(b + 1))[4]); }
CASE(trailer_indexed, "") { struct base *b = opaque(64); release(b); sink(((u8 *)(b + 1))[hide(16)]); }
CASE(trailer_struct, "?struct left.b") { struct base *b = opaque(24); struct left *l = (void *)(b + 1); release(b); sink(l->b); }
CASE(before_start, "") { u32 *words = opaque(32); struct left *l = NEW(struct left); sink(words[hide(-1)]); release(l); }
// An index runs from one object into a freed one, which the report then describes.
CASE(into_stranger, "")
{
	u32 *words = opaque(24);
	struct frame *f = NEW(struct frame);

	release(f);
	sink(words[hide((u32 *)kasan_reset_tag(f) - (u32 *)kasan_reset_tag(words))]);
}

static struct port *volatile no_port;
static struct holder no_members;
CASE(null, "struct port.mtu") { sink(no_port->mtu); }
CASE(null_write, "struct port.queues[0].tail") { no_port->queues[0].tail = 1; }
CASE(null_first, "struct port.id") { sink(no_port->id); }
CASE(null_chain, "struct right.z") { sink(hide(&no_members)->right->z); }
CASE(null_inner, "struct port.queues[1].stats.tx") { struct port *p = no_port; sink(stats_tx(&p->queues[1].stats)); }
CASE(null_word, "struct port.mtu") { struct port *p = no_port; sink(read_word(&p->mtu)); }
CASE(null_peer, "struct port.id") { struct port *p = NEW(struct port); sink(p->peer->id); }
CASE(null_indexed, "?struct port.queues[1].depth") { sink(no_port->queues[hide(1)].depth); }
CASE(null_array, "?struct slot.value") { sink(hide(&no_members)->slots[hide(3)].value); }
CASE(null_local, "?struct port.mtu") { struct port *p = NULL; asm volatile("" : "+r"(p)); sink(READ_ONCE(p->mtu)); }
