package member

import (
	"cmp"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
)

// subject sums up a report's evidence in names. Buckets are joined on them, so it gives none that it must guess.
func (an *analysis) subject(target Target) splat.Subject {
	e := an.evidence()
	hit := e.Hit
	if len(e.Tested) == 1 && hit.Members == nil {
		hit = e.Tested[0]
	}
	var subject splat.Subject
	if linux.BlockOf(target.Type) == linux.NoBlock {
		subject.Type = target.Type
	}
	// Where an access could not be placed in its object, an index may have carried it anywhere.
	isPlaced := an.report.Access == nil || target.Field != ""
	if isPlaced && len(hit.Structs) > 0 {
		subject.Type = cmp.Or(subject.Type, hit.Structs[0])
	}
	if isPlaced && len(hit.Members) == 1 {
		subject.Member = hit.Members[0].String()
	}
	if holders := e.Origin.Holder.Members; len(holders) == 1 && HasBadPointer(an.report) {
		subject.Holder = holders[0].String()
	}
	return subject
}

// HasBadPointer reports whether a report is about a pointer that leads to no object: NULL, an error code or garbage.
func HasBadPointer(report *parser.Report) bool {
	bug := linux.Bug(report.Bug)
	isFault := report.Tool == parser.ToolOops && report.Access != nil && !bug.IsStackExhausted()
	return isFault || bug.IsWildPointer() || bug.IsProtectionFault() || bug == linux.PageFault
}
