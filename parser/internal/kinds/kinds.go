// Package kinds is the kernel's kinds of report, one family to a file. A family has the rows of its headers
// and of the lines below them, each with a sample, and whatever it must remember between lines.
package kinds

import (
	"sync"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
)

// The types that every family is written in.
type (
	// Kind is a row for a header.
	Kind = assemble.Kind
	// Wording is another form of a header.
	Wording = assemble.Wording
	// BodyLine is a row for a line below a header.
	BodyLine = assemble.BodyLine
	// Draft is the report that is being read.
	Draft = assemble.Draft
	// Line is the line that a row has matched.
	Line = assemble.Line
)

// families is in the order in which headers are tried, so those with the widest patterns come last.
var families = []*assemble.Family{
	&kasanFamily, &objectFamily, &shadowFamily, &kmsanFamily, &kcsanFamily, &kfenceFamily, &ubsanFamily,
	&kmemleakFamily, &lockdepFamily, &stallFamily, &taskFamily, &sysrqFamily,
	&netdevFamily, &faultFamily, &trapFamily,
	&hardwareFamily, &panicFamily, &unwinderFamily, &warningFamily, &rustFamily,
	&zfsFamily, &contextFamily, &pageFamily, &slubFamily, &vfsFamily, &xfsFamily, &oomFamily,
	&complaintFamily, &bugFamily, &headlessFamily,
}

// Catalog returns all kinds, indexed on first use.
var Catalog = sync.OnceValue(func() *assemble.Catalog { return assemble.NewCatalog(&commonFamily, families...) })

// The headers that can continue a report.
const (
	stepTrap      assemble.Step = "trap"
	stepFault     assemble.Step = "fault"
	stepBug       assemble.Step = "bug"
	stepWarning   assemble.Step = "warning"
	stepSlab      assemble.Step = "slab"
	stepLeak      assemble.Step = "leak"
	stepAlignment assemble.Step = "alignment"
	stepStarved   assemble.Step = "starved"
	stepLBUG      assemble.Step = "LBUG"
	stepPanic     assemble.Step = "panic"
)

// The alternative titles under which syzbot joins reports of different kinds.
var (
	altBadAccess   = []string{"bad-access in {func}"}
	altInvalidFree = []string{"invalid-free in {func}"}
	altOverflow    = []string{"stack-overflow in {func}"}
)

// Functions that are no culprits in some kinds of report, though they may be in others.
const (
	skipAllocators = `
		*alloc* *allocate* *kmalloc* *kzalloc* *vmalloc* *vzalloc* *zalloc* *realloc* *prealloc* *dealloc*`
	skipFreeing    = "*kmem_* *slab_* *kfree* *kvfree* *vunmap* *vfree*"
	skipUSB        = "usb_start_wait_urb usb_bulk_msg usb_interrupt_msg"
	skipSocketLock = "*lock_sock* *release_sock*"
	skipUsercopy   = "*usercopy* *__check*"
	// skipSkb assert what their callers must see to.
	skipSkb = "^skb_*"
)

// blameNobody is for a report whose stack only shows who was running at the time.
var blameNobody = blame.Rule{Candidates: blame.Nobody, Delayed: true}

// The damage that a header alone can show.
const (
	damageHeader = "the header is cut short"
	damageStart  = "the start of the report is missing"
)
