/* Taking stack traces, and keeping each once under a small handle. */
#pragma once
#include <linux/kernel.h>

typedef u32 depot_stack_handle_t;

unsigned int stack_trace_save(unsigned long *entries, unsigned int size, unsigned int skip);
void stack_trace_print(const unsigned long *entries, unsigned int count, int indent);

depot_stack_handle_t stack_depot_save(unsigned long *entries, unsigned int count, gfp_t flags);
unsigned int stack_depot_fetch(depot_stack_handle_t handle, unsigned long **entries);
void stack_depot_print(depot_stack_handle_t handle);
static inline int stack_depot_init(void) { return 0; }
