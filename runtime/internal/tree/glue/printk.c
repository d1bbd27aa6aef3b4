/* printk, on Linux's own vsnprintf. */
#include <linux/kernel.h>
#include <linux/printk.h>
#include <linux/ratelimit.h>
#include <linux/stackdepot.h>

#define MAX_RECORD 1024

int ksplat_log(const char *text);

int console_printk[4] = { CONSOLE_LOGLEVEL_DEFAULT, MESSAGE_LOGLEVEL_DEFAULT, 1, CONSOLE_LOGLEVEL_DEFAULT };

int vprintk(const char *format, va_list args)
{
	char text[MAX_RECORD];

	vsnprintf(text, sizeof(text), format, args);
	return ksplat_log(text);
}

int _printk(const char *format, ...)
{
	va_list args;
	int length;

	va_start(args, format);
	length = vprintk(format, args);
	va_end(args);
	return length;
}
int _printk_deferred(const char *format, ...) __alias(_printk);

void __warn_printk(const char *format, ...)
{
	va_list args;

	ksplat_log(CUT_HERE);
	va_start(args, format);
	vprintk(format, args);
	va_end(args);
}

int stack_depot_snprint(depot_stack_handle_t stack, char *text, size_t size, int spaces)
{
	unsigned long *frames;
	unsigned int count = stack_depot_fetch(stack, &frames);
	int length = 0;

	for (unsigned int i = 0; i < count; i++)
		length += scnprintf(text + length, size - length, "%*c%pS\n", spaces + 1, ' ', (void *)frames[i]);
	return length;
}

/* Nothing is rate-limited. */
int ___ratelimit(struct ratelimit_state *state, const char *function) { return 1; }
int __printk_ratelimit(const char *function) { return 1; }
int net_ratelimit(void) { return 1; }

/* A report shows only the taints that reports have caused. */
void add_taint(unsigned int flag, enum lockdep_ok lockdep) {}
