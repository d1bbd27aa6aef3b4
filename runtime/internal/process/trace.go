package process

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// trace prints a finished system call as strace would, and its accesses below it:
//
//	[pid 2] write(1, "hello\n", 6) = 6
//	[pid 2]   READ at 0x400a10 size 0x6
func (t *thread) trace(call *uaccess.Syscall, r result) {
	formats, resultFormat, _ := strings.Cut(t.findSyscall(call.Number).format, "=")
	values := make([]string, len(formats))
	for i := range values {
		values[i] = formatValue(formats[i], call.Args[i], call)
	}
	outcome := strconv.FormatInt(int64(r), 10)
	switch {
	case r == noReturn:
		outcome = "?"
	case r == errRestart:
		outcome = "? ERESTARTSYS (To be restarted if SA_RESTART is set)"
	case r.failed():
		outcome = "-1 " + r.errorName()
	case resultFormat != "":
		outcome = formatValue(resultFormat[0], uint64(r), call)
	}
	t.tracef("%s(%s) = %s", call.Name, strings.Join(values, ", "), outcome)
	for _, a := range call.Accesses {
		kind := "READ"
		if a.Write {
			kind = "WRITE"
		}
		t.tracef("  %s at %#x size %#x", kind, a.Ptr, a.Size)
	}
}

func (t *thread) tracef(format string, values ...any) {
	t.k.WriteTerminal(fmt.Sprintf("[pid %d] ", t.task.PID) + fmt.Sprintf(format, values...))
}

// formatValue shows an int (d), a long (l), a signal (g), a pointer (p), a
// pointer to bytes (s), which are shown if the call accessed them, or else a
// constant: see [formatConstant].
func formatValue(format byte, value uint64, call *uaccess.Syscall) string {
	switch format {
	case 'd':
		return strconv.Itoa(int(int32(value)))
	case 'l':
		return strconv.FormatInt(int64(value), 10)
	case 'g':
		return signal(value).String()
	case 's':
		for _, a := range call.Accesses {
			if a.Ptr == value {
				return quote(a, call.Name == "openat")
			}
		}
	case 'p':
	default:
		return formatConstant(format, uint32(value))
	}
	if value == 0 {
		return "NULL"
	}
	return fmt.Sprintf("%#x", value)
}

func quote(a uaccess.Access, isString bool) string {
	text := a.Preview
	if isString {
		text = bytes.TrimSuffix(text, []byte{0})
	}
	quoted := strconv.QuoteToASCII(string(text))
	if a.Size > uaccess.PreviewSize {
		return quoted + "..."
	}
	return quoted
}
