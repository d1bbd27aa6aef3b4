package frames

import (
	"bytes"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/framesyntax"
	"github.com/ksplat/ksplat/parser/splat"
)

// state is what one caller's earlier lines say about its next frames.
type state struct {
	// pc is the last program counter, until the first reliable frame after it.
	pc    position
	hasPC bool
	// interrupted says that the last frame was the entry of an exception.
	interrupted bool
	// oldEntry says that this was x86's before 5.8, which counts for the very next line only.
	oldEntry bool
	// afterRegisters says that the last line named the PC or the link register.
	afterRegisters bool
	// afterBreakingEvent says that s390's last branch comes next, and is no stack.
	afterBreakingEvent bool
}

// position is an offset in a function, or without a name an address.
type position struct {
	name   string
	offset uint64
}

func positionOf(f *splat.Frame) position {
	if f.Func == "" {
		return position{offset: uint64(f.Addr.Value)}
	}
	return position{f.Func, f.Offset.Value}
}

// follow corrects a mention by the lines before it, and takes note of it.
func (s *state) follow(m *Mention, text []byte) {
	f := &m.Frame
	s.afterRegisters = m.Site == SitePC || m.Site == SiteLR
	switch m.Site {
	case SiteStack:
		s.followStack(m)
	case SiteCallee:
		s.interrupted = isExceptionEntry(f.Func)
	case SitePC:
		s.pc, s.hasPC, s.interrupted = positionOf(f), true, false
	case SiteLR:
	default:
		*s = state{pc: s.pc, hasPC: s.hasPC}
		// KFENCE prints no registers, but starts its stack at the instruction in its header.
		if bytes.HasPrefix(text, []byte("BUG: ")) {
			s.pc, s.hasPC = positionOf(f), f.Exact
		}
	}
}

func (s *state) followStack(m *Mention) {
	f := &m.Frame
	if s.afterBreakingEvent {
		m.Site, f.Exact, s.afterBreakingEvent = SiteOther, true, f.Inline
		return
	}
	if s.oldEntry && f.Unreliable {
		s.interrupted = false
	}
	// Older kernels have an ordinary handle_exception in KVM.
	wasInterrupted := s.interrupted && !f.Unreliable && f.Func != "vmx_handle_exit"
	if wasInterrupted || (s.hasPC && positionOf(f) == s.pc) {
		f.Exact = true
	}
	if !f.Inline && !f.Unreliable {
		s.oldEntry = f.Module == "" && !f.Addr.Known && isOldX86Entry(f.Func)
		s.interrupted = s.oldEntry || (f.Module == "" && isExceptionEntry(f.Func))
		s.pc, s.hasPC = position{}, false
	}
}

// pass takes note of a line without a frame.
func (s *state) pass(text []byte) {
	s.afterRegisters = false
	s.afterBreakingEvent = string(text) == "Last Breaking-Event-Address:"
	if s.interrupted {
		// A mark such as <TASK> does not end the stack.
		s.interrupted = !s.oldEntry && ascii.At(text, ascii.SkipBlanks(text, 0)) == '<'
	}
	if s.hasPC {
		if _, ends := ascii.HasAny(text, 0, linux.EndMarker, linux.CutHere, linux.Rule, "BUG: "); ends {
			s.pc, s.hasPC = position{}, false
		}
	}
}

// repeatsInNumbers reports whether a line is Arm's "pc : [<…>]  lr : [<…>]",
// which only repeats "PC is at" and "LR is at".
func (s *state) repeatsInNumbers(first *framesyntax.Match) bool {
	repeats := s.afterRegisters && s.hasPC && s.pc.name != "" && first.Role == framesyntax.PC && first.Name.End == 0
	s.afterRegisters = s.afterRegisters && !repeats
	return repeats
}

// isExceptionEntry reports whether the frame after this function's is the
// instruction that an exception interrupted, and not a return address.
func isExceptionEntry(name string) bool {
	switch name {
	case "asm_common_interrupt", "asm_spurious_interrupt", "asm_fred_entrypoint_kernel", "end_repeat_nmi", // x86
		"el1h_64_irq", "el1h_64_fiq", "el1h_64_sync", "el1h_64_error", // arm64
		"el1_irq", "el1_sync", "el1_error", "el1_da", "el1_ia", // older arm64
		"__irq_svc", "__dabt_svc", "__pabt_svc", "__und_svc", "__und_svc_finish", "__fiq_svc", "__fiq_abt", // arm
		"handle_exception", "ret_from_exception", "_new_vmalloc_restore_context_a0", // riscv and 32-bit x86
		"ext_int_handler", "io_int_handler", "pgm_check_handler", "mcck_int_handler": // s390
		return true
	}
	return strings.HasPrefix(name, "asm_sysvec_") || strings.HasPrefix(name, "asm_exc_")
}

// isOldX86Entry is isExceptionEntry for x86 before 5.8. Only the saved stacks of
// 4.10 and later, whose frames have no address, go on with the interrupted
// instruction. Printed ones give it as "RIP:", and older ones as a guess.
func isOldX86Entry(name string) bool {
	switch name {
	case "apic_timer_interrupt", "ret_from_intr", "retint_kernel", "reschedule_interrupt", "call_function_interrupt",
		"call_function_single_interrupt", "irq_work_interrupt", "page_fault", "async_page_fault", "general_protection",
		"invalid_op", "divide_error":
		return true
	}
	return false
}
