/* Signals and timers, with Linux's results. */
//@ options --user signals.c notes.c
#include "program.h"
#include "notes.h"

#include <assert.h>

static volatile int handled;
static siginfo_t last;
static sigset_t mask_in_handler;

static void note(int sig, siginfo_t *info, void *context)
{
	handled++;
	last = *info;
	sigprocmask(SIG_BLOCK, NULL, &mask_in_handler);
}

//@ case handlers
//@ silent
//@ output passed
CASE(handlers)
{
	sigset_t both = 0, mask;

	sigaddset(&both, SIGUSR1);
	sigaddset(&both, SIGRTMIN);
	on_signal(SIGUSR1, note, 0);
	on_signal(SIGRTMIN, note, 0);
	expect(kill(getpid(), SIGUSR1), 0);
	expect(handled, 1);
	expect(last.si_pid, getpid());
	expect(mask_in_handler, 1UL << (SIGUSR1 - 1));

	sigprocmask(SIG_BLOCK, &both, &mask);
	expect(mask, 0);
	for (int i = 0; i < 3; i++)
		raise(SIGUSR1), raise(SIGRTMIN);
	expect(handled, 1);
	sigprocmask(SIG_UNBLOCK, &both, NULL);
	expect(handled, 1 + 1 + 3); /* only real-time signals pile up */

	expect(signal(SIGKILL, SIG_IGN), SIG_ERR);
	expect_error(raise(65), EINVAL);
	expect(raise(SIGCHLD), 0);
}

static void skip_instruction(int sig, siginfo_t *info, void *context)
{
	last = *info;
	((ucontext_t *)context)->uc_mcontext.pc += 4;
}

//@ case traps
//@ silent
//@ output passed
CASE(traps)
{
	on_signal(SIGILL, skip_instruction, 0);
	on_signal(SIGTRAP, skip_instruction, 0);
	__asm__ volatile("msr daifset, #2" ::: "memory"); /* only the kernel may */
	expect(last.si_signo, SIGILL);
	__asm__ volatile("brk #1" ::: "memory");
	expect(last.si_signo, SIGTRAP);
	expect(store_faults((char *)0xffff800080000000), true);
}

//@ case timer_interrupts_a_loop
//@ silent
//@ output passed
CASE(timer_interrupts_a_loop)
{
	long sum = 0, turns = 0;

	on_signal(SIGALRM, note, 0);
	setitimer(ITIMER_REAL, &(struct itimerval){ { 0, 1000 }, { 0, 1000 } }, NULL);
	for (; handled < 5; turns++) {
		sum += turns;
		__asm__ volatile("" : "+r"(sum));
	}
	expect(sum, turns * (turns - 1) / 2);
}

//@ case timer_interrupts_a_call
//@ silent
//@ output passed
CASE(timer_interrupts_a_call)
{
	int fds[2];

	pipe(fds);
	on_signal(SIGALRM, note, 0);
	alarm(1);
	expect_error(read(fds[0], fds, 1), EINTR);
	alarm(1);
	expect_error(ioctl(open("/dev/notes", O_RDWR), NOTES_WAIT), EINTR);
	alarm(1000);
	expect_error(pause(), EINTR);
	alarm(2);
	expect(sleep(10) >= 7, true);
	expect(handled, 4);
}

static int wake_fds[2];

static void feed_pipe(int sig, siginfo_t *info, void *context) { write(wake_fds[1], "x", 1); }

//@ case restart
//@ silent
//@ output passed
CASE(restart)
{
	char c;

	pipe(wake_fds);
	on_signal(SIGALRM, feed_pipe, SA_RESTART);
	alarm(1);
	expect(read(wake_fds[0], &c, 1), 1);
}

//@ case waiting
//@ silent
//@ output passed
CASE(waiting)
{
	sigset_t usr1 = 1UL << (SIGUSR1 - 1), mask;
	struct sigevent event = { .sigev_signo = SIGUSR1, .sigev_value.sival_int = 7 };
	struct itimerspec every_second = { { 1 }, { 1 } };
	timer_t timer;

	on_signal(SIGUSR1, note, 0);
	sigprocmask(SIG_BLOCK, &usr1, NULL);
	expect_error(sigtimedwait(&usr1, NULL, &(struct timespec){ 1 }), EAGAIN);
	expect(timer_create(CLOCK_MONOTONIC, &event, &timer), 0);
	expect(timer_settime(timer, 0, &every_second, NULL), 0);
	expect(sigwaitinfo(&usr1, &last), SIGUSR1);
	expect(last.si_value.sival_int, 7);
	expect(handled, 0);
	expect_error(sigsuspend(&(sigset_t){ 0 }), EINTR);
	expect(handled, 1);
	sigprocmask(SIG_BLOCK, NULL, &mask);
	expect(mask, usr1);
	expect(timer_delete(timer), 0);
	expect_error(timer_delete(timer), EINVAL);
}

//@ case failed_assertion
//@ silent
//@ output Assertion `handled' failed.
//@ output killed by SIGABRT
CASE(failed_assertion) { assert(handled); }

//@ case no_room_for_a_frame
//@ silent
//@ output killed by SIGSEGV
CASE(no_room_for_a_frame)
{
	sigaltstack(&(stack_t){ .ss_sp = BAD, .ss_size = SIGSTKSZ }, NULL);
	on_signal(SIGSEGV, note, SA_ONSTACK);
	on_signal(SIGUSR1, note, SA_ONSTACK);
	raise(SIGUSR1);
}
