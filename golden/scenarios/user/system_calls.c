/* Files, memory and threads, with Linux's results. */
//@ options --user system_calls.c notes.c
#include "program.h"
#include "notes.h"

#include <sched.h>

//@ case bad_pointers
//@ silent
//@ output passed
CASE(bad_pointers)
{
	void *const bad[] = { NULL, BAD, cliff(), (void *)0xffff800080000000, (void *)-4 };
	int fds[2], notes = open("/dev/notes", O_RDWR);

	pipe(fds);
	write(fds[1], "abcd", 4);
	for (int i = 0; i < 5; i++) {
		expect_error(read(fds[0], bad[i], 4), EFAULT);
		expect_error(write(fds[1], bad[i], 4), EFAULT);
		expect_error(write(1, bad[i], 4), EFAULT);
		expect_error(writev(1, bad[i], 1), EFAULT);
		expect_error(writev(1, &(struct iovec){ bad[i], 4 }, 1), EFAULT);
		expect_error(pipe(bad[i]), EFAULT);
		expect_error(uname(bad[i]), EFAULT);
		expect_error(open(bad[i], O_RDONLY), EFAULT);
		expect_error(futex(bad[i], FUTEX_WAIT, 0), EFAULT);
		expect_error(nanosleep(bad[i], NULL), EFAULT);
		expect_error(futex(bad[i], FUTEX_WAKE, 1), EFAULT);
		expect_error(getitimer(ITIMER_REAL, bad[i]), EFAULT);
		expect_error(process_vm_readv(getpid(), bad[i], 1, bad[i], 1, 0), EFAULT);
		expect_error(ioctl(notes, NOTES_INCREMENT, bad[i]), EFAULT);
		expect_error(ioctl(notes, NOTES_SET_TITLE, bad[i]), EFAULT);
	}
	expect_error(setitimer(ITIMER_REAL, BAD, NULL), EFAULT);
	expect(setitimer(ITIMER_REAL, NULL, NULL), 0);
	expect(futex(BAD, FUTEX_WAKE_PRIVATE, 1), 0);
	expect_error(sigaction(SIGUSR1, BAD, NULL), EFAULT);
	expect_error(uname((void *)map_pages(1, PROT_READ)), EFAULT);
	expect_error(read(fds[0], (char *)"a constant", 4), EFAULT);
	expect(read(fds[0], map_pages(1, PROT_WRITE), 8), 4);
}

//@ case no_way_to_the_host
//@ silent
//@ output passed
CASE(no_way_to_the_host)
{
	expect_error(open("/etc/passwd", O_RDONLY), ENOENT);
	expect_error(open("system_calls.c", O_RDONLY), ENOENT);
	expect_error(open("/dev/tty", O_RDWR), ENOENT);
	expect_error(syscall(198 /* socket */, 2, 1, 0), ENOSYS);
	expect_error(syscall(221 /* execve */, "/bin/sh", NULL, NULL), ENOSYS);
	expect_error(syscall(SYS_clone, SIGCHLD, NULL), ENOSYS);
	expect_error(kill(1, 0), ESRCH);
	expect(read(0, &(char){ 0 }, 1), 0);
}

//@ case pipes
//@ silent
//@ output passed
CASE(pipes)
{
	static char buf[100000];
	int fds[2];

	expect(pipe2(fds, O_NONBLOCK), 0);
	expect(fds[0], 3);
	expect_error(read(fds[0], buf, 1), EAGAIN);
	expect_error(read(fds[1], buf, 1), EBADF);
	expect(write(fds[1], buf, sizeof(buf)), 65536);
	expect_error(write(fds[1], buf, 1), EAGAIN);
	int copy = dup(fds[1]);
	close(fds[1]);
	expect(readv(fds[0], (struct iovec[]){ { buf, 6 }, { buf, sizeof(buf) } }, 2), 65536);
	expect_error(read(fds[0], buf, 1), EAGAIN);
	close(copy);
	expect(read(fds[0], buf, 1), 0);
	expect_error(close(copy), EBADF);

	pipe(fds);
	close(fds[0]);
	signal(SIGPIPE, SIG_IGN);
	expect_error(write(fds[1], buf, 1), EPIPE);
}

//@ case mappings
//@ silent
//@ output passed
CASE(mappings)
{
	char *p = map_pages(3, PROT_READ | PROT_WRITE);
	const int flags = MAP_PRIVATE | MAP_ANONYMOUS;

	memset(p, 7, 3 * PAGE);
	expect(munmap(p + PAGE, 1), 0);
	expect(store_faults(p + PAGE), true);
	expect_error(mprotect(p, 3 * PAGE, PROT_READ), ENOMEM);
	expect(mprotect(p, PAGE, PROT_READ), 0);
	expect(store_faults(p), true);
	expect(p[0] + p[2 * PAGE], 14);
	expect(mmap(p + PAGE, PAGE, PROT_READ, flags, -1, 0), p + PAGE);
	expect(p[PAGE], 0);
	expect(mmap(p, PAGE, PROT_READ, flags | MAP_FIXED, -1, 0), p);
	expect(p[0], 0);
	expect_error(munmap(p + 1, PAGE), EINVAL);
	expect_error(mmap(NULL, 0, PROT_READ, flags, -1, 0), EINVAL);
	expect_error(mmap(NULL, -1UL, PROT_READ, flags, -1, 0), ENOMEM);
}

//@ case fixed_without_replacing
//@ silent
//@ output passed
CASE(fixed_without_replacing)
{
	expect_error(mmap(map_pages(1, PROT_READ), PAGE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0), EEXIST);
}

//@ case vast_mapping
//@ silent
//@ output passed
CASE(vast_mapping)
{
	char *shadow = mmap(NULL, 1UL << 44, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	expect(store_faults(shadow + (1UL << 43)), false);
	expect(munmap(shadow, 1UL << 44), 0);
}

//@ case devices
//@ silent
//@ output passed
CASE(devices)
{
	char buf[NOTE_SIZE + 1] = "";

	expect(ioctl(3, NOTES_OPEN_FILES), 1); /* ready without an open */
	int notes = open("/dev/notes", O_RDWR);
	expect(ioctl(notes, NOTES_OPEN_FILES), 2);
	close(3);
	expect_error(ioctl(3, NOTES_OPEN_FILES), EBADF);
	expect(ioctl(notes, NOTES_OPEN_FILES), 1);
	expect_error(ioctl(notes, 0), ENOTTY);
	expect_error(ioctl(1, NOTES_OPEN_FILES), ENOTTY);
	expect(write(notes, "abc", 3), 3);
	expect(lseek(notes, 1, SEEK_SET), 1);
	expect(read(notes, buf, sizeof(buf)), NOTE_SIZE - 1);
	expect(strcmp(buf, "bc"), 0);
}

static int child_pid;

static int child(void *arg)
{
	child_pid = getpid();
	return *(int *)arg = gettid();
}

//@ case clone_thread
//@ silent
//@ output passed
CASE(clone_thread)
{
	static char stack[8192];
	int flags = CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD | CLONE_SYSVSEM |
		    CLONE_PARENT_SETTID | CLONE_CHILD_CLEARTID;
	int seen, running;
	int tid = clone(child, stack + sizeof(stack), flags, &seen, &running, NULL, &running);

	while (__atomic_load_n(&running, __ATOMIC_ACQUIRE))
		futex(&running, FUTEX_WAIT, tid);
	expect(seen, tid);
	expect(child_pid, getpid());
	expect_error(futex(&running, FUTEX_WAIT, 1), EAGAIN);
	expect_error(syscall(SYS_futex, &running, FUTEX_WAIT, 0, &(struct timespec){ 0, 1000000 }), ETIMEDOUT);
}

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static volatile int total;
static __thread int own = 100;
static __thread _Alignas(128) char aligned[3];

static void *count(void *unused)
{
	for (int i = 0; i < 500; i++, own++) {
		pthread_mutex_lock(&lock);
		int before = total;
		spin(1);
		total = before + 1;
		pthread_mutex_unlock(&lock);
	}
	char *volatile p = aligned;
	return (void *)(own + (uintptr_t)p % 128 + p[2]);
}

//@ case threads
//@ silent
//@ output passed
CASE(threads)
{
	pthread_t threads[4];
	void *result;

	for (int i = 0; i < 4; i++)
		expect(pthread_create(&threads[i], NULL, count, NULL), 0);
	for (int i = 0; i < 4; i++) {
		pthread_join(threads[i], &result);
		expect(result, 600);
	}
	expect(total, 2000);
	expect(own, 100);
}

static void *sleep_for_ever(void *unused) { return (void *)(long)pause(); }

//@ case exit_ends_all_threads
//@ silent
//@ output unfinished line
//@ output exited with status 3
CASE(exit_ends_all_threads)
{
	pthread_t thread;

	while (!pthread_create(&thread, NULL, sleep_for_ever, NULL))
		;
	printf("unfinished line");
	exit(3);
}

//@ case out_of_memory --memory 16
//@ silent
//@ output killed: out of memory
CASE(out_of_memory)
{
	for (;;)
		*map_pages(1, PROT_WRITE) = 1;
}

static int recurse(volatile int *outer) { return recurse(&(volatile int){ *outer }) + *outer; }

//@ case stack_overflow
//@ silent
//@ output killed by SIGSEGV
CASE(stack_overflow) { total = recurse(&total); }
