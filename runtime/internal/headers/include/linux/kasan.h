/* What a guest can ask of KASAN. All of it is harmless in the other modes. */
#pragma once

#define KASAN_TAG_KERNEL 0xff
#define KASAN_TAG_INVALID 0xfe
#define KASAN_TAG_MAX 0xfd
#ifdef CONFIG_KASAN_HW_TAGS
#define KASAN_TAG_MIN 0xf0
#else
#define KASAN_TAG_MIN 0
#endif

#if defined(CONFIG_KASAN_SW_TAGS) || defined(CONFIG_KASAN_HW_TAGS)
#define KASAN_GRANULE_SIZE 16UL
static __always_inline void *kasan_reset_tag(const void *ptr) { return (void *)((long)((u64)ptr << 8) >> 8); }
#else
#define KASAN_GRANULE_SIZE 8UL
static __always_inline void *kasan_reset_tag(const void *ptr) { return (void *)ptr; }
#endif

#ifdef CONFIG_KASAN_GENERIC
static inline void *kasan_mem_to_shadow(const void *addr) { return (void *)((u64)addr >> 3) + 0xdfff800000000000; }
#elif defined(CONFIG_KASAN_SW_TAGS)
static inline void *kasan_mem_to_shadow(const void *addr) { return (void *)((u64)addr >> 4) + 0xefff800000000000; }
#endif

#define kasan_enabled() IS_ENABLED(CONFIG_KASAN)

#ifdef CONFIG_KASAN
void kasan_disable_current(void);
void kasan_enable_current(void);
/* Sets the shadow, or the memory tag, of whole granules. */
void kasan_poison(const void *addr, size_t size, u8 value, bool init);
void kasan_unpoison_range(const void *addr, size_t size);
#else
static inline void kasan_disable_current(void) {}
static inline void kasan_enable_current(void) {}
static inline void kasan_poison(const void *addr, size_t size, u8 value, bool init) {}
static inline void kasan_unpoison_range(const void *addr, size_t size) {}
#endif

#ifdef CONFIG_KASAN_HW_TAGS
void kasan_force_async_fault(void);
#else
static inline void kasan_force_async_fault(void) {}
#endif

#ifdef __SANITIZE_ADDRESS__
#define kasan_check_read __kasan_check_read
#define kasan_check_write __kasan_check_write
#else
static __always_inline bool kasan_check_read(const volatile void *ptr, size_t size) { return true; }
static __always_inline bool kasan_check_write(const volatile void *ptr, size_t size) { return true; }
#endif
