package store

import (
	"context"
	"fmt"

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
}}

// migrate takes the schema through the steps that it lacks, all in one transaction.
func (s *Store) migrate(ctx context.Context, steps []migration) error {
	var version int
	readVersion := func(t *tx) error {
		exists, err := s.engine.hasStore(t)
		if err == nil && exists {
			err = t.one(`SELECT schema_version FROM ksplat_store`, nil, &version)
		}
		switch {
		case err != nil:
			return err
		case version > len(steps):
			return newerError("schema", version, len(steps))
		case version == 0 && s.options.Access != Create:
			return errNoStore
		case version < len(steps) && s.options.Access == ReadOnly:
			return fmt.Errorf("its schema has the old version %d: open it for writing once, which upgrades it", version)
		}
		return nil
	}
	if err := s.read(ctx, readVersion); err != nil || version == len(steps) {
		return err
	}
	return s.write(ctx, func(t *tx) error {
		// Another process may have been here since.
		if err := readVersion(t); err != nil {
			return err
		}
		for _, step := range steps[version:] {
			for _, statement := range step {
				if _, err := t.conn.ExecContext(ctx, s.engine.columnTypes().Replace(statement)); err != nil {
					return err
				}
			}
		}
		if version == 0 {
			if err := t.exec(`UPDATE ksplat_store SET rules_version = $1`, dedup.RulesVersion); err != nil {
				return err
			}
		}
		return t.exec(`UPDATE ksplat_store SET schema_version = $1`, len(steps))
	})
}

func newerError(what string, found, known int) error {
	return fmt.Errorf("written by a newer ksplat (%s version %d, and this one knows up to %d): "+
		"upgrade ksplat; the store was left as it is", what, found, known)
}
