package kernel

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ksplat/ksplat/internal/termtext"
)

// MaxConsole is how many bytes a run may print before the kernel panics.
const MaxConsole = 16 << 20

type console struct {
	open       []byte // a line that pr_cont may still add to
	openBy     *Task
	printed    int
	consoleErr error
}

// Printf prints whole lines on the console.
func (k *Kernel) Printf(format string, args ...any) {
	k.Log(fmt.Sprintf(format, args...)+"\n", false)
}

// Log is printk. Text that does not end a line can be continued by the same task.
func (k *Kernel) Log(text string, continues bool) {
	if !continues || k.openBy != k.Current {
		k.flushLine()
	}
	for line := range strings.Lines(text) {
		if len(k.open) == 0 {
			k.noteResult(line)
			k.open, k.openBy = k.appendPrefix(k.open), k.Current
		}
		line, ends := strings.CutSuffix(line, "\n")
		k.open = append(k.open, termtext.EscapeLines(line)...)
		if ends || len(k.open) > PageSize {
			k.flushLine()
			k.traceLine(line)
		}
	}
	k.checkConsole()
}

// WriteTerminal prints a line that is no kernel message, and so has no prefix.
func (k *Kernel) WriteTerminal(line string) {
	k.flushLine()
	k.write([]byte(termtext.EscapeLines(line) + "\n"))
	k.checkConsole()
}

func (k *Kernel) checkConsole() {
	if k.consoleErr != nil {
		panic(halt{})
	}
	if k.printed > MaxConsole && !k.panicking {
		k.Panic("console budget of %d MiB used up", MaxConsole>>20)
	}
}

func (k *Kernel) appendPrefix(line []byte) []byte {
	now := k.Now()
	line = fmt.Appendf(line, "[%5d.%06d]", now/time.Second, now%time.Second/time.Microsecond)
	if k.Config.CallerIDs {
		caller := "C0"
		if !k.InInterrupt() {
			caller = "T" + strconv.Itoa(k.Current.PID)
		}
		line = fmt.Appendf(line, "[%6s]", caller)
	}
	return append(line, ' ')
}

func (k *Kernel) flushLine() {
	if len(k.open) == 0 {
		return
	}
	k.write(append(k.open, '\n'))
	k.skipped += time.Microsecond // so that no two lines have one time
	k.open = k.open[:0]
}

func (k *Kernel) write(line []byte) {
	if k.consoleErr == nil {
		_, k.consoleErr = k.Config.Console.Write(line)
	}
	k.printed += len(line)
}
