/* Numbers in text. */
#pragma once
#include <linux/string.h>

int kstrtoull(const char *s, unsigned int base, unsigned long long *result);
int kstrtoll(const char *s, unsigned int base, long long *result);
unsigned long long simple_strtoull(const char *s, char **end, unsigned int base);
#define simple_strtoul(s, end, base) ((unsigned long)simple_strtoull(s, end, base))
#define kstrtou64 kstrtoull
#define kstrtos64 kstrtoll
#define simple_strtoll(s, end, base) ((long long)simple_strtol(s, end, base))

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

/* Reads a size such as 64K. */
static inline unsigned long long memparse(const char *s, char **rest)
{
	static const char units[] = "kmgtpe";
	char *end;
	unsigned long long size = simple_strtoull(s, &end, 0);
	const char *unit = *end ? strchr(units, tolower(*end)) : NULL;

	if (rest)
		*rest = end + !!unit;
	return unit ? size << 10 * (unit - units + 1) : size;
}

static inline int hex_to_bin(unsigned char c) { return isdigit(c) ? c - '0' : isxdigit(c) ? tolower(c) - 'a' + 10 : -1; }

#define hex_asc_lo(byte) ("0123456789abcdef"[(byte) & 15])
#define hex_asc_hi(byte) hex_asc_lo((byte) >> 4)
static inline char *hex_byte_pack(char *to, u8 byte) { *to++ = hex_asc_hi(byte); *to++ = hex_asc_lo(byte); return to; }

static inline char *bin2hex(char *to, const void *from, size_t size)
{
	for (size_t i = 0; i < size; i++)
		to = hex_byte_pack(to, ((const u8 *)from)[i]);
	return to;
}

static inline int hex2bin(u8 *to, const char *from, size_t size)
{
	for (int high, low; size--; *to++ = high << 4 | low)
		if ((high = hex_to_bin(*from++)) < 0 || (low = hex_to_bin(*from++)) < 0)
			return -EINVAL;
	return 0;
}
