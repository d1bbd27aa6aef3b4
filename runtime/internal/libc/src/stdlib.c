#include <ctype.h>
#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/random.h>

/* Reads a number up to a limit, which may be one more below zero. */
static unsigned long parse(const char *s, char **end, int base, unsigned long limit)
{
	const char *p = s;
	unsigned long n = 0;
	bool overflow = false;

	while (isspace(*p))
		p++;
	bool negative = *p == '-';
	if (negative || *p == '+')
		p++;
	if ((base == 0 || base == 16) && p[0] == '0' && tolower(p[1]) == 'x' && isxdigit(p[2]))
		base = 16, p += 2;
	else if (base == 0)
		base = *p == '0' ? 8 : 10;
	for (int digit; isalnum(*p) && (digit = isdigit(*p) ? *p - '0' : tolower(*p) - 'a' + 10) < base; s = ++p)
		overflow |= __builtin_mul_overflow(n, base, &n) || __builtin_add_overflow(n, digit, &n);
	if (end)
		*end = (char *)s;
	limit += negative && limit == LONG_MAX;
	if (overflow || n > limit) {
		errno = ERANGE;
		return limit;
	}
	return negative ? -n : n;
}

long strtol(const char *s, char **end, int base) { return parse(s, end, base, LONG_MAX); }
long long strtoll(const char *s, char **end, int base) { return parse(s, end, base, LONG_MAX); }
unsigned long strtoul(const char *s, char **end, int base) { return parse(s, end, base, ULONG_MAX); }
unsigned long long strtoull(const char *s, char **end, int base) { return parse(s, end, base, ULONG_MAX); }
int atoi(const char *s) { return strtol(s, NULL, 10); }
long atol(const char *s) { return strtol(s, NULL, 10); }
int abs(int n) { return n < 0 ? -n : n; }
long labs(long n) { return n < 0 ? -n : n; }

static unsigned long random_state = 1;

void srand(unsigned int seed) { random_state = seed; }

int rand(void)
{
	random_state = random_state * 6364136223846793005 + 1442695040888963407;
	return random_state >> 33;
}

ssize_t getrandom(void *buf, size_t size, unsigned int flags) { return CALL(getrandom, buf, size, flags); }

/* Shell sort, which needs no memory. */
void qsort(void *base, size_t count, size_t size, int (*compare)(const void *, const void *))
{
	for (size_t gap = count; gap > 1;) {
		gap = gap / 3 + 1;
		for (size_t i = gap; i < count; i++) {
			for (size_t j = i; j >= gap; j -= gap) {
				char *b = (char *)base + j * size, *a = b - gap * size;

				if (compare(a, b) <= 0)
					break;
				for (size_t k = 0; k < size; k++) {
					char c = a[k];

					a[k] = b[k], b[k] = c;
				}
			}
		}
	}
}
