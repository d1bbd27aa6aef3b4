/* A network driver whose objects' lifetimes are wrong. */
#include "driver.h"

#define CASE(bug, n) void vnet_case_##bug##_##n(void)

/* Connections are counted. Two paths each drop a reference too many. */
struct vnet_conn { struct kref ref; u32 state; u64 bytes; char name[24]; };

static noinline struct vnet_conn *vnet_conn_create(void)
{
	struct vnet_conn *c = kzalloc(sizeof(*c), GFP_KERNEL);

	kref_init(&c->ref);
	return c;
}
static void vnet_conn_release(struct kref *ref) { kfree(container_of(ref, struct vnet_conn, ref)); step(); }
static noinline void vnet_conn_put(struct vnet_conn *c) { kref_put(&c->ref, vnet_conn_release); step(); }
static noinline void vnet_conn_state(struct vnet_conn *c) { test(READ_ONCE(c->state)); }
static noinline struct vnet_conn *vnet_accept(void) { return opaque(vnet_conn_create()); }
static noinline struct vnet_conn *vnet_dial(void) { step(); return opaque(vnet_conn_create()); }
static noinline void vnet_timeout(struct vnet_conn *c) { vnet_conn_put(c); step(); }
static noinline void vnet_refuse(struct vnet_conn *c) { vnet_conn_put(c); step(); }
static noinline void vnet_account(struct vnet_conn *c) { test(READ_ONCE(c->bytes)); }
static noinline void vnet_show(struct vnet_conn *c) { test(strlen(c->name)); }
CASE(timeout, 1) { struct vnet_conn *c = vnet_accept(); vnet_timeout(c); vnet_conn_state(c); step(); }
CASE(timeout, 2) { struct vnet_conn *c = vnet_accept(); vnet_timeout(c); vnet_account(c); step(); }
CASE(timeout, 3) { struct vnet_conn *c = vnet_accept(); vnet_timeout(c); vnet_show(c); step(); }
CASE(refuse, 1) { struct vnet_conn *c = vnet_dial(); vnet_refuse(c); vnet_conn_state(c); step(); }
CASE(refuse, 2) { struct vnet_conn *c = vnet_dial(); vnet_refuse(c); vnet_account(c); step(); }

/* Wrappers whose names say nothing, around two bugs. */
struct vnet_frag { u64 addr; u32 len; u8 data[100]; };

static noinline struct vnet_frag *vnet_grab(void) { return opaque(kzalloc(sizeof(struct vnet_frag), GFP_KERNEL)); }
static noinline void vnet_toss(struct vnet_frag *f) { kfree(f); step(); }
static noinline struct vnet_frag *vnet_xmit(void) { return opaque(vnet_grab()); }
static noinline struct vnet_frag *vnet_refill(void) { step(); return opaque(vnet_grab()); }
static noinline void vnet_xmit_done(struct vnet_frag *f) { vnet_toss(f); step(); }
static noinline void vnet_overrun(struct vnet_frag *f) { vnet_toss(f); step(); }
static noinline void vnet_frag_len(struct vnet_frag *f) { test(READ_ONCE(f->len)); }
static noinline void vnet_unmap(struct vnet_frag *f) { test(READ_ONCE(f->addr)); }
CASE(xmit, 1) { struct vnet_frag *f = vnet_xmit(); vnet_xmit_done(f); vnet_frag_len(f); step(); }
CASE(xmit, 2) { struct vnet_frag *f = vnet_xmit(); vnet_xmit_done(f); vnet_unmap(f); step(); }
CASE(overrun, 1) { struct vnet_frag *f = vnet_refill(); vnet_overrun(f); vnet_frag_len(f); step(); }
CASE(overrun, 2) { struct vnet_frag *f = vnet_refill(); vnet_overrun(f); vnet_unmap(f); step(); }

/* Routes are made in one place, and two paths retire them through one RCU callback. */
struct vnet_route { u64 dest; u32 metric; u64 pad[12]; struct rcu_head rcu; };

static noinline struct vnet_route *vnet_route_add(void) { return opaque(kzalloc(sizeof(struct vnet_route), GFP_KERNEL)); }
static void vnet_route_reclaim(struct rcu_head *h) { kfree(container_of(h, struct vnet_route, rcu)); step(); }
static noinline void vnet_expire(struct vnet_route *r) { call_rcu(&r->rcu, vnet_route_reclaim); rcu_barrier(); step(); }
static noinline void vnet_link_down(struct vnet_route *r) { call_rcu(&r->rcu, vnet_route_reclaim); rcu_barrier(); step(); }
static noinline void vnet_forward(struct vnet_route *r) { test(READ_ONCE(r->dest)); }
static noinline void vnet_rank(struct vnet_route *r) { test(READ_ONCE(r->metric)); }
static noinline void vnet_advertise(struct vnet_route *r) { test(READ_ONCE(r->pad[1])); }
CASE(expire, 1) { struct vnet_route *r = vnet_route_add(); vnet_expire(r); vnet_forward(r); step(); }
CASE(expire, 2) { struct vnet_route *r = vnet_route_add(); vnet_expire(r); vnet_rank(r); step(); }
CASE(linkdown, 1) { struct vnet_route *r = vnet_route_add(); vnet_link_down(r); vnet_advertise(r); step(); }

/* A neighbour is freed by kfree_rcu, and still used. */
struct vnet_neigh { u64 mac; u32 age; u64 pad[4]; struct rcu_head rcu; };

static noinline struct vnet_neigh *vnet_learn(void) { return opaque(kzalloc(sizeof(struct vnet_neigh), GFP_KERNEL)); }
static noinline void vnet_forget(struct vnet_neigh *n) { kfree_rcu(n, rcu); rcu_barrier(); step(); }
static noinline void vnet_resolve(struct vnet_neigh *n) { test(READ_ONCE(n->mac)); }
static noinline void vnet_age(struct vnet_neigh *n) { test(READ_ONCE(n->age)); }
CASE(neigh, 1) { struct vnet_neigh *n = vnet_learn(); vnet_forget(n); vnet_resolve(n); step(); }
CASE(neigh, 2) { struct vnet_neigh *n = vnet_learn(); vnet_forget(n); vnet_age(n); step(); }

/* A request is freed by its own work item, while its sender still looks at it. */
struct vnet_req { struct work_struct work; u32 status; u64 tag; };

static void vnet_req_work(struct work_struct *w) { kfree(container_of(w, struct vnet_req, work)); step(); }
static noinline struct vnet_req *vnet_submit(void)
{
	struct vnet_req *r = kzalloc(sizeof(*r), GFP_KERNEL);

	INIT_WORK(&r->work, vnet_req_work);
	schedule_work(&r->work);
	flush_scheduled_work();
	return r;
}
static noinline void vnet_wait(struct vnet_req *r) { test(READ_ONCE(r->status)); }
static noinline void vnet_trace(struct vnet_req *r) { test(READ_ONCE(r->tag)); }
CASE(request, 1) { vnet_wait(vnet_submit()); step(); }
CASE(request, 2) { vnet_trace(vnet_submit()); step(); }

/* One kind of object from one place has two bugs. Only one compiler inlines the first's functions. */
struct vnet_filter { u64 mask; u32 hits; u64 pad[30]; };

static noinline struct vnet_filter *vnet_attach(void) { return opaque(kzalloc(sizeof(struct vnet_filter), GFP_KERNEL)); }
static void vnet_unhook(struct vnet_filter *f) { kfree(f); step(); }
static noinline void vnet_detach(struct vnet_filter *f) { vnet_unhook(f); step(); }
static noinline void vnet_replace(struct vnet_filter *f) { kfree(f); step(); }
static noinline void vnet_match(struct vnet_filter *f) { test(READ_ONCE(f->mask)); }
static noinline void vnet_count(struct vnet_filter *f) { test(READ_ONCE(f->hits)); }
static noinline void vnet_close(struct vnet_filter *f) { kfree(f); step(); }
CASE(detach, 1) { struct vnet_filter *f = vnet_attach(); vnet_detach(f); vnet_match(f); step(); }
CASE(detach, 2) { struct vnet_filter *f = vnet_attach(); vnet_detach(f); vnet_count(f); step(); }
CASE(replace, 1) { struct vnet_filter *f = vnet_attach(); vnet_replace(f); vnet_match(f); step(); }
CASE(replace, 2) { struct vnet_filter *f = vnet_attach(); vnet_replace(f); vnet_close(f); step(); }

/* The owners have names that wrappers have too, and are reached on several paths. */
struct vnet_vlan { u64 id; u64 pad[6]; };
static struct vnet_vlan *vlan;

static noinline void vnet_vlan_create(void) { vlan = kzalloc(sizeof(*vlan), GFP_KERNEL); step(); }
static noinline void vnet_vlan_free(void) { kfree(vlan); step(); }
static noinline void vnet_tag(void) { test(READ_ONCE(vlan->id)); }
static noinline void vnet_untag(void) { test(READ_ONCE(vlan->pad[0])); }
CASE(vlan, 1) { vnet_vlan_create(); vnet_vlan_free(); vnet_tag(); step(); }
CASE(vlan, 2) { vnet_vlan_create(); vnet_vlan_free(); vnet_untag(); step(); }
