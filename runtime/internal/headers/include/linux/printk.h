/* The console, and formatting. */
#pragma once

#define KERN_SOH "\001"
#define KERN_EMERG KERN_SOH "0"
#define KERN_ALERT KERN_SOH "1"
#define KERN_CRIT KERN_SOH "2"
#define KERN_ERR KERN_SOH "3"
#define KERN_WARNING KERN_SOH "4"
#define KERN_NOTICE KERN_SOH "5"
#define KERN_INFO KERN_SOH "6"
#define KERN_DEBUG KERN_SOH "7"
#define KERN_CONT KERN_SOH "c"
#define KERN_DEFAULT ""

__printf(1, 2) int _printk(const char *format, ...);
int vprintk(const char *format, va_list args);
__printf(1, 2) __noreturn void panic(const char *format, ...);
void dump_stack(void);

/* What %pV prints. */
struct va_format { const char *fmt; va_list *va; };

#ifndef pr_fmt
#define pr_fmt(format) format
#endif
#define printk(...) _printk(__VA_ARGS__)
#define no_printk(...) ({ if (0) _printk(__VA_ARGS__); 0; })
#define __pr(level, format, ...) printk(level pr_fmt(format), ##__VA_ARGS__)
#define pr_emerg(...) __pr(KERN_EMERG, __VA_ARGS__)
#define pr_alert(...) __pr(KERN_ALERT, __VA_ARGS__)
#define pr_crit(...) __pr(KERN_CRIT, __VA_ARGS__)
#define pr_err(...) __pr(KERN_ERR, __VA_ARGS__)
#define pr_warn(...) __pr(KERN_WARNING, __VA_ARGS__)
#define pr_notice(...) __pr(KERN_NOTICE, __VA_ARGS__)
#define pr_info(...) __pr(KERN_INFO, __VA_ARGS__)
#define pr_cont(...) printk(KERN_CONT __VA_ARGS__)
#ifdef DEBUG
#define pr_debug(...) __pr(KERN_DEBUG, __VA_ARGS__)
#else
#define pr_debug(...) no_printk(__VA_ARGS__)
#endif
#define pr_devel pr_debug

#define __once(call) ({ static bool __done; if (!__done) { __done = true; call; } })
#define printk_once(...) __once(printk(__VA_ARGS__))
#define pr_err_once(...) __once(pr_err(__VA_ARGS__))
#define pr_warn_once(...) __once(pr_warn(__VA_ARGS__))
#define pr_info_once(...) __once(pr_info(__VA_ARGS__))
#define pr_notice_once(...) __once(pr_notice(__VA_ARGS__))
#define pr_debug_once(...) __once(pr_debug(__VA_ARGS__))
#define DO_ONCE_LITE(fn, ...) __once(fn(__VA_ARGS__))

/* Nothing is held back: the console has a budget of its own. */
struct ratelimit_state { int interval, burst; };
#define DEFAULT_RATELIMIT_INTERVAL (5 * CONFIG_HZ)
#define DEFAULT_RATELIMIT_BURST 10
#define DEFINE_RATELIMIT_STATE(name, interval, burst) struct ratelimit_state name = { interval, burst }
#define __ratelimit(state) ((void)(state), 1)
#define printk_ratelimit() 1
#define printk_deferred printk
#define pr_notice_ratelimited pr_notice
#define printk_ratelimited printk
#define pr_err_ratelimited pr_err
#define pr_warn_ratelimited pr_warn
#define pr_info_ratelimited pr_info
#define pr_debug_ratelimited pr_debug

enum { DUMP_PREFIX_NONE, DUMP_PREFIX_ADDRESS, DUMP_PREFIX_OFFSET };
void print_hex_dump(const char *level, const char *prefix, int prefix_type, int rowsize, int groupsize,
		    const void *buf, size_t len, bool ascii);
#define print_hex_dump_debug(...) do { if (IS_ENABLED(DEBUG)) print_hex_dump(KERN_DEBUG, __VA_ARGS__); } while (0)
#define print_hex_dump_bytes(prefix, type, buf, len) print_hex_dump_debug(prefix, type, 16, 1, buf, len, true)

__printf(2, 3) int sprintf(char *buf, const char *format, ...);
__printf(3, 4) int snprintf(char *buf, size_t size, const char *format, ...);
__printf(3, 4) int scnprintf(char *buf, size_t size, const char *format, ...);
int vsnprintf(char *buf, size_t size, const char *format, va_list args);
__printf(2, 3) char *kasprintf(gfp_t flags, const char *format, ...);
char *kvasprintf(gfp_t flags, const char *format, va_list args);
int sscanf(const char *text, const char *format, ...);
#define vsprintf(buf, format, args) vsnprintf(buf, INT_MAX, format, args)

static inline int vscnprintf(char *buf, size_t size, const char *format, va_list args)
{
	size_t length = vsnprintf(buf, size, format, args);

	return length < size ? length : size ? size - 1 : 0;
}
