/* A use after free that only some schedules reach. --seeds finds one. */
#include <linux/kthread.h>
#include "../scenario.h"

static int *session;

static void spin(int turns)
{
	while (turns--)
		barrier();
}

static int close_session(void *unused)
{
	kfree(xchg(&session, NULL)); //@ label closed
	return 0;
}

void close_while_reading(void)
{
	int *mine;

	session = alloc(sizeof(*session));
	mine = READ_ONCE(session);
	kthread_run(close_session, NULL, "closer");
	spin(200);
	WRITE_ONCE(*mine, 1); //@ label used
}

//@ boot usual_schedule --entry close_while_reading
//@ silent

//@ boot preempted --entry close_while_reading --seed 4
//@ report slab-use-after-free in close_while_reading at=used free=closed
