#include <ctype.h>
#include <stdlib.h>
#include <string.h>

typedef unsigned long __attribute__((aligned(1), may_alias)) word;

static void *move(void *to, const void *from, size_t size)
{
	char *t = to;
	const char *f = from;

	/* The shift leaves out any tags. */
	if (((size_t)t - (size_t)f) << 16 >> 16 < size) {
		while (size--)
			t[size] = f[size];
		return to;
	}
	for (; size >= sizeof(word); size -= sizeof(word), t += sizeof(word), f += sizeof(word))
		*(word *)t = *(const word *)f;
	while (size--)
		*t++ = *f++;
	return to;
}

void *memcpy(void *to, const void *from, size_t size) { return move(to, from, size); }
void *memmove(void *to, const void *from, size_t size) { return move(to, from, size); }

void *memset(void *to, int c, size_t size)
{
	char *t = to;

	for (; size >= sizeof(word); size -= sizeof(word), t += sizeof(word))
		*(word *)t = (unsigned char)c * 0x0101010101010101UL;
	while (size--)
		*t++ = c;
	return to;
}

int memcmp(const void *a, const void *b, size_t size)
{
	for (const unsigned char *x = a, *y = b; size--; x++, y++)
		if (*x != *y)
			return *x - *y;
	return 0;
}

void *memchr(const void *s, int c, size_t size)
{
	for (const unsigned char *p = s; size--; p++)
		if (*p == (unsigned char)c)
			return (void *)p;
	return NULL;
}

size_t strnlen(const char *s, size_t limit)
{
	size_t n = 0;

	while (n < limit && s[n])
		n++;
	return n;
}

int strncmp(const char *a, const char *b, size_t limit)
{
	for (; limit--; a++, b++)
		if (*a != *b || !*a)
			return (unsigned char)*a - (unsigned char)*b;
	return 0;
}

size_t strlen(const char *s) { return strnlen(s, -1); }
int strcmp(const char *a, const char *b) { return strncmp(a, b, -1); }
char *strcpy(char *to, const char *from) { return memcpy(to, from, strlen(from) + 1); }
char *strcat(char *to, const char *from) { return strncat(to, from, -1); }
char *strchr(const char *s, int c) { return memchr(s, c, strlen(s) + 1); }

char *strncpy(char *to, const char *from, size_t size)
{
	size_t n = strnlen(from, size);

	memset(to + n, 0, size - n);
	return memcpy(to, from, n);
}

char *strncat(char *to, const char *from, size_t limit)
{
	size_t n = strnlen(from, limit);

	((char *)memcpy(to + strlen(to), from, n))[n] = 0;
	return to;
}

char *strrchr(const char *s, int c)
{
	for (size_t i = strlen(s) + 1; i--;)
		if (s[i] == (char)c)
			return (char *)s + i;
	return NULL;
}

char *strstr(const char *s, const char *part)
{
	for (size_t n = strlen(part); strncmp(s, part, n); s++)
		if (!*s)
			return NULL;
	return (char *)s;
}

char *strndup(const char *s, size_t limit)
{
	char *copy = calloc(strnlen(s, limit) + 1, 1);

	return copy ? strncat(copy, s, limit) : NULL;
}

char *strdup(const char *s) { return strndup(s, -1); }
void bzero(void *to, size_t size) { memset(to, 0, size); }

static size_t span(const char *s, const char *set, int inside)
{
	size_t n = 0;

	while (s[n] && !!strchr(set, s[n]) == inside)
		n++;
	return n;
}

size_t strspn(const char *s, const char *accepted) { return span(s, accepted, 1); }
size_t strcspn(const char *s, const char *rejected) { return span(s, rejected, 0); }

char *strtok_r(char *s, const char *separators, char **rest)
{
	s = s ?: *rest;
	s += strspn(s, separators);
	*rest = s + strcspn(s, separators);
	if (**rest)
		*(*rest)++ = 0;
	return *s ? s : NULL;
}

char *strtok(char *s, const char *separators)
{
	static char *rest;

	return strtok_r(s, separators, &rest);
}

int strcasecmp(const char *a, const char *b)
{
	while (*a && tolower(*a) == tolower(*b))
		a++, b++;
	return tolower(*a) - tolower(*b);
}

char *strerror(int error)
{
	switch (error) {
	case 0: return "Success";
	case EPERM: return "Operation not permitted";
	case ENOENT: return "No such file or directory";
	case ESRCH: return "No such process";
	case EINTR: return "Interrupted system call";
	case EIO: return "Input/output error";
	case ENXIO: return "No such device or address";
	case E2BIG: return "Argument list too long";
	case EBADF: return "Bad file descriptor";
	case EAGAIN: return "Resource temporarily unavailable";
	case ENOMEM: return "Cannot allocate memory";
	case EACCES: return "Permission denied";
	case EFAULT: return "Bad address";
	case EBUSY: return "Device or resource busy";
	case EEXIST: return "File exists";
	case ENODEV: return "No such device";
	case EINVAL: return "Invalid argument";
	case EMFILE: return "Too many open files";
	case ENOTTY: return "Inappropriate ioctl for device";
	case ENOSPC: return "No space left on device";
	case ESPIPE: return "Illegal seek";
	case EPIPE: return "Broken pipe";
	case ERANGE: return "Numerical result out of range";
	case ENAMETOOLONG: return "File name too long";
	case ENOSYS: return "Function not implemented";
	case EOVERFLOW: return "Value too large for defined data type";
	case EOPNOTSUPP: return "Operation not supported";
	case ETIMEDOUT: return "Connection timed out";
	default: return "Unknown error";
	}
}
