#include <assert.h>
#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

static FILE streams[] = { { 0 }, { 1 }, { 2 } };
FILE *const stdin = &streams[0], *const stdout = &streams[1], *const stderr = &streams[2];

/* A buffer that is written to fd when it is full, or else drops the rest. */
struct output {
	char *buf;
	size_t room, used, total;
	int fd;
	bool to_file, failed;
};

static bool write_all(int fd, const char *data, size_t size)
{
	while (size > 0) {
		long n = CALL(write, fd, data, size);

		if (n <= 0)
			return false;
		data += n, size -= n;
	}
	return true;
}

static void emit(struct output *out, char c)
{
	if (out->used == out->room && out->to_file) {
		out->failed |= !write_all(out->fd, out->buf, out->used);
		out->used = 0;
	}
	if (out->used < out->room)
		out->buf[out->used++] = c;
	out->total++;
}

static void repeat(struct output *out, char c, long count)
{
	while (count-- > 0)
		emit(out, c);
}

struct conversion {
	bool left, zeros, alternate;
	const char *prefix; /* a sign, or 0x */
	long width, precision;
	int bits;
};

static void emit_field(struct output *out, const struct conversion *c, long zeros, const char *text, long length)
{
	long padding = c->width - (long)strlen(c->prefix) - zeros - length;

	repeat(out, ' ', c->left ? 0 : padding);
	for (const char *p = c->prefix; *p; p++)
		emit(out, *p);
	repeat(out, '0', zeros);
	while (length--)
		emit(out, *text++);
	repeat(out, ' ', c->left ? padding : 0);
}

static void emit_text(struct output *out, struct conversion *c, const char *text, long length)
{
	c->prefix = "";
	emit_field(out, c, 0, text, length);
}

static void emit_number(struct output *out, struct conversion *c, char letter, unsigned long n)
{
	unsigned int base = letter == 'o' ? 8 : tolower(letter) == 'x' ? 16 : 10;
	int unused = 64 - c->bits;
	char digits[24], *end = digits + sizeof(digits), *p = end;

	if (letter == 'd' || letter == 'i') {
		n = (long)(n << unused) >> unused;
		if ((long)n < 0)
			n = -n, c->prefix = "-";
	} else {
		n = n << unused >> unused;
		c->prefix = !c->alternate || !n || base == 10 ? "" : base == 8 ? "0" : letter == 'x' ? "0x" : "0X";
	}
	for (; n; n /= base)
		*--p = (letter == 'X' ? "0123456789ABCDEF" : "0123456789abcdef")[n % base];
	long wanted = c->precision;
	if (wanted < 0) {
		wanted = c->zeros && !c->left ? c->width - (long)strlen(c->prefix) : 0;
		wanted = wanted < 1 ? 1 : wanted;
	}
	emit_field(out, c, wanted > end - p ? wanted - (end - p) : 0, p, end - p);
}

static long read_count(const char **format, va_list *args)
{
	long n = 0;

	if (**format == '*') {
		++*format;
		return va_arg(*args, int);
	}
	while (isdigit(**format))
		n = n * 10 + *(*format)++ - '0';
	return n;
}

/* Reads what stands between a % and its letter. */
static struct conversion read_conversion(const char **format, va_list *args)
{
	struct conversion c = { .prefix = "", .precision = -1, .bits = 32 };

	for (; **format && strchr("-0#+ ", **format); ++*format) {
		c.left |= **format == '-';
		c.zeros |= **format == '0';
		c.alternate |= **format == '#';
		if (**format == '+' || (**format == ' ' && !*c.prefix))
			c.prefix = **format == '+' ? "+" : " ";
	}
	if ((c.width = read_count(format, args)) < 0)
		c.left = true, c.width = -c.width;
	if (**format == '.') {
		++*format;
		c.precision = read_count(format, args);
	}
	for (; **format && strchr("hlzjt", **format); ++*format)
		c.bits = **format == 'h' ? c.bits / 2 : 64;
	return c;
}

static void emit_format(struct output *out, const char *format, va_list args)
{
	for (; *format; format++) {
		if (*format != '%') {
			emit(out, *format);
			continue;
		}
		format++;
		struct conversion c = read_conversion(&format, &args);
		const char *text;

		switch (*format) {
		case 'd': case 'i': case 'u': case 'o': case 'x': case 'X':
			emit_number(out, &c, *format, va_arg(args, unsigned long));
			break;
		case 'p':
			c.alternate = true, c.bits = 64;
			if ((text = va_arg(args, char *)))
				emit_number(out, &c, 'x', (unsigned long)text);
			else
				emit_text(out, &c, "(nil)", 5);
			break;
		case 's': case 'm':
			text = *format == 'm' ? strerror(errno) : va_arg(args, char *) ?: "(null)";
			emit_text(out, &c, text, strnlen(text, c.precision));
			break;
		case 'c':
			emit_text(out, &c, &(char){ va_arg(args, int) }, 1);
			break;
		case 0:
			return;
		default:
			emit(out, '%');
			repeat(out, *format, *format != '%');
		}
	}
}

int vsnprintf(char *buf, size_t size, const char *format, va_list args)
{
	struct output out = { .buf = buf, .room = size ? size - 1 : 0 };

	emit_format(&out, format, args);
	if (size)
		buf[out.used] = 0;
	return out.total;
}

int vdprintf(int fd, const char *format, va_list args)
{
	char buf[BUFSIZ];
	struct output out = { .buf = buf, .room = sizeof(buf), .fd = fd, .to_file = true };

	emit_format(&out, format, args);
	return write_all(fd, buf, out.used) && !out.failed ? out.total : -1;
}

#define FORWARD(call)                 \
	va_list args;                 \
	va_start(args, format);       \
	int result = call;            \
	va_end(args);                 \
	return result

int printf(const char *format, ...) { FORWARD(vdprintf(1, format, args)); }
int fprintf(FILE *stream, const char *format, ...) { FORWARD(vdprintf(stream->fd, format, args)); }
int dprintf(int fd, const char *format, ...) { FORWARD(vdprintf(fd, format, args)); }
int sprintf(char *buf, const char *format, ...) { FORWARD(vsnprintf(buf, -1, format, args)); }
int snprintf(char *buf, size_t size, const char *format, ...) { FORWARD(vsnprintf(buf, size, format, args)); }
int vsprintf(char *buf, const char *format, va_list args) { return vsnprintf(buf, -1, format, args); }
int vprintf(const char *format, va_list args) { return vdprintf(1, format, args); }
int vfprintf(FILE *stream, const char *format, va_list args) { return vdprintf(stream->fd, format, args); }
int puts(const char *s) { return dprintf(1, "%s\n", s); }
int fputs(const char *s, FILE *stream) { return dprintf(stream->fd, "%s", s); }
int fputc(int c, FILE *stream) { return write_all(stream->fd, &(char){ c }, 1) ? (unsigned char)c : EOF; }
int putchar(int c) { return fputc(c, stdout); }
void perror(const char *what) { dprintf(2, "%s%s%s\n", what ?: "", what && *what ? ": " : "", strerror(errno)); }

size_t fwrite(const void *data, size_t size, size_t count, FILE *stream)
{
	return size && write_all(stream->fd, data, size * count) ? count : 0;
}

void __assert_fail(const char *condition, const char *file, unsigned int line, const char *function)
{
	dprintf(2, "%s:%u: %s: Assertion `%s' failed.\n", file, line, function, condition);
	abort();
}
