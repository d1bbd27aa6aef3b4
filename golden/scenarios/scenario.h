/* What the scenarios need to keep their bugs from the optimizer. */
#include <linux/kernel.h>
#include <linux/slab.h>

/* The value, with all that the compiler knew of it forgotten. */
#define hide(value) ({ __auto_type hidden_ = (value); asm volatile("" : "+r"(hidden_)); hidden_; })

/* Makes the compiler work out the value. */
#define use(value) asm volatile("" : : "r"(value) : "memory")

#define alloc(size) hide(kmalloc(hide(size), GFP_KERNEL))
#define pointer_tag(p) ((u8)((unsigned long)(p) >> 56))
#define with_tag(p, tag) ((void *)((unsigned long)(p) << 8 >> 8 | (unsigned long)(tag) << 56))
