package process

import (
	"slices"
)

// siginfo is siginfo_t.
type siginfo struct {
	Signal signal
	_      int32
	Code   int32
	_      int32
	Source uint64 // si_addr, si_pid or si_timerid
	Value  uint64
	_      [96]byte
}

// Values of siginfo.Code.
const (
	fromKill   = 0
	fromKernel = 0x80
	fromTimer  = -2
	fromTkill  = -6
)

// maxPending is how many real-time signals may wait in one queue.
const maxPending = 1024

type pendingSet struct {
	set   sigset
	queue []siginfo
}

// add reports whether there was room. Ordinary signals do not pile up, and nor
// do those of one timer.
func (p *pendingSet) add(info siginfo) bool {
	if (info.Signal < firstRealTime && p.set.has(info.Signal)) ||
		(info.Code == fromTimer && slices.Contains(p.queue, info)) {
		return true
	}
	if info.Signal >= firstRealTime && len(p.queue) >= maxPending {
		return false
	}
	p.set, p.queue = p.set|info.Signal.set(), append(p.queue, info)
	return true
}

func (p *pendingSet) take(s signal) siginfo {
	matches := func(info siginfo) bool { return info.Signal == s }
	i := slices.IndexFunc(p.queue, matches)
	info := p.queue[i]
	if p.queue = slices.Delete(p.queue, i, i+1); !slices.ContainsFunc(p.queue, matches) {
		p.set &^= s.set()
	}
	return info
}

func (p *pendingSet) drop(set sigset) {
	p.set &^= set
	p.queue = slices.DeleteFunc(p.queue, func(info siginfo) bool { return set.has(info.Signal) })
}
