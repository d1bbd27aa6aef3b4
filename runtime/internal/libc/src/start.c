/* From the entry point to main, and from there to the exit. */
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/prctl.h>
#include <sys/utsname.h>
#include <unistd.h>

int main(int argc, char **argv, char **envp);

/* From the linker script. */
extern void (*const __init_array_start[])(void), (*const __init_array_end[])(void);
extern void (*const __fini_array_start[])(void), (*const __fini_array_end[])(void);
extern const struct {
	const char *data;
	size_t data_size, size, alignment;
} __tls_template;

static unsigned long *auxiliary_vector;
static void (*exit_functions[32])(void);
static int exit_count;

static size_t round_up(size_t n, size_t to) { return (n + to - 1) & -to; }

/* A thread's variables start 16 bytes, or their alignment, after its thread pointer. */
static size_t tls_offset(void) { return round_up(16, __tls_template.alignment); }
static size_t tls_room(void) { return 2 * tls_offset() + __tls_template.size; }

static void *tls_init(char *zeroed_room)
{
	char *pointer = (char *)round_up((size_t)zeroed_room, tls_offset());

	for (size_t i = 0; i < __tls_template.data_size; i++)
		pointer[tls_offset() + i] = __tls_template.data[i];
	return pointer;
}

/* Makes no system call before main, so that a trace shows only the program's. */
__attribute__((used)) static void start(long *stack)
{
	int argc = stack[0];
	char **argv = (char **)stack + 1, **envp = argv + argc + 1;
	char room[tls_room()]; /* a new stack is all zeros */

	__asm__ volatile("msr tpidr_el0, %0" : : "r"(tls_init(room)) : "memory");
	for (auxiliary_vector = (unsigned long *)envp; *auxiliary_vector++;)
		;
	for (void (*const *init)(void) = __init_array_start; init != __init_array_end; init++)
		(*init)();
	exit(main(argc, argv, envp));
}

__attribute__((naked)) void _start(void) { __asm__("mov x0, sp\n b start"); }

void _exit(int status)
{
	for (;;)
		RAW(exit_group, status);
}

void _Exit(int status) { _exit(status); }

void exit(int status)
{
	while (exit_count > 0)
		exit_functions[--exit_count]();
	for (void (*const *fini)(void) = __fini_array_end; fini != __fini_array_start;)
		(*--fini)();
	_exit(status);
}

int atexit(void (*function)(void))
{
	if (exit_count == sizeof(exit_functions) / sizeof(*exit_functions))
		return -1;
	exit_functions[exit_count++] = function;
	return 0;
}

unsigned long getauxval(unsigned long key)
{
	for (unsigned long *pair = auxiliary_vector; pair[0]; pair += 2)
		if (pair[0] == key)
			return pair[1];
	errno = ENOENT;
	return 0;
}

char *getenv(const char *name) { return NULL; }
int getpagesize(void) { return getauxval(AT_PAGESZ); }
long sysconf(int name) { return name == _SC_PAGESIZE ? getpagesize() : with_errno(-EINVAL); }
int uname(struct utsname *name) { return CALL(uname, name); }
pid_t getpid(void) { return RAW(getpid); }
pid_t getppid(void) { return RAW(getppid); }
pid_t gettid(void) { return RAW(gettid); }
uid_t getuid(void) { return RAW(getuid); }
uid_t geteuid(void) { return RAW(geteuid); }
gid_t getgid(void) { return RAW(getgid); }

int(prctl)(int option, ...)
{
	WORDS(a, 4, option);
	return CALL(prctl, option, a[0], a[1], a[2], a[3]);
}
