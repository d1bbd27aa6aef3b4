/* Kinds of ASCII character. */
#pragma once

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
#define iscntrl(c) __is_cntrl(c)
#define ispunct(c) __is_punct(c)
#define isodigit(c) __in_range(c, '0', '7')
#define toascii(c) ((unsigned char)(c) & 0x7f)
static inline int __is_cntrl(unsigned char c) { return c < ' ' || c == 0x7f; }
static inline int __is_punct(int c) { return isgraph(c) && !isalnum(c); }
