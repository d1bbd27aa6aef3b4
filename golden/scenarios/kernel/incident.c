/* One bug that prints several reports, and a second bug in the same boot that must not hide behind it. */
//@ options --sanitizer kasan
#include <linux/bug.h>
#include <linux/delay.h>
#include <linux/kthread.h>
#include <linux/slab.h>
#include "../scenario.h"

struct session {
	long id;
	long state;
};

noinline long session_id(struct session *session);
noinline long session_state(struct session *session);
int watch(void *data);
int audit(void *data);

//@ case stale_session
void stale_session(void)
{
	struct session *session = hide(kzalloc(sizeof(*session), GFP_KERNEL));

	kfree(session);
	session_id(session);
	kthread_run(watch, session, "watch");
	msleep(10);
	kthread_run(audit, NULL, "audit");
	msleep(10);
}

noinline long session_id(struct session *session)
{
	//@ report slab-use-after-free in session_id bucket=stale follows=- field="struct session.id"
	long id = READ_ONCE(session->id);

	/* The task goes on with what it has read, and trips the driver's own check. */
	//@ report WARNING in session_id bucket=stale follows=2
	WARN_ON(hide(id) != 7);
	return id;
}

noinline long session_state(struct session *session)
{
	//@ report slab-use-after-free in session_state bucket=stale follows=2 follows_why="the same object" field="struct session.state"
	return READ_ONCE(session->state);
}

/* Another task meets the same object. */
int watch(void *data)
{
	return session_state(data) == 7;
}

/* A third has a bug of its own, a moment later. */
int audit(void *data)
{
	WARN_ON(!hide(data)); //@ report WARNING in audit bucket=unrelated follows=-
	return 0;
}
