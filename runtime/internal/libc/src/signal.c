#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>

static int check_signal(int sig) { return sig >= 1 && sig < NSIG ? 0 : with_errno(-EINVAL); }
static sigset_t signal_bit(int sig) { return 1UL << (sig - 1); }

int sigemptyset(sigset_t *set) { return *set = 0, 0; }
int sigfillset(sigset_t *set) { return *set = -1, 0; }
int sigaddset(sigset_t *set, int sig) { return check_signal(sig) ?: (*set |= signal_bit(sig), 0); }
int sigdelset(sigset_t *set, int sig) { return check_signal(sig) ?: (*set &= ~signal_bit(sig), 0); }
int sigismember(const sigset_t *set, int sig) { return check_signal(sig) ?: !!(*set & signal_bit(sig)); }

int sigprocmask(int how, const sigset_t *set, sigset_t *old) { return CALL(rt_sigprocmask, how, set, old, sizeof(*set)); }
int pthread_sigmask(int how, const sigset_t *set, sigset_t *old) { return -RAW(rt_sigprocmask, how, set, old, sizeof(*set)); }
int sigpending(sigset_t *set) { return CALL(rt_sigpending, set, sizeof(*set)); }
int sigsuspend(const sigset_t *mask) { return CALL(rt_sigsuspend, mask, sizeof(*mask)); }
int sigaltstack(const stack_t *stack, stack_t *old) { return CALL(sigaltstack, stack, old); }
int sigwaitinfo(const sigset_t *set, siginfo_t *info) { return sigtimedwait(set, info, NULL); }
int kill(pid_t pid, int sig) { return CALL(kill, pid, sig); }
int tgkill(pid_t pid, pid_t tid, int sig) { return CALL(tgkill, pid, tid, sig); }
int raise(int sig) { return CALL(tkill, RAW(gettid), sig); }
int pause(void) { return sigtimedwait(&(sigset_t){ 0 }, NULL, NULL); }

int sigaction(int sig, const struct sigaction *action, struct sigaction *old)
{
	return CALL(rt_sigaction, sig, action, old, sizeof(sigset_t));
}

sighandler_t signal(int sig, sighandler_t handler)
{
	struct sigaction action = { .sa_handler = handler, .sa_flags = SA_RESTART }, old;

	return sigaction(sig, &action, &old) ? SIG_ERR : old.sa_handler;
}

int sigtimedwait(const sigset_t *set, siginfo_t *info, const struct timespec *timeout)
{
	return CALL(rt_sigtimedwait, set, info, timeout, sizeof(*set));
}

int sigwait(const sigset_t *set, int *sig)
{
	do
		*sig = sigwaitinfo(set, NULL);
	while (*sig < 0 && errno == EINTR);
	return *sig < 0 ? errno : 0;
}

void abort(void)
{
	sigprocmask(SIG_UNBLOCK, &(sigset_t){ signal_bit(SIGABRT) }, NULL);
	for (;;) {
		raise(SIGABRT);
		signal(SIGABRT, SIG_DFL);
	}
}

#define CALLEE_SAVED(op)                                                                    \
	op " x19, x20, [x0]\n" op " x21, x22, [x0, #16]\n" op " x23, x24, [x0, #32]\n"      \
	op " x25, x26, [x0, #48]\n" op " x27, x28, [x0, #64]\n" op " x29, x30, [x0, #80]\n"

int __save_signal_mask(sigjmp_buf env, int wanted)
{
	if ((env->has_mask = wanted))
		sigprocmask(SIG_BLOCK, NULL, &env->mask);
	return 0;
}

__attribute__((naked)) int sigsetjmp(sigjmp_buf env, int save_mask)
{
	__asm__(CALLEE_SAVED("stp") "mov x2, sp\n str x2, [x0, #96]\n b __save_signal_mask");
}

__attribute__((naked, noreturn)) static void resume(sigjmp_buf env, int value)
{
	__asm__(CALLEE_SAVED("ldp") "ldr x2, [x0, #96]\n mov sp, x2\n mov w0, w1\n ret");
}

void siglongjmp(sigjmp_buf env, int value)
{
	if (env->has_mask)
		sigprocmask(SIG_SETMASK, &env->mask, NULL);
	resume(env, value ?: 1);
}
