package kernel

import (
	"fmt"
	"strings"

	"github.com/ksplat/ksplat/emulate"
)

// Release is what the kernel calls itself: the Linux whose reports it prints.
const Release = "6.12.0-ksplat"

// CutHere opens a warning.
const CutHere = "------------[ cut here ]------------"

const endTrace = "---[ end trace 0000000000000000 ]---"

// PrintTaskInfo prints the lines that start with "CPU: 0".
func (k *Kernel) PrintTaskInfo() {
	const noteHeader = 16
	t := k.Current
	note, _ := k.Image.Section(".note.gnu.build-id")
	id := note.Data[min(noteHeader, len(note.Data)):]
	k.Printf("CPU: 0 UID: 0 PID: %d Comm: %s %s %s #1 %.20x", t.PID, t.Name, k.taints, Release, id)
	if k.taints != 0 {
		k.Printf("%s", k.taints.verbose())
	}
	k.Printf("Hardware name: ksplat,reference (DT)")
	k.printWorker(t)
}

func (k *Kernel) printWorker(t *Task) {
	if t.Worker != "" {
		k.Printf("Workqueue: %s", t.Worker)
	}
}

// showRegisters prints the registers and the call trace.
func (k *Kernel) showRegisters() {
	k.printRegisters()
	k.PrintCallTrace(k.Current)
}

func (k *Kernel) printRegisters() {
	m := k.M
	k.PrintTaskInfo()
	tco := '-'
	if m.TCO {
		tco = '+'
	}
	k.Printf("pstate: %08x (%s %s +PAN -UAO %cTCO -DIT -SSBS BTYPE=--)",
		m.PState(), flagLetters("nzcv", m.NZCV), flagLetters("daif", m.DAIF), tco)
	lr := m.X[emulate.LR]
	if k.Current.top().fn != nil {
		lr = k.Caller()
	}
	k.Printf("pc : %s", k.Symbolize(k.PC()))
	k.Printf("lr : %s", k.SymbolizeReturn(lr))
	k.Printf("sp : %016x", m.SP)
	for i := 29; i > 0; i -= 3 {
		k.Printf("x%-2d: %016x x%-2d: %016x x%-2d: %016x", i, m.X[i], i-1, m.X[i-1], i-2, m.X[i-2])
	}
}

// flagLetters capitalizes the letters of the flags that are set.
func flagLetters(names string, flags uint8) string {
	letters := []byte(names)
	for i := range letters {
		if flags&(8>>i) != 0 {
			letters[i] -= 'a' - 'A'
		}
	}
	return string(letters)
}

func (k *Kernel) printCode() {
	var line strings.Builder
	for i := range uint64(5) {
		text := "????????"
		if addr := k.PC() + 4*i - 16; addr >= LinearStart {
			if word, err := k.M.Load(addr, 4); err == nil {
				text = fmt.Sprintf("%08x", word)
			}
		}
		if i == 4 {
			text = "(" + text + ")"
		}
		line.WriteString(text + " ")
	}
	k.Printf("Code: %s", line.String())
}

// die prints an oops and ends the task. It does not return.
func (k *Kernel) die(what string, esr uint64) {
	k.Reports++
	k.oopses++
	k.Printf("Internal error: %s: %016x [#%d] SMP", what, esr, k.oopses)
	k.showRegisters()
	k.printCode()
	k.AddTaint(TaintDie)
	k.Printf(endTrace)
	t := k.Current
	t.Oopsed = true
	k.dumped = k.inInterrupt || k.Config.PanicOnOops
	switch {
	case k.inInterrupt:
		k.Panic("%s: Fatal exception in interrupt", what)
	case k.Config.PanicOnOops || t.State == Dead:
		k.Panic("%s: Fatal exception", what)
	}
	if k.M.DAIF&MaskIRQ != 0 {
		k.Printf("note: %s[%d] exited with irqs disabled", t.Name, t.PID)
	}
	if count := k.PreemptCount(); count != 0 {
		k.Printf("note: %s[%d] exited with preempt_count %d", t.Name, t.PID, count)
	}
	k.Exit()
}

// Panic halts the machine. It does not return.
func (k *Kernel) Panic(format string, args ...any) {
	k.panicking = true
	k.Reports++
	why := strings.TrimSuffix(fmt.Sprintf(format, args...), "\n")
	k.Printf("Kernel panic - not syncing: %s", why)
	if k.Current.Struct != 0 && !k.dumped {
		k.dumped = true
		if k.Current.top().fn != k.functions["panic"] {
			k.Enter("panic")
		}
		k.Enter("dump_stack")
		k.DumpStack()
	}
	k.Printf("---[ end Kernel panic - not syncing: %s ]---", why)
	panic(halt{})
}

// Panicked reports whether the run ended in a panic.
func (k *Kernel) Panicked() bool { return k.panicking }

// Warn is a WARN in the kernel's own code, which Linux has at file:line. The
// message may be empty.
func (k *Kernel) Warn(file string, line int, message string) {
	k.Printf(CutHere)
	if message != "" {
		k.Printf("%s", message)
	}
	k.warn(file, line)
}

func (k *Kernel) warn(file string, line int) {
	k.Reports++
	k.Printf("WARNING: CPU: 0 PID: %d at %s:%d %s", k.Current.PID, file, line, k.Symbolize(k.PC()))
	k.showRegisters()
	if k.Config.PanicOnWarn {
		k.Panic("kernel: panic_on_warn set ...")
	}
	k.Printf(endTrace)
	k.AddTaint(TaintWarn)
}

// Bug is a BUG at file:line. It does not return.
func (k *Kernel) Bug(file string, line int) {
	k.Printf(CutHere)
	k.Printf("kernel BUG at %s:%d!", file, line)
	k.die("Oops - BUG", syndromeBreak|bugImmediate)
}
