/* With one CPU, a per-CPU variable is a variable. */
#pragma once
#include <linux/spinlock.h>

#define NR_CPUS 1
#define nr_cpu_ids 1U
#define num_online_cpus() 1U
#define num_possible_cpus() 1U
#define smp_processor_id() 0
#define raw_smp_processor_id() 0
#define get_cpu() (preempt_disable(), 0)
#define put_cpu() preempt_enable()
#define for_each_possible_cpu(cpu) for ((cpu) = 0; (cpu) < 1; (cpu)++)
#define for_each_online_cpu for_each_possible_cpu
#define DEFINE_PER_CPU(type, name) typeof(type) name
#define DECLARE_PER_CPU(type, name) extern typeof(type) name
#define per_cpu_ptr(ptr, cpu) ((void)(cpu), (ptr))
#define per_cpu(var, cpu) (*per_cpu_ptr(&(var), cpu))
#define this_cpu_ptr(ptr) (ptr)
#define get_cpu_ptr(ptr) (preempt_disable(), (ptr))
#define put_cpu_ptr(ptr) preempt_enable()
#define get_cpu_var(var) (*get_cpu_ptr(&(var)))
#define put_cpu_var(var) preempt_enable()
#define this_cpu_read(var) READ_ONCE(var)
#define this_cpu_write(var, value) WRITE_ONCE(var, value)
#define this_cpu_add(var, n) ((void)__lse("ldadd", &(var), n))
#define this_cpu_inc(var) this_cpu_add(var, 1)
#define this_cpu_dec(var) this_cpu_add(var, -1)
#define alloc_percpu(type) ((typeof(type) *)kzalloc(sizeof(type), GFP_KERNEL))
#define free_percpu(ptr) kfree(ptr)
#define alloc_percpu_gfp(type, flags) ((typeof(type) *)kzalloc(sizeof(type), flags))
#define __alloc_percpu(size, align) kzalloc(size, GFP_KERNEL)

#define cpu_online(cpu) ((cpu) == 0)
#define cpu_possible cpu_online
#define cpu_to_node(cpu) 0
#define numa_node_id() 0
#define for_each_present_cpu for_each_possible_cpu
#define cpus_read_lock() ((void)0)
#define cpus_read_unlock() ((void)0)
#define DEFINE_PER_CPU_ALIGNED DEFINE_PER_CPU
#define DEFINE_PER_CPU_SHARED_ALIGNED DEFINE_PER_CPU
#define raw_cpu_ptr this_cpu_ptr
#define this_cpu_sub(var, n) this_cpu_add(var, -(u64)(n))
#define this_cpu_add_return(var, n) ({ typeof(var) __added = (n); (typeof(var))(__lse("ldadd", &(var), __added) + __added); })
#define this_cpu_inc_return(var) this_cpu_add_return(var, 1)
#define this_cpu_dec_return(var) this_cpu_add_return(var, -1)
#define this_cpu_xchg(var, new) xchg(&(var), new)
#define this_cpu_cmpxchg(var, old, new) cmpxchg(&(var), old, new)
#define __this_cpu_read this_cpu_read
#define __this_cpu_write this_cpu_write
#define __this_cpu_add this_cpu_add
#define __this_cpu_sub this_cpu_sub
#define __this_cpu_inc this_cpu_inc
#define __this_cpu_dec this_cpu_dec
#define __this_cpu_inc_return this_cpu_inc_return

typedef void (*smp_call_func_t)(void *data);
static inline void on_each_cpu(smp_call_func_t fn, void *data, int wait) { guard(irqsave)(); fn(data); }

static inline int smp_call_function_single(int cpu, smp_call_func_t fn, void *data, int wait)
{
	if (!cpu_online(cpu))
		return -ENXIO;
	on_each_cpu(fn, data, wait);
	return 0;
}
