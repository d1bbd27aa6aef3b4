/* The options that this kernel stands for. Those of the sanitizer come from the command line. */
#pragma once

#define CONFIG_BUG 1
#define CONFIG_CC_HAS_KASAN_MEMINTRINSIC_PREFIX 1
#define CONFIG_CC_IS_CLANG 1
#define CONFIG_HZ 250
#define CONFIG_KUNIT 1
#define CONFIG_MMU 1
#define CONFIG_PRINTK 1
#define CONFIG_SLUB 1
#define CONFIG_SMP 1
#ifdef CONFIG_KASAN
#define CONFIG_SLUB_RCU_DEBUG 1
#endif

/* An option that is set expands to 1, which makes the second argument 1. */
#define __OPTION_IS_1 0,
#define __second(first, second, ...) second
#define __option_test(maybe_comma) __second(maybe_comma 1, 0)
#define __option_paste(value) __option_test(__OPTION_IS_##value)
#define IS_ENABLED(option) __option_paste(option)
#define IS_BUILTIN(option) __option_paste(option)
#define IS_REACHABLE(option) __option_paste(option)
#define IS_MODULE(option) 0
