/* A data acquisition driver with wrong bounds, missing values and failed checks. */
#include "driver.h"

#define CASE(bug, n) void acq_case_##bug##_##n(void)

/* Two buffers from one wrapper are too small, and one helper runs past both. */
static noinline u8 *acq_zalloc(int n) { return opaque(kzalloc(n, GFP_KERNEL)); }
static noinline u8 *acq_setup_fifo(void) { return opaque(acq_zalloc(opaque(32))); }
static noinline u8 *acq_setup_calib(void) { return opaque(acq_zalloc(opaque(80))); }
static noinline void acq_peek(u8 *p, int i) { test(READ_ONCE(p[i])); }
static noinline void acq_clear(u8 *p, int n) { memset(p, 0, n); step(); }
static noinline void acq_poke(u8 *p, int i) { WRITE_ONCE(p[i], 1); step(); }
CASE(fifo, 1) { acq_peek(acq_setup_fifo(), opaque(32)); step(); }
CASE(fifo, 2) { acq_clear(acq_setup_fifo(), opaque(40)); step(); }
CASE(calib, 1) { acq_peek(acq_setup_calib(), opaque(80)); step(); }
CASE(calib, 2) { acq_poke(acq_setup_calib(), opaque(81)); step(); }

/* One function makes two arrays, and both are too short. */
struct acq_scan { u16 *chans; u64 *stamps; };

static noinline void acq_scan_init(struct acq_scan *s)
{
	s->chans = kzalloc(opaque(16), GFP_KERNEL);
	s->stamps = kzalloc(opaque(208), GFP_KERNEL);
	step();
}
static noinline void acq_next_chan(struct acq_scan *s) { test(READ_ONCE(s->chans[opaque(8)])); }
static noinline void acq_stamp(struct acq_scan *s) { test(READ_ONCE(s->stamps[opaque(26)])); }
CASE(chans, 1) { struct acq_scan s; acq_scan_init(&s); acq_next_chan(&s); step(); }
CASE(stamps, 1) { struct acq_scan s; acq_scan_init(&s); acq_stamp(&s); step(); }

/* Two stack buffers are too short for one parser. */
static noinline void acq_parse(const u8 *p, int n) { test(READ_ONCE(p[n - 1])); }
static noinline void acq_sum(const u8 *p, int n) { test(memchr_inv(p, 0, n)); }
static noinline void acq_read_id(void (*use)(const u8 *, int)) { u8 id[16] = {}; use(opaque(&id[0]), opaque(17)); step(); }
static noinline void acq_read_cfg(void (*use)(const u8 *, int)) { u8 cfg[32] = {}; use(opaque(&cfg[0]), opaque(33)); step(); }
CASE(id, 1) { acq_read_id(opaque(&acq_parse)); step(); }
CASE(id, 2) { acq_read_id(opaque(&acq_sum)); step(); }
CASE(cfg, 1) { acq_read_cfg(opaque(&acq_parse)); step(); }

/* Two global tables, and one helper. */
static u32 gains[5], rates[9];

static noinline void acq_lookup(u32 *table, int i) { test(READ_ONCE(table[i])); }
static noinline void acq_set_gain(int i) { WRITE_ONCE(opaque(&gains[0])[i], 1); step(); }
CASE(gain, 1) { acq_lookup(opaque(&gains[0]), opaque(5)); step(); }
CASE(gain, 2) { acq_set_gain(opaque(6)); step(); }
CASE(rate, 1) { acq_lookup(opaque(&rates[0]), opaque(9)); step(); }

/* A WARN and a BUG in a function that only one compiler inlines, and a WARN that is inlined twice. */
static void acq_check(int depth, int armed)
{
	WARN_ON(depth > 8);
	step();
	BUG_ON(armed);
}
static noinline void acq_start(int depth, int armed) { acq_check(depth, armed); step(); }
static noinline void acq_resume(int depth, int armed) { step(); acq_check(depth, armed); step(); }
CASE(depth, 1) { acq_start(opaque(9), opaque(0)); step(); }
CASE(depth, 2) { acq_resume(opaque(9), opaque(0)); step(); }
CASE(armed, 1) { acq_start(opaque(1), opaque(1)); step(); }
CASE(armed, 2) { acq_resume(opaque(1), opaque(1)); step(); }

/* Three null pointers: two in one function, and one in an accessor. */
struct acq_clock { u64 id; u32 hz; };
struct acq_trigger { u64 pad[20]; u32 level; };
static struct acq_clock *volatile clock;
static struct acq_trigger *volatile trigger;

static noinline void acq_arm(int external)
{
	if (external)
		test(READ_ONCE(trigger->level));
	else
		test(READ_ONCE(clock->hz));
	step();
}
static noinline void acq_ioctl(int external) { acq_arm(external); step(); }
static u64 acq_clock_id(struct acq_clock *c) { return READ_ONCE(c->id); }
static noinline void acq_describe(void) { test(acq_clock_id(clock)); }
static noinline void acq_debug_show(void) { acq_describe(); step(); }
CASE(trigger, 1) { acq_arm(opaque(1)); step(); }
CASE(trigger, 2) { acq_ioctl(opaque(1)); step(); }
CASE(clock, 1) { acq_ioctl(opaque(0)); step(); }
CASE(describe, 1) { acq_describe(); step(); }
CASE(describe, 2) { acq_debug_show(); step(); }

/* Two heap messages from one wrapper, and two locals, are each half filled. */
struct acq_msg { u32 op; u32 flags; };

static noinline struct acq_msg *acq_msg_new(void) { return opaque(kmalloc(sizeof(struct acq_msg), GFP_KERNEL)); }
static noinline struct acq_msg *acq_build_cmd(void) { struct acq_msg *m = acq_msg_new(); m->op = 1; return m; }
static noinline struct acq_msg *acq_build_ack(void) { struct acq_msg *m = acq_msg_new(); m->op = 2; return m; }
static noinline void acq_send(struct acq_msg *m) { test(READ_ONCE(m->flags) & 1); }
static noinline void acq_log(struct acq_msg *m) { test(READ_ONCE(m->flags) & 2); }
static void acq_ping(void (*use)(struct acq_msg *)) { struct acq_msg msg; msg.op = 3; use(opaque(&msg)); step(); }
static noinline void acq_watchdog(void (*use)(struct acq_msg *)) { acq_ping(use); step(); }
static noinline void acq_halt(void (*use)(struct acq_msg *)) { struct acq_msg msg; msg.op = 4; use(opaque(&msg)); step(); }
CASE(cmd, 1) { acq_send(acq_build_cmd()); step(); }
CASE(cmd, 2) { acq_log(acq_build_cmd()); step(); }
CASE(ack, 1) { acq_send(acq_build_ack()); step(); }
CASE(ping, 1) { acq_watchdog(opaque(&acq_send)); step(); }
CASE(ping, 2) { acq_watchdog(opaque(&acq_log)); step(); }
CASE(halt, 1) { acq_halt(opaque(&acq_send)); step(); }

/* An error path frees a buffer that two later paths free again. */
static u8 *firmware;

static noinline void acq_load(void) { firmware = kzalloc(300, GFP_KERNEL); step(); }
static noinline void acq_load_failed(void) { kfree(firmware); step(); }
static noinline void acq_remove(void) { kfree(firmware); step(); }
static noinline void acq_suspend(void) { kfree(firmware); step(); }
CASE(firmware, 1) { acq_load(); acq_load_failed(); acq_remove(); step(); }
CASE(firmware, 2) { acq_load(); acq_load_failed(); acq_suspend(); step(); }
