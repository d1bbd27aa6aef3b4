package parser

import (
	"bytes"
	"regexp"
	"strconv"
	"strings"
	"sync"
)

// IdentityKind says which line an [Identity] was read from.
type IdentityKind uint8

// The lines that identify a task or a kernel.
const (
	// IdentityTask is "CPU: 1 PID: 54 Comm: worker Not tainted 6.12.0 #1".
	IdentityTask IdentityKind = iota + 1
	// IdentityBanner is "Linux version 6.12.0 (…) #1 SMP …", which starts a boot.
	IdentityBanner
	// IdentityOffset is "Kernel Offset: 0x1e00000 from 0xffffffff81000000".
	IdentityOffset
)

// Identity is what one line says about the running task and its kernel.
type Identity struct {
	Kind   IdentityKind
	Task   Task
	Kernel Kernel
}

var taskPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^CPU: (\d+) .*PID: (\d+) Comm: (.*) (?:Not tainted|Tainted: ([A-Z ]+)) (\S+) (#.*?)(?: +([0-9a-f]{40}))?$`)
})

// Identity reads a task line, a boot banner or a "Kernel Offset:" line.
func (l *Line) Identity() (Identity, bool) {
	if !bytes.HasPrefix(l.Text, []byte("CPU: ")) {
		return Identity{}, false
	}
	m := taskPattern().FindStringSubmatch(string(l.Text))
	if m == nil {
		return Identity{}, false
	}
	cpu, _ := strconv.Atoi(m[1])
	pid, _ := strconv.Atoi(m[2])
	return Identity{
		Kind:   IdentityTask,
		Task:   Task{Comm: m[3], CPU: Some(cpu), PID: Some(pid)},
		Kernel: Kernel{Taint: strings.ReplaceAll(m[4], " ", ""), Release: m[5], Version: m[6], BuildID: m[7]},
	}, true
}
