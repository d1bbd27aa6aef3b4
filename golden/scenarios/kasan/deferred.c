/* Objects that outlive their maker. Generic KASAN shows who queued them. */
//@ variant generic --sanitizer kasan
//@ variant sw --sanitizer kasan-sw-tags
//@ variant hw --sanitizer kasan-hw-tags
#include <linux/delay.h>
#include <linux/rcupdate.h>
#include <linux/timer.h>
#include <linux/workqueue.h>
#include "../scenario.h"

struct job {
	int status;
	struct rcu_head rcu;
	struct work_struct work;
};

//@ case rcu_callback
static void reclaim(struct rcu_head *head)
{
	struct job *job = container_of(head, struct job, rcu);

	kfree(job);
	//@ generic: report slab-use-after-free in reclaim read=4 aux=call_rcu field="struct job.status" bucket=rcu
	//@ sw,hw: report slab-use-after-free in reclaim aux=- field="struct job.status" bucket=rcu
	use(READ_ONCE(job->status));
}

void rcu_callback(void)
{
	struct job *job = alloc(sizeof(*job));

	call_rcu(&job->rcu, reclaim); //@ label call_rcu
	rcu_barrier();
}

static void finish(struct work_struct *work)
{
	kfree(container_of(work, struct job, work)); //@ label finish
}

//@ case work_frees_itself
void work_frees_itself(void)
{
	struct workqueue_struct *queue = alloc_workqueue("jobs", 0, 0);
	struct job *job = alloc(sizeof(*job));

	INIT_WORK(&job->work, finish);
	queue_work(queue, &job->work); //@ label queue_work
	destroy_workqueue(queue);
	//@ generic: report slab-use-after-free in work_frees_itself free=finish aux=queue_work field="struct job.status" bucket=work
	//@ sw,hw: report slab-use-after-free in work_frees_itself free=finish aux=- field="struct job.status" bucket=work
	use(READ_ONCE(job->status));
}

static struct timer_list watchdog;
static struct job *watched;

//@ case timer_outlives_job
static void expire(struct timer_list *timer)
{
	WRITE_ONCE(watched->status, -1); //@ report slab-use-after-free in expire access.kind=write field="struct job.status" bucket=timer
}

void timer_outlives_job(void)
{
	watched = alloc(sizeof(*watched));
	timer_setup(&watchdog, expire, 0);
	mod_timer(&watchdog, jiffies + 1);
	kfree(watched);
	msleep(100);
}

//@ case timer_stopped_first
//@ silent
void timer_stopped_first(void)
{
	watched = alloc(sizeof(*watched));
	timer_setup(&watchdog, expire, 0);
	mod_timer(&watchdog, jiffies + 1);
	del_timer_sync(&watchdog);
	kfree(watched);
	msleep(100);
}
