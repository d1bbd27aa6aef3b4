/* What the scenarios that are user programs share. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/futex.h>
#include <linux/uaccess-buffer.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <sys/utsname.h>
#include <unistd.h>

#define PAGE 4096
#define BAD ((void *)0x1000) /* never mapped */

/* Defines a case, which runs if the program's argument is its name. */
#define CASE(name)                                                 \
	static void case_##name(void);                             \
	__attribute__((constructor)) static void add_##name(void) \
	{                                                          \
		cases[case_count++] = (struct a_case){ #name, case_##name }; \
	}                                                          \
	static void case_##name(void)

static struct a_case {
	const char *name;
	void (*run)(void);
} cases[32];
static int case_count;

int main(int argc, char **argv)
{
	for (int i = 0; i < case_count && argc > 1; i++) {
		if (!strcmp(cases[i].name, argv[1])) {
			cases[i].run();
			puts("passed");
			return 0;
		}
	}
	puts("name a case with --user-arg");
	return 2;
}

/* Makes no system call unless it fails, so it can stand where the log is armed. */
#define expect(got, want) expect_at(__LINE__, (long)(got), (long)(want))
#define expect_error(call, error) (expect(call, -1), expect(errno, error))

__attribute__((noinline)) static void expect_at(int line, long got, long want)
{
	if (got != want) {
		printf("line %d: got %#lx, want %#lx\n", line, got, want);
		exit(1);
	}
}

#define with_bits(p, bits) ((void *)((uintptr_t)(p) | (uintptr_t)(bits)))
#define with_tag(p, tag) with_bits(p, (uintptr_t)(tag) << 56)

static inline char *map_pages(int count, int prot)
{
	char *pages = mmap(NULL, count * PAGE, prot, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	expect(pages != MAP_FAILED, true);
	return pages;
}

/* Returns the end of a page after which nothing can be accessed. */
static inline char *cliff(void)
{
	char *pages = map_pages(2, PROT_READ | PROT_WRITE);

	expect(mprotect(pages + PAGE, PAGE, PROT_NONE), 0);
	return pages + PAGE;
}

static inline long futex(void *word, int op, int value) { return syscall(SYS_futex, word, op, value, NULL); }

static inline void on_signal(int sig, void (*handler)(int, siginfo_t *, void *), int flags)
{
	expect(sigaction(sig, &(struct sigaction){ .sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags }, NULL), 0);
}

/* Keeps the CPU in user mode for about this long. */
static inline void spin(long microseconds)
{
	for (volatile long i = 0; i < microseconds * 16; i++)
		;
}

static sigjmp_buf before_fault;
static siginfo_t fault;
static uint64_t fault_register;

static inline void note_fault(int sig, siginfo_t *info, void *context)
{
	fault = *info;
	fault_register = ((ucontext_t *)context)->uc_mcontext.fault_address;
	siglongjmp(before_fault, 1);
}

/* Stores a byte, and says whether that raised SIGSEGV, which is then in fault. */
__attribute__((unused)) static bool store_faults(volatile char *p)
{
	on_signal(SIGSEGV, note_fault, 0);
	if (sigsetjmp(before_fault, 1))
		return true;
	*p = 1;
	return false;
}
