package assemble

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/splat"
)

// The values of a report's Corrupted that any kind can have. The families have more.
const (
	DamageLost        = "the kernel dropped some of its lines"
	DamageLong        = "the report does not end, and was cut off"
	DamageOrphan      = "the report that caused this panic is missing"
	DamageNoStack     = "the stack trace is missing"
	DamageFrames      = "a stack has lost its frames"
	DamageMixed       = "another task's stack is mixed into it"
	DamageInterrupted = "another report broke into its stack"
	DamageNoFunc      = "no frame names a function to blame"
)

// MarkDamaged notes what a line has shown about the report. That lines were lost explains all else, and wins.
func (d *Draft) MarkDamaged(reason string) {
	if d.damage == "" || reason == DamageLost {
		d.damage = reason
	}
}

// findDamage says why the finished report is too damaged to trust, or returns "".
func (d *Draft) findDamage() string {
	switch {
	case d.Kind.Damage != "":
		return d.Kind.Damage
	case d.damage == DamageLost:
		return DamageLost
	case d.isFull():
		return DamageLong
	case d.Kind.outcome(d.Report.Header) == Always:
		return DamageOrphan
	case d.needsStack && !d.HasMainStack():
		return DamageNoStack
	case d.Stacks.lostFrames:
		return DamageFrames
	}
	for _, family := range d.families() {
		if family.Damage == nil {
			continue
		}
		if reason := family.Damage(d); reason != "" {
			return reason
		}
	}
	if d.damage != "" {
		return d.damage
	}
	if d.Report.Func == "" && strings.Contains(d.Kind.Title, "{func}") && title.StandIn(&d.Report) == "" {
		return DamageNoFunc
	}
	if crash := d.Report.Stack(splat.RoleCrash); d.Kind.End == AtRule && d.needsStack && !d.ended && crash != nil {
		if !slices.ContainsFunc(crash.Frames, IsBeyondReporting) {
			return DamageFrames // The stack was cut before it got to the code that failed.
		}
	}
	return ""
}

// isDropNotice matches "** 12 printk messages dropped **" on a line of its own.
func isDropNotice(text []byte) bool {
	return ascii.Has(text, 0, "** ") && ascii.HasSuffix(text, " printk messages dropped **")
}
