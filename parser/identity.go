package parser

import (
	"github.com/ksplat/ksplat/parser/internal/identity"
	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// Identity is what one line says about the running task and its kernel.
type Identity = identity.Identity

// IdentityKind says which line an [Identity] was read from.
type IdentityKind = identity.Kind

// The lines that identify a task or a kernel.
const (
	// IdentityTask is "CPU: 1 PID: 54 Comm: worker Not tainted 6.12.0 #1".
	IdentityTask = identity.TaskLine
	// IdentityBanner is "Linux version 6.12.0 (…) #1 SMP …", which starts a boot.
	IdentityBanner = identity.Banner
	// IdentityOffset is "Kernel Offset: 0x1e00000 from 0xffffffff81000000".
	IdentityOffset = identity.OffsetLine
)

// Identity reads a task line, a boot banner or a "Kernel Offset:" line. It costs
// next to nothing on other lines.
func (l *Line) Identity() (id Identity, ok bool) {
	if l.Foreign || l.Filler {
		return id, false
	}
	return identity.Read(pattern.TrimIndent(l.Text))
}
