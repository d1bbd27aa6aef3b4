/* What the KMSAN scenarios share. */
#include <linux/kernel.h>
#include <linux/kmsan-checks.h>
#include <linux/slab.h>
#include <linux/string.h>

/* A branch that the optimizer cannot remove or turn into a select. */
#define USE(value) do { if (value) asm volatile("nop"); } while (0)

/* The same value, about which the optimizer knows nothing. */
#define HIDE(value) ({ __auto_type hidden = (value); OPTIMIZER_HIDE_VAR(hidden); hidden; })
