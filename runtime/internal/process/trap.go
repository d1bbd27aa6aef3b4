package process

import (
	"fmt"

	"github.com/ksplat/ksplat/emulate"
)

// Values of siginfo.Code for the signals of traps.
const (
	segvUnmapped, segvForbidden = 1, 2
	segvAsyncTag, segvSyncTag   = 8, 9
	busAlignment                = 1
	illegalOpcode               = 1
	trapBreakpoint              = 1
)

// trap turns an exception in user mode into a signal.
func (t *thread) trap(stop emulate.Stop) {
	if t.exiting {
		return
	}
	info := siginfo{Signal: sigIll, Code: illegalOpcode, Source: stop.PC}
	what := "undefined instruction " + emulate.Disassemble(stop.Word)
	switch stop.Reason {
	case emulate.StopBreak:
		info.Signal, info.Code, what = sigTrap, trapBreakpoint, "breakpoint"
	case emulate.StopFault:
		info = t.describeFault(stop.Fault)
		t.faultAddress = info.Source
		what = fmt.Sprintf("%v on %v at %#016x", stop.Fault.Kind, stop.Fault.Access, info.Source)
	}
	if t.force(info); !t.actions[info.Signal].caught() {
		t.console.flush(t.k)
		t.k.Printf("%s[%d]: unhandled exception: %s, pc %s", t.name, t.task.PID, what, t.locate(stop.PC))
	}
}

func (t *thread) describeFault(fault emulate.Fault) siginfo {
	tagging := t.user.Tagging
	info := siginfo{Signal: sigSegv, Code: segvUnmapped, Source: tagging.FaultAddress(fault.Addr)}
	_, mapped := t.memory.find(tagging.Untag(fault.Addr))
	switch {
	case fault.Kind == emulate.FaultAlignment:
		info.Signal, info.Code = sigBus, busAlignment
	case fault.Kind == emulate.FaultTag:
		info.Code = segvSyncTag
	case mapped:
		info.Code = segvForbidden
	}
	return info
}

// force raises a signal that the thread cannot go on without. One that is
// blocked or ignored kills the program.
func (t *thread) force(info siginfo) {
	s := info.Signal
	if t.blocked.has(s) || t.ignores(s) {
		t.actions[s] = sigaction{}
		t.blocked &^= s.set()
	}
	t.send(t, info)
}

// locate does not write func+off/size, which would pass for a frame of the kernel's.
func (p *process) locate(pc uint64) string {
	if s, ok := p.image.SymbolAt(pc); ok {
		return fmt.Sprintf("%#x in %s", pc, s.Name)
	}
	return fmt.Sprintf("%#x", pc)
}
