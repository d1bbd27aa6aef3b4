package kinds

import (
	"bytes"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/splat"
)

const titleTimeout = "NETDEV WATCHDOG: transmit timeout in {driver}"

var altHolder = []string{"reference leak in {holder}"}

// netdevFamily is the network devices that are stuck, and ref_tracker's word on who still holds one.
var netdevFamily = assemble.Family{
	Tool:   splat.ToolKernel,
	End:    assemble.WithTrace,
	Traits: assemble.Stackless,
	Kinds: []Kind{
		{
			Header: "unregister_netdevice: waiting for %w to become free",
			Sample: "unregister_netdevice: waiting for lo to become free. Usage count = 2",
			Tool:   splat.ToolHungTask, Bug: "netdev-refcount", Alts: altHolder,
			Title: "unregister_netdevice: waiting for DEV to become free",
			Blame: blameHolder, End: assemble.AtOnce, Traits: assemble.NoCrashStack,
		},
		{
			Header: "ref_tracker: %s has %d/%d users at", Sample: "ref_tracker: eth0@ffff888105d2a5a8 has 1/1 users at",
			Also: []Wording{
				{"leaked reference.%$", "leaked reference."},
				{"ref_tracker: reference already released", "ref_tracker: reference already released."},
				{"reference already released", "reference already released."},
			},
			Bug: "reference-leak", Title: "reference leak{in}",
			Blame: blameHolder, Read: readHolderHeading, Traits: assemble.NoCrashStack | assemble.Provisional,
		},
		{
			Header: "%s NETDEV WATCHDOG: CPU: %d: transmit queue",
			Sample: "e1000e 0000:00:1f.6 eth0: NETDEV WATCHDOG: CPU: 3: transmit queue 0 timed out 5120 ms",
			Bug:    "tx-timeout", Title: titleTimeout, Blame: blameNobody, End: assemble.AtOnce, Traits: assemble.Notice,
		},
	},
	Placeholders: title.Placeholders{"driver": timedOutDriver, "holder": referenceHolder},
	Take:         takeHolder,
	Continues:    endsInTrackerWarning,
}

// blameHolder takes whoever took the reference, and not the calls that take one for it.
var blameHolder = blame.Rule{
	Candidates: blame.AllocStack,
	Skip: `
		netdev_hold netdev_get_by_* netdev_tracker_* dev_hold* *netns_tracker* get_net_track sk_alloc dst_init dst_alloc`,
}

func referenceHolder(r *splat.Report, _ *pattern.Fields) string { return blameHolder.Culprit(r).Func }

// takeHolder takes the heading of each further stack of ref_tracker.
func takeHolder(d *Draft, l *Line) bool {
	text := strings.TrimPrefix(string(l.Text), "ref_tracker: ")
	switch {
	case !d.Kind.Has(assemble.NoCrashStack):
		return false
	case text == "freed in:":
		d.Stacks.Begin(splat.Stack{Role: splat.RoleFree, Heading: text})
	case text == "allocated in:", text == "leaked reference.", strings.HasSuffix(text, " users at"):
		readHolderHeading(d, l)
	default:
		return false
	}
	return true
}

func readHolderHeading(d *Draft, l *Line) {
	if !bytes.Contains(l.Text, []byte("already released")) {
		d.Stacks.Begin(splat.Stack{Role: splat.RoleAlloc, Heading: string(l.Text)})
		d.Stacks.AllowEmpty()
	}
}

func endsInTrackerWarning(d *Draft, next *Kind, header []byte) bool {
	return d.Kind.Has(assemble.Provisional) && next.Is == stepWarning && bytes.Contains(header, []byte("ref_tracker.c:"))
}

// timedOutDriver reads "NETDEV WATCHDOG: eth0 (e1000e): …" of the older WARN, or else the header's first word.
func timedOutDriver(r *splat.Report, header *pattern.Fields) string {
	if r.Assertion == nil {
		driver, _, _ := strings.Cut(header.String(0), " ")
		return strings.TrimSuffix(driver, ":")
	}
	var message pattern.Fields
	if !pattern.Match("%sWATCHDOG: %w (%w)", []byte(r.Message), &message) {
		return ""
	}
	return message.String(2)
}
