/* Strings, characters, numbers in text, and sorting. */
#pragma once
#include <linux/errno.h>

void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int c, size_t size);
int memcmp(const void *a, const void *b, size_t size);
void *memchr(const void *from, int c, size_t size);
void *memchr_inv(const void *from, int c, size_t size);
void *memscan(void *from, int c, size_t size);

size_t strlen(const char *s);
size_t strnlen(const char *s, size_t limit);
int strcmp(const char *a, const char *b);
int strncmp(const char *a, const char *b, size_t limit);
int strcasecmp(const char *a, const char *b);
int strncasecmp(const char *a, const char *b, size_t limit);
bool sysfs_streq(const char *a, const char *b);
char *strcpy(char *to, const char *from);
char *strncpy(char *to, const char *from, size_t size);
char *strcat(char *to, const char *from);
char *strncat(char *to, const char *from, size_t limit);
size_t strlcat(char *to, const char *from, size_t size);
ssize_t sized_strscpy(char *to, const char *from, size_t size);
char *strchr(const char *s, int c);
char *strnchr(const char *s, size_t limit, int c);
char *strrchr(const char *s, int c);
char *strstr(const char *s, const char *part);
char *strnstr(const char *s, const char *part, size_t limit);
size_t strspn(const char *s, const char *set);
size_t strcspn(const char *s, const char *set);

char *kstrdup(const char *s, gfp_t flags);
char *kstrndup(const char *s, size_t limit, gfp_t flags);
void *kmemdup_noprof(const void *from, size_t size, gfp_t flags);
char *kmemdup_nul(const char *from, size_t length, gfp_t flags);
#define kmemdup(...) kmemdup_noprof(__VA_ARGS__)
#define kmemdup_array(from, count, size, flags) kmemdup(from, size_mul(count, size), flags)
#define kstrdup_const kstrdup
#define kfree_const kfree

/* The size may be left out where the destination is an array. */
#define __size_or(first, size, ...) size
#define strscpy(to, from, ...) sized_strscpy(to, from, __size_or(0, ##__VA_ARGS__, sizeof(to)))
#define strscpy_pad(to, from, ...) sized_strscpy_pad(to, from, __size_or(0, ##__VA_ARGS__, sizeof(to)))

static inline ssize_t sized_strscpy_pad(char *to, const char *from, size_t size)
{
	ssize_t length = sized_strscpy(to, from, size);

	if (length >= 0)
		memset(to + length, 0, size - length);
	return length;
}

#define __DEFINE_MEMSET(bits) \
	static inline void *memset##bits(u##bits *to, u##bits value, size_t count) \
	{ \
		while (count--) \
			to[count] = value; \
		return to; \
	}
__DEFINE_MEMSET(16)
__DEFINE_MEMSET(32)
__DEFINE_MEMSET(64)

static inline void memzero_explicit(void *to, size_t size) { memset(to, 0, size); barrier_data(to); }
static inline bool mem_is_zero(const void *from, size_t size) { return !memchr_inv(from, 0, size); }
static inline bool strstarts(const char *s, const char *prefix) { return !strncmp(s, prefix, strlen(prefix)); }
static inline size_t str_has_prefix(const char *s, const char *prefix) { return strstarts(s, prefix) ? strlen(prefix) : 0; }

static inline bool __in_range(unsigned char c, char low, char high) { return c >= low && c <= high; }
static inline int __is_alpha(int c) { return __in_range(c | 0x20, 'a', 'z'); }
static inline int __is_alnum(int c) { return __is_alpha(c) || __in_range(c, '0', '9'); }
static inline int __is_xdigit(int c) { return __in_range(c, '0', '9') || __in_range(c | 0x20, 'a', 'f'); }
static inline int __is_space(int c) { return c == ' ' || __in_range(c, '\t', '\r'); }
static inline unsigned char __tolower(unsigned char c) { return __is_alpha(c) ? c | 0x20 : c; }
static inline unsigned char __toupper(unsigned char c) { return __is_alpha(c) ? c & ~0x20 : c; }
#define isdigit(c) __in_range(c, '0', '9')
#define islower(c) __in_range(c, 'a', 'z')
#define isupper(c) __in_range(c, 'A', 'Z')
#define isprint(c) __in_range(c, ' ', '~')
#define isgraph(c) __in_range(c, '!', '~')
#define isascii(c) __in_range(c, 0, 127)
#define isalpha(c) __is_alpha(c)
#define isalnum(c) __is_alnum(c)
#define isxdigit(c) __is_xdigit(c)
#define isspace(c) __is_space(c)
#define tolower(c) __tolower(c)
#define toupper(c) __toupper(c)

static inline int hex_to_bin(unsigned char c) { return isdigit(c) ? c - '0' : isxdigit(c) ? tolower(c) - 'a' + 10 : -1; }

static inline char *__strpbrk(const char *s, const char *set)
{
	s += strcspn(s, set);
	return *s ? (char *)s : NULL;
}
#define strpbrk __strpbrk

static inline char *strsep(char **rest, const char *separators)
{
	char *token = *rest;

	if (token && (*rest = strpbrk(token, separators)))
		*(*rest)++ = 0;
	return token;
}

static inline char *skip_spaces(const char *s)
{
	while (isspace(*s))
		s++;
	return (char *)s;
}

static inline char *strim(char *s)
{
	for (size_t end = strlen(s); end && isspace(s[end - 1]);)
		s[--end] = 0;
	return skip_spaces(s);
}
#define strstrip strim

static inline char *strreplace(char *s, char old, char new)
{
	for (char *at = s; (at = strchr(at, old)) && old;)
		*at++ = new;
	return s;
}

int kstrtoull(const char *s, unsigned int base, unsigned long long *result);
int kstrtoll(const char *s, unsigned int base, long long *result);
unsigned long long simple_strtoull(const char *s, char **end, unsigned int base);
#define simple_strtoul(s, end, base) ((unsigned long)simple_strtoull(s, end, base))
#define kstrtou64 kstrtoull
#define kstrtos64 kstrtoll

static inline long simple_strtol(const char *s, char **end, unsigned int base)
{
	return *s == '-' ? -simple_strtoul(s + 1, end, base) : simple_strtoul(s, end, base);
}

#define __DEFINE_KSTRTO(name, type, wide, parse) \
	static inline int name(const char *s, unsigned int base, type *result) \
	{ \
		wide value; \
		int error = parse(s, base, &value); \
		if (!error && value != (type)value) \
			error = -ERANGE; \
		if (!error) \
			*result = value; \
		return error; \
	}
__DEFINE_KSTRTO(kstrtoul, unsigned long, u64, kstrtoull)
__DEFINE_KSTRTO(kstrtouint, unsigned int, u64, kstrtoull)
__DEFINE_KSTRTO(kstrtou32, u32, u64, kstrtoull)
__DEFINE_KSTRTO(kstrtou16, u16, u64, kstrtoull)
__DEFINE_KSTRTO(kstrtou8, u8, u64, kstrtoull)
__DEFINE_KSTRTO(kstrtol, long, s64, kstrtoll)
__DEFINE_KSTRTO(kstrtoint, int, s64, kstrtoll)
__DEFINE_KSTRTO(kstrtos32, s32, s64, kstrtoll)
__DEFINE_KSTRTO(kstrtos16, s16, s64, kstrtoll)
__DEFINE_KSTRTO(kstrtos8, s8, s64, kstrtoll)

static inline int kstrtobool(const char *s, bool *result)
{
	char c = tolower(s[0]) == 'o' ? (tolower(s[1]) == 'n' ? 'y' : tolower(s[1]) == 'f' ? 'n' : '?') : tolower(s[0]);

	if (!c || !strchr("yt1nf0", c))
		return -EINVAL;
	*result = strchr("yt1", c);
	return 0;
}

typedef int (*cmp_func_t)(const void *a, const void *b);
typedef void (*swap_func_t)(void *a, void *b, int size);
void sort(void *base, size_t count, size_t size, cmp_func_t compare, swap_func_t exchange);
void *bsearch(const void *key, const void *base, size_t count, size_t size, cmp_func_t compare);
