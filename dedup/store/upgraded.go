package store

import (
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/ksplat/ksplat/dedup"
)

// tables are those of each schema version that a rebuild starts from.
var tables = map[int]string{
	1: "store reports signatures members moves buckets aliases",
	2: "store reports signatures members moves buckets aliases relations notes corrections",
}

// slowCopy is the number of buckets from which a user is told why reading takes long.
const slowCopy = 500

// upgradedCopy lets a reader see a store of an older release as a writer would leave it.
type upgradedCopy struct {
	mutex sync.Mutex
	store *Store
	// of is the state of the original that was copied.
	of string
}

// view runs do on the store, or on an upgraded copy if that is of an older release.
func (s *Store) view(ctx context.Context, do func(*tx) error) error {
	return s.read(ctx, func(t *tx) error {
		var schema, rules int
		if err := t.one(`SELECT schema_version, rules_version FROM ksplat_store`, nil, &schema, &rules); err != nil {
			return err
		}
		switch {
		case schema > len(migrations):
			return newerError("schema", schema, len(migrations))
		case schema == len(migrations) && rules >= dedup.RulesVersion:
			return do(t)
		}
		c := &s.upgraded
		c.mutex.Lock()
		defer c.mutex.Unlock()
		if err := c.refresh(ctx, s, t, schema); err != nil {
			return err
		}
		return c.store.transact(ctx, false, do)
	})
}

// refresh makes the copy, unless the original has not changed since the last one.
func (c *upgradedCopy) refresh(ctx context.Context, original *Store, from *tx, schema int) error {
	marks, err := collect(from, oneColumn[string], `SELECT generation || ' ' || settled_report FROM ksplat_store
		UNION ALL SELECT id || state || reports FROM ksplat_buckets ORDER BY 1`)
	state := strings.Join(marks, " ")
	if err != nil || (c.store != nil && c.of == state) {
		return err
	}
	if len(marks) > slowCopy {
		original.warn("an older ksplat wrote it, so it is read through an upgraded copy, which takes time; " +
			"a rebuild, or any run that writes, upgrades the store itself")
	}
	fresh, err := openTemporary()
	if err != nil {
		return err
	}
	fresh.name, fresh.options.Warn = original.name, original.options.Warn
	err = fresh.transact(ctx, true, func(to *tx) error {
		fresh.apply(to, migrations[:schema])
		to.exec(`DELETE FROM ksplat_store`)
		for table := range strings.FieldsSeq(tables[schema]) {
			if err := copyRows(from, to, "ksplat_"+table); err != nil {
				return err
			}
		}
		return fresh.upgrade(to, migrations, schema)
	})
	if err != nil {
		fresh.Close()
		return err
	}
	if c.store != nil {
		c.store.Close()
	}
	c.store, c.of = fresh, state
	return nil
}

// copyRows fills a table of an SQLite database.
func copyRows(from, to *tx, table string) error {
	columns, err := collect(to, oneColumn[string], `SELECT name FROM pragma_table_info($1)`, table)
	if err != nil {
		return err
	}
	names := strings.Join(columns, ", ")
	insert := fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s)", table, names, placeholders(len(columns)))
	return from.each("SELECT "+names+" FROM "+table, nil, func(r row) error {
		values, into := make([]any, len(columns)), make([]any, len(columns))
		for i := range values {
			into[i] = &values[i]
		}
		if err := r.Scan(into...); err != nil {
			return err
		}
		to.exec(insert, values...)
		return to.err
	})
}

// placeholders returns "$1, $2 …".
func placeholders(count int) string {
	marks := make([]string, count)
	for i := range marks {
		marks[i] = fmt.Sprint("$", i+1)
	}
	return strings.Join(marks, ", ")
}

func (c *upgradedCopy) close() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.store != nil {
		c.store.Close()
		c.store = nil
	}
}
