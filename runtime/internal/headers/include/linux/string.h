/* Strings and memory. */
#pragma once
#include <linux/ctype.h>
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
#define kvmemdup kmemdup
#define bcmp memcmp
#define unsafe_memcpy(to, from, size, why) memcpy(to, from, size)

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

static inline char *strchrnul(const char *s, int c) { return strchr(s, c) ?: (char *)s + strlen(s); }
static inline const char *kbasename(const char *path) { const char *slash = strrchr(path, '/'); return slash ? slash + 1 : path; }

#define __DEFINE_MATCH(name, equal) \
	static inline int name(const char *const *choices, size_t count, const char *s) \
	{ \
		for (size_t i = 0; i < count && choices[i]; i++) \
			if (equal(choices[i], s)) \
				return i; \
		return -EINVAL; \
	}
__DEFINE_MATCH(match_string, !strcmp)
__DEFINE_MATCH(__sysfs_match_string, sysfs_streq)
#define sysfs_match_string(choices, s) __sysfs_match_string(choices, ARRAY_SIZE(choices), s)

#define __memset_from(object, c, offset) memset((u8 *)(object) + (offset), c, sizeof(*(object)) - (offset))
#define memset_startat(object, c, member) __memset_from(object, c, offsetof(typeof(*(object)), member))
#define memset_after(object, c, member) __memset_from(object, c, offsetofend(typeof(*(object)), member))

static inline void memcpy_and_pad(void *to, size_t room, const void *from, size_t size, int pad)
{
	memcpy(to, from, size < room ? size : room);
	if (size < room)
		memset(to + size, pad, room - size);
}
#define strtomem_pad(to, from, pad) memcpy_and_pad(to, sizeof(to), from, strnlen(from, sizeof(to)), pad)
#define strtomem(to, from) ((void)memcpy(to, from, strnlen(from, sizeof(to))))
#define __memtostr_length(to, from) strnlen(from, MIN(sizeof(to) - 1, sizeof(from)))
#define memtostr_pad(to, from) memcpy_and_pad(to, sizeof(to), from, __memtostr_length(to, from), 0)
#define memtostr(to, from) ({ size_t __length = __memtostr_length(to, from); memcpy(to, from, __length); (to)[__length] = 0; })

#define str_yes_no(test) ((test) ? "yes" : "no")
#define str_on_off(test) ((test) ? "on" : "off")
#define str_true_false(test) ((test) ? "true" : "false")
#define str_read_write(test) ((test) ? "read" : "write")
#define str_enable_disable(test) ((test) ? "enable" : "disable")
#define str_enabled_disabled(test) ((test) ? "enabled" : "disabled")
#define str_plural(count) ((count) == 1 ? "" : "s")
