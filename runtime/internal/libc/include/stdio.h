#pragma once
#include <stdarg.h>
#include <sys/types.h>

/* Streams are for output and have no buffer: each call is one write. */
typedef struct { int fd; } FILE;
extern FILE *const stdin, *const stdout, *const stderr;

#define EOF (-1)
#define BUFSIZ 1024
#define _IOFBF 0
#define _IOLBF 1
#define _IONBF 2
#define __printf_like(string, first) __attribute__((__format__(__printf__, string, first)))

int printf(const char *format, ...) __printf_like(1, 2);
int fprintf(FILE *stream, const char *format, ...) __printf_like(2, 3);
int dprintf(int fd, const char *format, ...) __printf_like(2, 3);
int sprintf(char *buf, const char *format, ...) __printf_like(2, 3);
int snprintf(char *buf, size_t size, const char *format, ...) __printf_like(3, 4);
int vprintf(const char *format, va_list args);
int vfprintf(FILE *stream, const char *format, va_list args);
int vdprintf(int fd, const char *format, va_list args);
int vsprintf(char *buf, const char *format, va_list args);
int vsnprintf(char *buf, size_t size, const char *format, va_list args);
int puts(const char *s);
int fputs(const char *s, FILE *stream);
int putchar(int c);
int fputc(int c, FILE *stream);
#define putc fputc
size_t fwrite(const void *data, size_t size, size_t count, FILE *stream);
void perror(const char *what);

static inline int fileno(FILE *stream) { return stream->fd; }
static inline int fflush(FILE *stream) { return 0; }
static inline void setbuf(FILE *stream, char *buf) {}
static inline int setvbuf(FILE *stream, char *buf, int mode, size_t size) { return 0; }
