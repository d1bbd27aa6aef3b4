/* The C library. */
//@ options --user library.c
#include "program.h"

#include <semaphore.h>
#include <strings.h>

//@ case formats
//@ silent
//@ output [-42] [  42] [42  ] [-042] [+7] [00042] [] [   ab] [x] [%]
//@ output [ffffffff] [0xff] [0X00FF] [017] [-1] [255] [18446744073709551615] [-9223372036854775808]
//@ output [0x1000] [(nil)] [(null)]
//@ output open: No such file or directory
//@ output passed
CASE(formats)
{
	char buf[4], *volatile nothing = NULL;

	printf("[%d] [%4d] [%-4d] [%04d] [%+d] [%.5d] [%.0d] [%*.2s] [%c] [%%]\n", -42, 42, 42, -42, 7, 42, 0, 5, "abc", 'x');
	printf("[%x] [%#x] [%#06X] [%#o] [%hhd] [%hhu] [%zu] [%lld]\n", -1, 255, 255, 15, (char)255, (char)-1, SIZE_MAX, LLONG_MIN);
	printf("[%p] [%p] [%s]\n", BAD, nothing, nothing);
	expect(snprintf(buf, sizeof(buf), "%d", atoi("123456")), 6);
	expect(strcmp(buf, "123"), 0);
	open("missing", O_RDONLY);
	perror("open");
}

static int by_value(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

//@ case strings_and_numbers
//@ silent
//@ output passed
CASE(strings_and_numbers)
{
	char buf[32] = "0123456789abcdef", *end;
	int numbers[50];

	expect(strcmp(memmove(buf + 1, buf, 17), "0123456789abcdef"), 0);
	expect(strcmp(memmove(buf, buf + 4, 14), "3456789abcdef"), 0);
	expect(strstr(buf, "9a"), buf + 6);
	expect(strrchr(strcat(strcpy(buf, "a/b"), "/c"), '/'), buf + 3);
	expect(memcmp(strncpy(buf, "x", 3), "x\0\0/", 4), 0);
	expect(strcasecmp(strtok(strcpy(buf, ",,Ab,,c"), ","), "aB"), 0);
	expect(strtok(NULL, ","), buf + 6);
	expect(strtok(NULL, ","), NULL);
	expect(strcmp(strndup("abc", 2), "ab"), 0);
	expect(strtol(" -0x1fz", &end, 0), -31);
	expect(*end, 'z');
	expect(strtol("-9223372036854775809", NULL, 10), LONG_MIN);
	expect(errno, ERANGE);
	for (int i = 0; i < 50; i++)
		numbers[i] = i * 37 % 50;
	qsort(numbers, 50, sizeof(int), by_value);
	for (int i = 0; i < 50; i++)
		expect(numbers[i], i);
}

//@ case allocation
//@ silent
//@ output passed
CASE(allocation)
{
	char *p = strdup("kept");

	for (size_t size = 8; size < 8 << 20; size *= 4) {
		p = realloc(p, size);
		p[size - 1] = 1;
	}
	expect(strcmp(p, "kept"), 0);
	free(memset(malloc(100), 1, 100));
	expect(((char *)calloc(10, 10))[99], 0);
	expect((uintptr_t)aligned_alloc(PAGE, 1) % PAGE, 0);
	expect(calloc(1UL << 32, 1UL << 32), NULL);
}

static pthread_barrier_t barrier;
static sem_t go;
static int rounds, serial_threads;

static void *meet(void *unused)
{
	sem_wait(&go);
	for (int round = 1; round <= 3; round++) {
		__atomic_add_fetch(&rounds, 1, __ATOMIC_SEQ_CST);
		if (pthread_barrier_wait(&barrier) == PTHREAD_BARRIER_SERIAL_THREAD)
			__atomic_add_fetch(&serial_threads, 1, __ATOMIC_SEQ_CST);
		expect(__atomic_load_n(&rounds, __ATOMIC_SEQ_CST) >= 3 * round, true);
	}
	pthread_exit(pthread_self());
}

//@ case threads_meet
//@ silent
//@ output passed
CASE(threads_meet)
{
	pthread_t threads[3];
	pthread_attr_t attr;
	void *result;

	pthread_attr_init(&attr);
	pthread_attr_setstacksize(&attr, PTHREAD_STACK_MIN);
	pthread_barrier_init(&barrier, NULL, 3);
	for (int i = 0; i < 3; i++)
		expect(pthread_create(&threads[i], &attr, meet, NULL), 0);
	usleep(1000);
	expect(rounds, 0);
	for (int i = 0; i < 3; i++)
		sem_post(&go);
	for (int i = 0; i < 3; i++) {
		pthread_join(threads[i], &result);
		expect(result, threads[i]);
	}
	expect(serial_threads, 3);
}

static bool leaving;

static void say_atexit(void) { puts("at exit"); }

__attribute__((destructor)) static void say_destructor(void)
{
	if (leaving)
		puts("destructor");
}

//@ case last_words
//@ silent
//@ output passed
//@ output at exit
//@ output destructor
CASE(last_words) { leaving = !atexit(say_atexit); }
