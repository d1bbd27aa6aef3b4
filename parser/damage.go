package parser

import (
	"slices"
	"strings"
)

// The values of [Report.Corrupted].
const (
	damageHeader  = "the header is cut short"
	damageStart   = "the start of the report is missing"
	damageLost    = "the kernel dropped some of its lines"
	damageLong    = "the report does not end, and was cut off"
	damageNoStack = "the stack trace is missing"
	damageHollow  = "a stack has a heading but no frames"
	damageAccess  = "the line that describes the access is missing"
	damageMixed   = "another task's stack is mixed into it"
	damageNoFunc  = "no frame names a function to blame"
)

// damage says why a report is too damaged to trust, or returns "".
func (d *draft) damage(r *Report) string {
	k := d.kind
	switch {
	case k.damage != "":
		return k.damage
	case d.lost:
		return damageLost
	case d.isFull():
		return damageLong
	case k.is == stepPanic && containsAny(r.Header, orphanReasons[:]):
		return damageOrphan
	case !k.has(stackless) && !d.hasMainStack():
		return damageNoStack
	case d.tracer.hollow:
		return damageHollow
	case k.tool == ToolKASAN && !k.has(stackless) && (r.Access == nil || r.Access.Kind == ""):
		return damageAccess
	case isMixed(r):
		return damageMixed
	case r.Func == "" && strings.Contains(k.title, "{func}"):
		return damageNoFunc
	}
	return ""
}

// isMixed reports whether the crash stack is that of an injected fault. Those are
// dumped with no header, so without caller ids one can take a report's place.
func isMixed(r *Report) bool {
	names := callers(r.Stack(RoleCrash))
	i := slices.IndexFunc(names, func(name string) bool { return ClassOf(name) != FuncReporting })
	return i > 0 && strings.HasPrefix(names[i], "should_fail") && CanonicalName(r.Site.Func) != names[i]
}
