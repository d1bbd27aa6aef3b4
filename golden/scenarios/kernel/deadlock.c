/* Tasks that are stuck on each other. There is no lockdep, so the locks of each report come from the code. */
//@ options --sanitizer none
#include <linux/completion.h>
#include <linux/delay.h>
#include <linux/kthread.h>
#include <linux/mutex.h>
#include "../scenario.h"

struct device_base {
	int id;
	void *private;
};

struct port {
	long flags;
	struct mutex config_lock;
	struct device_base base;
	struct mutex queue_lock;
};

static DEFINE_MUTEX(table_lock);
static struct rw_semaphore routes_sem;
static DECLARE_COMPLETION(never);

static struct port *new_port(void)
{
	struct port *port = hide(kzalloc(sizeof(*port), GFP_KERNEL));

	port->base.private = port;
	return port;
}

noinline void lock_queue(struct port *port)
{
	mutex_lock(&port->queue_lock);
}

noinline void put_table(void)
{
	mutex_unlock(&table_lock);
}

int flush(void *data);
int poll_status(void *data);

/* Two tasks take two locks in opposite orders, one through a wrapper. A third only queues. */
//@ case two_orders
void two_orders(void)
{
	struct port *port = new_port();

	mutex_lock(&port->config_lock);
	kthread_run(flush, port, "flush");
	kthread_run(poll_status, &port->base, "poll");
	msleep(10);
	//@ report hung-task in two_orders bucket=orders locks.0.name="struct port.config_lock" locks.0.state=held
	mutex_lock(&port->queue_lock);
}

int flush(void *data)
{
	struct port *port = data;

	lock_queue(port);
	//@ report hung-task in flush bucket=orders follows=1 locks.0.name="struct port.queue_lock"
	mutex_lock(&port->config_lock);
	return 0;
}

int poll_status(void *data)
{
	struct device_base *base = data;

	use(base->id);
	//@ report hung-task in poll_status bucket=orders follows=1 locks.0.name="struct port.config_lock"
	mutex_lock(&container_of(base, struct port, base)->config_lock);
	return 0;
}

noinline void reset(struct device_base *base);

/* A callee takes the lock that its caller holds. Both get to it through a void pointer. */
//@ case taken_twice
noinline void configure(struct device_base *base)
{
	mutex_lock(&((struct port *)base->private)->queue_lock);
	reset(base);
	use(base);
}

noinline void reset(struct device_base *base)
{
	//@ report hung-task in reset bucket=twice locks.1.name="struct port.queue_lock" locks.1.owner.comm=taken_twice
	mutex_lock(&((struct port *)base->private)->queue_lock);
	use(base);
}

void taken_twice(void)
{
	configure(&new_port()->base);
}

int add_route(void *unused);

/* The holder of a lock waits for something else, so there is no cycle. It has given up its other locks. */
//@ case stuck_holder
void stuck_holder(void)
{
	struct port *port = new_port();

	mutex_lock(&table_lock);
	down_read(&routes_sem);
	put_table();
	if (hide(0))
		mutex_lock(&port->queue_lock);
	kthread_run(add_route, NULL, "add");
	//@ report hung-task in stuck_holder bucket=holder locks.0.name=routes_sem locks.0.shared=true locks.1=-
	wait_for_completion(&never);
	use(port);
}

int add_route(void *unused)
{
	mutex_lock(&table_lock);
	//@ report hung-task in add_route bucket=holder follows=1 locks.1.name=routes_sem locks.1.global=true
	down_write(&routes_sem);
	return 0;
}

/* A path for errors has left the lock held, so no stack shows its holder. */
//@ case left_locked
noinline int set_flags(struct port *port, long flags)
{
	mutex_lock(&port->config_lock);
	if (flags < 0)
		return -1;
	port->flags = flags;
	mutex_unlock(&port->config_lock);
	return 0;
}

noinline void clear_flags(struct port *port)
{
	//@ report hung-task in clear_flags bucket=leak locks.0.state=acquiring locks.1=-
	mutex_lock(&port->config_lock);
	port->flags = 0;
	mutex_unlock(&port->config_lock);
}

void left_locked(void)
{
	struct port *port = new_port();

	set_flags(port, hide(-1));
	clear_flags(port);
}
