package store

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/dedup"
)

// migration is the statements that take the schema from one version to the next.
// INT64 stands for the database's type of a 64-bit key, and BYTES for its binary type.
type migration []string

// migrations[n] leads from version n to n+1. A released one never changes.
var migrations = []migration{{
	`CREATE TABLE ksplat_store (
		schema_version BIGINT NOT NULL,
		rules_version  BIGINT NOT NULL,
		generation     BIGINT NOT NULL,
		settled_report BIGINT NOT NULL,
		stale          BIGINT NOT NULL)`,
	`INSERT INTO ksplat_store VALUES (0, 0, 0, 0, 0)`,
	`CREATE TABLE ksplat_reports (
		id        INT64 PRIMARY KEY,
		signature BIGINT NOT NULL,
		seen      BIGINT NOT NULL,
		file      TEXT NOT NULL,
		line      BIGINT NOT NULL,
		title     TEXT NOT NULL,
		kernel    TEXT NOT NULL,
		checksum  BIGINT NOT NULL,
		trail     BYTES NOT NULL,
		source    BYTES,
		text      BYTES NOT NULL)`,
	`CREATE UNIQUE INDEX ksplat_reports_trail ON ksplat_reports (trail, checksum)`,
	`CREATE INDEX ksplat_reports_signature ON ksplat_reports (signature, seen)`,
	`CREATE TABLE ksplat_signatures (
		id    INT64 PRIMARY KEY,
		facts TEXT NOT NULL)`,
	`CREATE TABLE ksplat_members (
		signature INT64 PRIMARY KEY,
		bucket    TEXT NOT NULL)`,
	`CREATE INDEX ksplat_members_bucket ON ksplat_members (bucket)`,
	`CREATE TABLE ksplat_moves (
		signature BIGINT NOT NULL,
		bucket    TEXT NOT NULL,
		PRIMARY KEY (signature, bucket))`,
	`CREATE TABLE ksplat_buckets (
		id         TEXT PRIMARY KEY,
		title      TEXT NOT NULL,
		reason     TEXT NOT NULL,
		related    TEXT NOT NULL,
		best       BIGINT NOT NULL,
		reports    BIGINT NOT NULL,
		first_seen BIGINT NOT NULL,
		last_seen  BIGINT NOT NULL,
		state      TEXT NOT NULL,
		created    BIGINT NOT NULL,
		reopened   BIGINT NOT NULL)`,
	`CREATE TABLE ksplat_aliases (
		id     TEXT PRIMARY KEY,
		bucket TEXT NOT NULL)`,
	`CREATE INDEX ksplat_aliases_bucket ON ksplat_aliases (bucket)`,
}, {
	// The columns start out empty. The rebuild that follows a migration fills them from the reports' text.
	`ALTER TABLE ksplat_store ADD COLUMN sole_parser BIGINT NOT NULL DEFAULT 0`,

	`ALTER TABLE ksplat_reports ADD COLUMN follows  BIGINT NOT NULL DEFAULT 0`,
	`ALTER TABLE ksplat_reports ADD COLUMN notice   BIGINT NOT NULL DEFAULT 0`,
	`ALTER TABLE ksplat_reports ADD COLUMN kind     TEXT NOT NULL DEFAULT ''`,
	`ALTER TABLE ksplat_reports ADD COLUMN host     TEXT NOT NULL DEFAULT ''`,
	`ALTER TABLE ksplat_reports ADD COLUMN labels   TEXT NOT NULL DEFAULT ''`,
	`ALTER TABLE ksplat_reports ADD COLUMN log      BIGINT NOT NULL DEFAULT 0`,
	`ALTER TABLE ksplat_reports ADD COLUMN log_line BIGINT NOT NULL DEFAULT 0`,
	`ALTER TABLE ksplat_reports ADD COLUMN place    BIGINT NOT NULL DEFAULT 0`,
	`ALTER TABLE ksplat_reports ADD COLUMN parser   BIGINT NOT NULL DEFAULT 0`,
	`ALTER TABLE ksplat_reports ADD COLUMN late     BIGINT NOT NULL DEFAULT 0`,
	`ALTER TABLE ksplat_reports ADD COLUMN pruned   BIGINT NOT NULL DEFAULT 0`,
	`ALTER TABLE ksplat_reports ADD COLUMN clocks   TEXT NOT NULL DEFAULT ''`,
	`ALTER TABLE ksplat_reports ADD COLUMN analysis BYTES`,
	`ALTER TABLE ksplat_reports ADD COLUMN suspects TEXT NOT NULL DEFAULT ''`,
	`UPDATE ksplat_reports SET kernel = substr(kernel, 1, 100) WHERE length(kernel) > 100`,
	`DROP INDEX ksplat_reports_signature`,
	`CREATE INDEX ksplat_reports_signature ON ksplat_reports (signature, seen, follows, kernel, host, kind, labels)`,
	`CREATE INDEX ksplat_reports_log ON ksplat_reports (log, log_line, id)`,
	`CREATE INDEX ksplat_reports_place ON ksplat_reports (place, parser)`,
	`CREATE INDEX ksplat_reports_seen ON ksplat_reports (seen)`,

	`ALTER TABLE ksplat_signatures ADD COLUMN shape BIGINT NOT NULL DEFAULT 0`,
	`ALTER TABLE ksplat_signatures ADD COLUMN words TEXT NOT NULL DEFAULT ''`,
	`ALTER TABLE ksplat_signatures ADD COLUMN example BIGINT NOT NULL DEFAULT 0`,
	`CREATE TABLE ksplat_keys (
		hash      BIGINT NOT NULL,
		signature BIGINT NOT NULL,
		PRIMARY KEY (hash, signature)) WITHOUT ROWID`,
	`ALTER TABLE ksplat_moves ADD COLUMN best      BIGINT NOT NULL DEFAULT 0`,
	`ALTER TABLE ksplat_moves ADD COLUMN completed BIGINT NOT NULL DEFAULT 0`,

	`ALTER TABLE ksplat_buckets ADD COLUMN incidents    BIGINT NOT NULL DEFAULT 0`,
	`ALTER TABLE ksplat_buckets ADD COLUMN notice       BIGINT NOT NULL DEFAULT 0`,
	`ALTER TABLE ksplat_buckets ADD COLUMN first_kernel TEXT NOT NULL DEFAULT ''`,
	`ALTER TABLE ksplat_buckets ADD COLUMN last_kernel  TEXT NOT NULL DEFAULT ''`,
	`ALTER TABLE ksplat_buckets ADD COLUMN fix          TEXT NOT NULL DEFAULT ''`,
	`ALTER TABLE ksplat_buckets ADD COLUMN reopened_by  BIGINT NOT NULL DEFAULT 0`,
	`UPDATE ksplat_buckets SET related = ''`,
	`CREATE INDEX ksplat_buckets_size ON ksplat_buckets (incidents DESC, reports DESC, id, state, notice, last_seen)`,
	`CREATE INDEX ksplat_buckets_seen ON ksplat_buckets (last_seen DESC, id)`,
	`CREATE TABLE ksplat_facets (
		facet      TEXT NOT NULL,
		value      TEXT NOT NULL,
		bucket     TEXT NOT NULL,
		reports    BIGINT NOT NULL,
		incidents  BIGINT NOT NULL,
		first_seen BIGINT NOT NULL,
		last_seen  BIGINT NOT NULL,
		PRIMARY KEY (facet, value, bucket)) WITHOUT ROWID`,
	`CREATE INDEX ksplat_facets_bucket ON ksplat_facets (bucket)`,
	`CREATE TABLE ksplat_words (
		bucket TEXT PRIMARY KEY,
		words  TEXT NOT NULL)`,
	`CREATE TABLE ksplat_times (
		bucket TEXT PRIMARY KEY,
		times  BYTES NOT NULL)`,
	`CREATE TABLE ksplat_relations (
		phrase TEXT NOT NULL,
		bucket TEXT NOT NULL,
		PRIMARY KEY (phrase, bucket)) WITHOUT ROWID`,

	`CREATE TABLE ksplat_notes (
		id     INT64 PRIMARY KEY,
		bucket TEXT NOT NULL,
		made   BIGINT NOT NULL,
		author TEXT NOT NULL,
		text   TEXT NOT NULL,
		link   TEXT NOT NULL)`,
	`CREATE INDEX ksplat_notes_bucket ON ksplat_notes (bucket)`,
	`CREATE TABLE ksplat_corrections (
		id     INT64 PRIMARY KEY,
		undone BIGINT NOT NULL,
		what   TEXT NOT NULL)`,
	`CREATE TABLE ksplat_held (
		report     INT64 PRIMARY KEY,
		generation BIGINT NOT NULL)`,
}}

// migrate takes the schema through the steps that it lacks, and rebuilds the buckets, all in one transaction.
func (s *Store) migrate(ctx context.Context, steps []migration) error {
	var version int
	err := s.read(ctx, func(t *tx) (err error) {
		version, err = s.schemaVersion(t, len(steps))
		return err
	})
	if err != nil || version == len(steps) || s.options.Access == ReadOnly {
		return err
	}
	return s.write(ctx, func(t *tx) error {
		// Another process may have been here since.
		version, err := s.schemaVersion(t, len(steps))
		if err != nil || version == len(steps) {
			return err
		}
		return s.upgrade(t, steps, version)
	})
}

// schemaVersion returns 0 for a store that is still to be made.
func (s *Store) schemaVersion(t *tx, newest int) (version int, err error) {
	exists, err := s.engine.hasStore(t)
	if err == nil && exists {
		err = t.one(`SELECT schema_version FROM ksplat_store`, nil, &version)
	}
	switch {
	case err != nil:
		return 0, err
	case version > newest:
		return 0, newerError("schema", version, newest)
	case version == 0 && s.options.Access != Create:
		return 0, errNoStore
	}
	return version, nil
}

func (s *Store) upgrade(t *tx, steps []migration, version int) error {
	s.apply(t, steps[version:])
	if version == 0 {
		t.exec(`UPDATE ksplat_store SET rules_version = $1`, dedup.RulesVersion)
	} else if err := s.fillIn(t, version); err != nil {
		return err
	}
	t.exec(`UPDATE ksplat_store SET schema_version = $1`, len(steps))
	return nil
}

func (s *Store) apply(t *tx, steps []migration) {
	for _, query := range slices.Concat(steps...) {
		t.exec(s.engine.columnTypes().Replace(query))
	}
}

// fillIn gives the rows of an older schema what SQL alone cannot.
func (s *Store) fillIn(t *tx, version int) error {
	if version == 1 {
		if err := findLogs(t); err != nil {
			return err
		}
	}
	return s.rebuild(t, nil)
}

// findLogs works out which reports of schema 1 came from one log, so that they can form incidents.
func findLogs(t *tx) error {
	var previous record
	for {
		page, err := collect(t, (*record).fields,
			`SELECT `+recordColumns+` FROM ksplat_reports WHERE id > $1 ORDER BY id LIMIT 1000`, previous.id)
		if err != nil || len(page) == 0 {
			return err
		}
		for _, r := range page {
			if r.log = r.id; continuesLog(&previous, &r) {
				r.log = previous.log
			}
			t.exec(`UPDATE ksplat_reports SET log = $2, log_line = line, place = $3 WHERE id = $1`,
				r.id, r.log, placeOf(r.trail))
			previous = r
		}
	}
}

// continuesLog tells by the time: the reports of a log without dates all have its file's,
// and with dates, a consequence comes soon after its cause.
func continuesLog(previous, next *record) bool {
	// maxDelay is a few rounds of the hung-task detector, in seconds.
	const maxDelay, maxLinesBetween = 600, 100
	if previous.id == 0 || previous.file != next.file || previous.line >= next.line {
		return false
	}
	if next.seen == previous.seen {
		return true
	}
	text, _ := unpack(previous.text) // a damaged text has no lines
	gap := next.line - previous.line - bytes.Count(text, []byte("\n"))
	soon := next.seen > previous.seen && next.seen-previous.seen <= maxDelay
	return soon && gap <= maxLinesBetween
}

func newerError(what string, found, known int) error {
	return fmt.Errorf("written by a newer ksplat (%s version %d, and this one knows up to %d): "+
		"upgrade ksplat; the store was left as it is", what, found, known)
}
