package process

import (
	"fmt"

	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// syscallCost is what entering and leaving the kernel counts for, in instructions.
const syscallCost = 200

// entryFrames lie under every system call, outermost first.
var entryFrames = [...]string{
	"el0t_64_sync", "el0t_64_sync_handler", "el0_svc", "do_el0_svc", "el0_svc_common", "invoke_syscall",
}

// args holds a system call's arguments. The upper half of a 32-bit one is junk.
type args [6]uint64

type syscall struct {
	name string
	// format has a letter for each argument, and one after "=" for an unusual
	// result. See [formatValue].
	format string
	run    func(*thread, args) result
}

// syscalls is indexed by Linux's numbers for arm64.
var syscalls = [...]syscall{
	23:  {"dup", "d", (*thread).dup},
	24:  {"dup3", "ddf", (*thread).dup3},
	25:  {"fcntl", "ddx", (*thread).fcntl},
	29:  {"ioctl", "dip", (*thread).ioctl},
	56:  {"openat", "aso", (*thread).openat},
	57:  {"close", "d", (*thread).close},
	59:  {"pipe2", "pf", (*thread).pipe2},
	62:  {"lseek", "dld", (*thread).lseek},
	63:  {"read", "dsl", (*thread).read},
	64:  {"write", "dsl", (*thread).write},
	65:  {"readv", "dpd", (*thread).readv},
	66:  {"writev", "dpd", (*thread).writev},
	93:  {"exit", "d", (*thread).exit},
	94:  {"exit_group", "d", (*thread).exitGroup},
	96:  {"set_tid_address", "p", (*thread).setTIDAddress},
	98:  {"futex", "pudppx", (*thread).futex},
	101: {"nanosleep", "pp", (*thread).nanosleep},
	102: {"getitimer", "dp", (*thread).getitimer},
	103: {"setitimer", "dpp", (*thread).setitimer},
	107: {"timer_create", "dpp", (*thread).timerCreate},
	108: {"timer_gettime", "dp", (*thread).timerGettime},
	110: {"timer_settime", "dxpp", (*thread).timerSettime},
	111: {"timer_delete", "d", (*thread).timerDelete},
	113: {"clock_gettime", "dp", (*thread).clockGettime},
	115: {"clock_nanosleep", "dxpp", (*thread).clockNanosleep},
	124: {"sched_yield", "", (*thread).schedYield},
	129: {"kill", "dg", (*thread).kill},
	130: {"tkill", "dg", (*thread).tkill},
	131: {"tgkill", "ddg", (*thread).tgkill},
	132: {"sigaltstack", "pp", (*thread).sigaltstack},
	133: {"rt_sigsuspend", "pl", (*thread).sigsuspend},
	134: {"rt_sigaction", "gppl", (*thread).sigaction},
	135: {"rt_sigprocmask", "hppl", (*thread).sigprocmask},
	136: {"rt_sigpending", "pl", (*thread).sigpending},
	137: {"rt_sigtimedwait", "pppl", (*thread).sigtimedwait},
	139: {"rt_sigreturn", "", (*thread).sigreturn},
	160: {"uname", "p", (*thread).uname},
	167: {"prctl", "rpppp", (*thread).prctl},
	169: {"gettimeofday", "pp", (*thread).gettimeofday},
	172: {"getpid", "", (*thread).getpid},
	173: {"getppid", "", (*thread).getppid},
	174: {"getuid", "", (*thread).rootID},
	175: {"geteuid", "", (*thread).rootID},
	176: {"getgid", "", (*thread).rootID},
	177: {"getegid", "", (*thread).rootID},
	178: {"gettid", "", (*thread).gettid},
	215: {"munmap", "pl", (*thread).munmap},
	220: {"clone", "cpppp", (*thread).clone},
	222: {"mmap", "plPmdl=p", (*thread).mmap},
	226: {"mprotect", "plP", (*thread).mprotect},
	233: {"madvise", "pld", (*thread).madvise},
	270: {"process_vm_readv", "dplplx", (*thread).processVMReadv},
	271: {"process_vm_writev", "dplplx", (*thread).processVMWritev},
	278: {"getrandom", "plx", (*thread).getrandom},
}

func (s *System) findSyscall(number uint64) syscall {
	if number < uint64(len(s.calls)) && s.calls[number].run != nil {
		return s.calls[number]
	}
	return syscall{fmt.Sprintf("syscall_%#x", number), "pppppp", func(*thread, args) result { return errNoSyscall }}
}

// syscall serves an svc instruction.
func (t *thread) syscall() {
	k := t.k
	number := uint64(uint32(t.regs.X[8]))
	s := t.findSyscall(number)
	call := &uaccess.Syscall{Name: s.name, Number: number, Args: [6]uint64(t.regs.X[:6])}
	k.Charge(syscallCost)
	scope := k.Enter(entryFrames[:]...)
	t.user.Enter(call)
	t.unfinished = call
	r := s.run(t, call.Args)
	t.unfinished = nil
	t.user.Leave()
	scope.Leave()
	if t.user.Tracing {
		t.trace(call, r)
	}
	switch r {
	case noReturn:
	case errRestart:
		t.restart()
	default:
		t.regs.X[0] = uint64(r)
	}
}

// restart runs an interrupted call again, unless a handler comes first that wants EINTR.
func (t *thread) restart() {
	if sig := t.deliverable().first(); sig != 0 && t.actions[sig].caught() && t.actions[sig].Flags&saRestart == 0 {
		interrupted := errInterrupted
		t.regs.X[0] = uint64(interrupted)
		return
	}
	t.regs.PC -= 4
}
