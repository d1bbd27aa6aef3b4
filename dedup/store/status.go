package store

import (
	"github.com/ksplat/ksplat/dedup"
)

// status is the store's one row about itself.
type status struct {
	rulesVersion int
	// generation counts the times that buckets were settled.
	generation int64
	// settledReport is the last report that the buckets account for.
	settledReport int64
	// stale says that the set of signatures has changed since.
	stale bool
}

// writerStatus reads the status, and refuses a store that a newer ksplat has moved on.
func writerStatus(t *tx) (status, error) {
	var s status
	var schemaVersion int
	err := t.one(`SELECT schema_version, rules_version, generation, settled_report, stale FROM ksplat_store`, nil,
		&schemaVersion, &s.rulesVersion, &s.generation, &s.settledReport, &s.stale)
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
