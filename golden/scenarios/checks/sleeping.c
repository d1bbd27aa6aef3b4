/* Functions that may sleep, called where that is forbidden. None of them has to wait. */
#include <linux/mutex.h>
#include <linux/srcu.h>
#include "../scenario.h"

static DEFINE_SPINLOCK(lock);
static DEFINE_MUTEX(config);
DEFINE_STATIC_SRCU(readers);

//@ case allocates_under_spinlock
//@ output invalid context at include/linux/sched/mm.h:
//@ output in_atomic(): 1, irqs_disabled(): 0, non_block: 0, pid: 2
//@ output preempt_count: 1, expected: 0
void allocates_under_spinlock(void)
{
	spin_lock(&lock);
	kfree(alloc(8)); //@ report BUG in allocates_under_spinlock bucket=spinlock
	spin_unlock(&lock);
}

//@ case locks_in_rcu_reader
//@ output RCU nest depth: 1, expected: 0
void locks_in_rcu_reader(void)
{
	rcu_read_lock();
	mutex_lock(&config); //@ report BUG in locks_in_rcu_reader bucket=rcu
	mutex_unlock(&config);
	rcu_read_unlock();
}

//@ case annotated
//@ output invalid context at sleeping.c:
//@ output in_atomic(): 0, irqs_disabled(): 1
void annotated(void)
{
	local_irq_disable();
	might_sleep(); //@ report BUG in annotated bucket=annotated
	local_irq_enable();
}

//@ case allowed
//@ silent
void allowed(void)
{
	int index = srcu_read_lock(&readers);

	mutex_lock(&config);
	spin_lock(&lock);
	kfree(hide(kmalloc(8, GFP_ATOMIC)));
	spin_unlock(&lock);
	mutex_unlock(&config);
	srcu_read_unlock(&readers, index);
}
