package process

import (
	"encoding/binary"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// userContext is arm64's ucontext_t, without the room for floating-point state.
type userContext struct {
	_            [2]uint64
	Stack        signalStack
	Mask         sigset
	_            [128]byte
	FaultAddress uint64
	X            [31]uint64
	SP, PC       uint64
	PState       uint64
	_            [24]byte
}

// signalFrame is what a handler finds on its stack.
type signalFrame struct {
	Info    siginfo
	Context userContext
	Record  [2]uint64 // lets an unwinder pass
}

// Offsets in a signalFrame, and bits of PState.
const (
	contextOffset = 128
	recordSize    = 16

	flagsShift       = 28
	tagCheckOverride = 1 << 25
)

// enterHandler makes the thread go on in a signal's handler.
func (t *thread) enterHandler(info siginfo) {
	s, regs := info.Signal, &t.regs
	action := t.actions[s]
	frame := signalFrame{
		Info: info,
		Context: userContext{
			Stack: t.describeAltStack(), Mask: t.blocked, FaultAddress: t.faultAddress,
			X: regs.X, SP: regs.SP, PC: regs.PC, PState: regs.PState(),
		},
		Record: [2]uint64{regs.X[emulate.FP], regs.X[emulate.LR]},
	}
	if t.suspended != nil {
		frame.Context.Mask, t.suspended = *t.suspended, nil
	}
	top := regs.SP
	if action.Flags&saOnStack != 0 && t.altStack.Size != 0 && !t.onAltStack() {
		top = t.altStack.Base + t.altStack.Size
	}
	top &^= 15
	sp := top - uint64(binary.Size(frame))
	t.k.Charge(5 * syscallCost)
	if !uaccess.Put(t.user, sp, frame) {
		if s == sigSegv {
			t.actions[s] = sigaction{}
		}
		t.force(siginfo{Signal: sigSegv, Code: fromKernel})
		return
	}

	regs.X[0], regs.X[1], regs.X[2] = uint64(s), sp, sp+contextOffset
	regs.X[emulate.FP], regs.X[emulate.LR] = top-recordSize, trampoline
	if action.Flags&saRestorer != 0 {
		regs.X[emulate.LR] = action.Restorer
	}
	regs.SP, regs.PC, regs.TCO = sp, action.Handler, false
	if action.Flags&saNoDefer == 0 {
		action.Mask |= s.set()
	}
	t.setMask(t.blocked | action.Mask)
	if action.Flags&saResetHand != 0 {
		t.actions[s].Handler = handlerDefault
	}
}

func (t *thread) sigreturn(args) result {
	regs := &t.regs
	context, ok := uaccess.Get[userContext](t.user, regs.SP+contextOffset)
	if !ok || regs.SP%16 != 0 {
		t.force(siginfo{Signal: sigSegv, Code: fromKernel})
		return noReturn
	}
	regs.X, regs.SP, regs.PC = context.X, context.SP, context.PC
	regs.NZCV, regs.TCO = uint8(context.PState>>flagsShift&15), context.PState&tagCheckOverride != 0
	t.setMask(context.Mask)
	return noReturn
}
