/* The one tracepoint that there is. The sanitizers' own suites see reports through it. */
#pragma once
#include <linux/types.h>

typedef void (*console_probe_t)(void *data, const char *text, size_t length);
int register_trace_console(console_probe_t probe, void *data);
int unregister_trace_console(console_probe_t probe, void *data);
