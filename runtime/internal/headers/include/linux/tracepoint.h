/* The one tracepoint there is: a probe sees each line of the console. Tests of a sanitizer look for its reports so. */
#pragma once
#include <linux/kernel.h>

typedef void (*console_probe_t)(void *data, const char *text, size_t length);
/* There is room for one probe. */
int register_trace_console(console_probe_t probe, void *data);
int unregister_trace_console(console_probe_t probe, void *data);
#define tracepoint_synchronize_unregister() barrier()
