// One fault for each rule that reads code. CASE names the faulty function, how far down the list it may be,
// and words of its reason. Each case has a struct of its own, so that the cases are no suspects of each other.
#include <linux/kernel.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/refcount.h>
#include <linux/slab.h>

volatile long out;
#define sink(v) ((void)(out = (long)(v)))
#define hide(v) ({ __auto_type hidden = (v); asm volatile("" : "+r"(hidden)); hidden; })
#define NEW(type) ((type *)hide(kzalloc(sizeof(type), GFP_KERNEL)))
#define CASE(name, answer) \
	noinline void run_##name(void); \
	void case_##name(void) { printk("case " #name ": " answer "\n"); run_##name(); sink(0); } \
	noinline void run_##name(void)

struct link { long id, speed; };
noinline struct link *link_find(int id) { return hide((struct link *)NULL); }
noinline void link_report(struct link *link) { sink(link->speed); }
noinline void link_relay(struct link *link) { link_report(link); sink(0); }
noinline void link_poll(void) { link_relay(link_find(hide(1))); sink(0); }
CASE(passed_null, "link_poll 1 passed NULL to link_relay (the result of link_find)") { link_poll(); sink(0); }

struct ring { long size; long *slots; };
struct nic { struct ring *ring; };
noinline void ring_free(struct ring *ring) { kfree(ring->slots); sink(0); }
noinline void nic_close(struct nic *nic) { ring_free(nic->ring); sink(0); }
CASE(releaser, "ring_free 1 was given NULL") { nic_close(NEW(struct nic)); sink(0); }

struct queue { long depth; };
struct disk { long id; struct queue *queue; };
noinline void disk_attach(struct disk *disk, int has_queue) { if (has_queue) disk->queue = NEW(struct queue); }
noinline void disk_submit(struct disk *disk) { sink(disk->queue->depth); }
CASE(not_set, "disk_attach 2 sets struct disk.queue, which held NULL")
{
	struct disk *disk = NEW(struct disk);

	disk_attach(disk, hide(0));
	disk_submit(disk);
	sink(0);
}

struct bus_ops { void (*start)(void), (*reset)(void); };
static const struct bus_ops no_ops;
noinline void bus_reset(const struct bus_ops *ops) { ops->reset(); sink(0); }
CASE(null_call, "bus_reset 1 called struct bus_ops.reset, which is NULL") { bus_reset(hide(&no_ops)); sink(0); }

struct table { long head[5], tail; };
noinline struct table *table_new(void) { return hide(kzalloc(sizeof(struct table *) * 5, GFP_KERNEL)); }
noinline void table_seal(struct table *table) { table->tail = 1; }
CASE(too_small, "table_new 1 allocated too little for the struct table") { table_seal(table_new()); sink(0); }

struct map { long count, keys[4]; };
noinline struct map *map_new(void) { return NEW(struct map); }
noinline void map_store(struct map *map, int i) { map->keys[i] = 1; }
CASE(bad_index, "map_store 1 went out of bounds") { map_store(map_new(), hide(4)); sink(0); }

// The get is missing altogether, so only the store of the pointer shows where it belongs.
struct key { refcount_t users; long bits; };
struct session { long id; struct key *key; };
noinline struct key *key_new(void) { struct key *key = NEW(struct key); refcount_set(&key->users, 1); return key; }
noinline void key_put(struct key *key) { if (refcount_dec_and_test(&key->users)) kfree(key); sink(0); }
noinline void session_bind(struct session *session, struct key *key) { session->key = key; }
noinline void session_end(struct session *session) { key_put(session->key); sink(0); }
CASE(no_get, "session_bind 4 sets struct session.key, from which the stale pointer was read")
{
	struct session *session = NEW(struct session);
	struct key *key = key_new();

	session_bind(session, key);
	key_put(key);
	session_end(session);
	sink(0);
}

// The get is missing on one path.
struct route { refcount_t refs; };
noinline void route_use(struct route *route, int is_cached) { if (!is_cached) refcount_inc(&route->refs); }
noinline void route_done(struct route *route) { refcount_dec(&route->refs); sink(0); }
CASE(get_on_one_path, "route_use 2 takes a reference to a struct route")
{
	struct route *route = NEW(struct route);

	route->refs.refs.counter = 1;
	route_use(route, hide(1));
	route_done(route);
	sink(0);
}

struct event { long code; struct list_head node; };
static LIST_HEAD(events);
noinline void event_take(struct event *event, int keep) { if (!keep) list_del_init(&event->node); }
noinline void event_check(struct event *event) { WARN_ON(!list_empty(&event->node)); sink(0); }
CASE(no_unlink, "event_take 1 unlinks struct event.node")
{
	struct event *event = NEW(struct event);

	list_add(&event->node, &events);
	event_take(event, hide(1));
	event_check(event);
	sink(0);
}

struct pool { long size; struct list_head free; };
struct block { struct list_head node; };
noinline void pool_setup(struct pool *pool, int size) { if (size) INIT_LIST_HEAD(&pool->free); }
noinline void pool_drain(struct pool *pool) { struct block *b; list_for_each_entry(b, &pool->free, node) sink(1); }
CASE(no_init, "pool_setup 1 initializes struct pool.free")
{
	struct pool *pool = NEW(struct pool);

	pool_setup(pool, hide(0));
	pool_drain(pool);
	sink(0);
}

// The second free is a tail call, which leaves its function off the stack.
struct path { long depth, flags; };
noinline void path_drop(struct path *path) { kfree(path); sink(0); }
noinline void path_finish(struct path *path) { sink(1); kfree(path); }
CASE(tail_call, "path_finish 2 freed the struct path a second time")
{
	struct path *path = NEW(struct path);

	path_drop(path);
	path_finish(path);
	sink(0);
}
