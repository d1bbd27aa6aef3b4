package process

import (
	"math/bits"
	"strconv"
)

type signal int32

// The signals that the kernel raises or treats apart.
const (
	sigIll      signal = 4
	sigTrap     signal = 5
	sigBus      signal = 7
	sigKill     signal = 9
	sigSegv     signal = 11
	sigPipe     signal = 13
	sigAlarm    signal = 14
	sigChild    signal = 17
	sigContinue signal = 18
	sigStop     signal = 19
	sigUrgent   signal = 23
	sigVirtual  signal = 26
	sigProfile  signal = 27
	sigWindow   signal = 28

	firstRealTime signal = 32
	maxSignal     signal = 64
)

var signalNames = [firstRealTime]string{
	1: "HUP", "INT", "QUIT", "ILL", "TRAP", "ABRT", "BUS", "FPE", "KILL", "USR1", "SEGV", "USR2", "PIPE", "ALRM", "TERM",
	"STKFLT",
	"CHLD", "CONT", "STOP", "TSTP", "TTIN", "TTOU", "URG", "XCPU", "XFSZ", "VTALRM", "PROF", "WINCH", "IO", "PWR", "SYS",
}

func (s signal) valid() bool { return s >= 1 && s <= maxSignal }

func (s signal) String() string {
	switch {
	case !s.valid():
		return strconv.Itoa(int(s))
	case s >= firstRealTime:
		return "SIGRT_" + strconv.Itoa(int(s-firstRealTime))
	}
	return "SIG" + signalNames[s]
}

// sigset has bit n-1 set for signal n.
type sigset uint64

const (
	allSignals       = ^sigset(0)
	unblockable      = sigset(1)<<(sigKill-1) | 1<<(sigStop-1)
	stopSignals      = sigset(0xf) << (sigStop - 1) // and SIGTSTP, SIGTTIN, SIGTTOU
	ignoredByDefault = sigset(1)<<(sigChild-1) | 1<<(sigContinue-1) | 1<<(sigUrgent-1) | 1<<(sigWindow-1)
)

func (s signal) set() sigset { return 1 << (s - 1) }

func (set sigset) has(s signal) bool { return set&s.set() != 0 }

// first returns the lowest signal in the set, or 0.
func (set sigset) first() signal {
	return signal(bits.TrailingZeros64(uint64(set))+1) % (maxSignal + 1)
}
