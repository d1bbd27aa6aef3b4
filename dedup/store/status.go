package store

import (
	"github.com/ksplat/ksplat/dedup"
)

// status is the store's one row about itself.
type status struct {
	rulesVersion int
	// generation counts the times that buckets were settled.
	generation int64
	// settledReport is the last report that the buckets account for, and lastReport the last of all.
	settledReport, lastReport int64
	// stale says that a signature is new, or that a report has changed since.
	stale flag
	// soleParser is the build that has read all reports, or 0 if there were several.
	soleParser int64
}

// writerStatus reads the status, and refuses a store that a newer ksplat has moved on.
func writerStatus(t *tx) (status, error) {
	var s status
	var schemaVersion int
	err := t.one(`SELECT schema_version, rules_version, generation, settled_report, stale, sole_parser,
		(SELECT coalesce(max(id), 0) FROM ksplat_reports) FROM ksplat_store`, nil,
		&schemaVersion, &s.rulesVersion, &s.generation, &s.settledReport, &s.stale, &s.soleParser, &s.lastReport)
	switch {
	case err != nil:
		return s, err
	case schemaVersion > len(migrations):
		return s, newerError("schema", schemaVersion, len(migrations))
	case s.rulesVersion > dedup.RulesVersion:
		return s, newerError("rules", s.rulesVersion, dedup.RulesVersion)
	}
	return s, nil
}

// hasOtherParsers reports whether another build of ksplat has read some of the reports.
func (s status) hasOtherParsers() bool { return s.lastReport > 0 && s.soleParser != thisParser() }
