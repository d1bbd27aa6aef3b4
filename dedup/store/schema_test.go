package store

import (
	"bytes"
	"compress/gzip"
	"database/sql"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/parser"
)

// fixture unpacks a store that a released ksplat made from the logs beside it.
// It is a promise to users, and must never be made anew.
func fixture(t *testing.T, folder string) string {
	packed, err := os.ReadFile(filepath.Join("testdata", folder, folder[:len("v1")]+".db.gz"))
	must.OK(t, err)
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	must.OK(t, err)
	data, err := io.ReadAll(reader)
	must.OK(t, err)
	file := sqliteFile(t)
	must.OK(t, os.WriteFile(file, data, 0o644))
	return file
}

// onBothFrom runs a test on a fixture, and on a PostgreSQL store with the same schema and rows.
func onBothFrom(t *testing.T, folder string, test func(t *testing.T, dsn string)) {
	t.Run("sqlite", func(t *testing.T) { test(t, fixture(t, folder)) })
	t.Run("postgres", func(t *testing.T) {
		dsn := server.newDSN(t)
		from, to := rawDB(t, "sqlite", fixture(t, folder)), rawDB(t, "pgx", dsn)
		var version int
		must.OK(t, from.QueryRow(`SELECT schema_version FROM ksplat_store`).Scan(&version))
		for _, statement := range append(slices.Concat(migrations[:version]...), `DELETE FROM ksplat_store`) {
			_, err := to.Exec(new(postgresEngine).columnTypes().Replace(statement))
			must.OK(t, err)
		}
		for _, table := range column(t, from, `SELECT name FROM sqlite_schema WHERE type = 'table'`) {
			copyTable(t, from, to, table)
		}
		test(t, dsn)
	})
}

func rawDB(t *testing.T, driver, dsn string) *sql.DB {
	db, err := sql.Open(driver, dsn)
	must.OK(t, err)
	t.Cleanup(func() { db.Close() })
	return db
}

func column(t *testing.T, db *sql.DB, query string) (values []string) {
	rows, err := db.Query(query)
	must.OK(t, err)
	for rows.Next() {
		var value string
		must.OK(t, rows.Scan(&value))
		values = append(values, value)
	}
	must.OK(t, rows.Err())
	return values
}

func copyTable(t *testing.T, from, to *sql.DB, table string) {
	rows, err := from.Query("SELECT * FROM " + table)
	must.OK(t, err)
	columns, err := rows.Columns()
	must.OK(t, err)
	row := make([]any, len(columns))
	var fields []any
	var marks []string
	for i := range columns {
		fields, marks = append(fields, &row[i]), append(marks, fmt.Sprint("$", i+1))
	}
	for rows.Next() {
		must.OK(t, rows.Scan(fields...))
		_, err := to.Exec("INSERT INTO "+table+" VALUES ("+strings.Join(marks, ", ")+")", row...)
		must.OK(t, err)
	}
	must.OK(t, rows.Err())
}

// releasedStores says of each fixture what its ids lead to, in incidents and state, and where
// the top frame of one best report is.
var releasedStores = []struct {
	folder, logs string
	reports      int
	buckets      map[string]string
	otherIDs     []string
	bestOf, best string
}{{
	folder: "v1", logs: "v1/*.log", reports: 5,
	buckets: map[string]string{
		"bd7a8dcfac1e": "3 reopened", "231e376f8b91": "3 reopened", "9cbd665cb621": "3 reopened",
		"89443bba401a": "1 ignored", "abf188c53408": "1 fixed",
	},
	bestOf: "abf188c53408", best: "arm64.log:65 2026-01-05 12:00 drivers/zoo/hsl.c:88",
}, {
	folder: "v1-rules2", logs: "v1*/*.log", reports: 13,
	buckets: map[string]string{
		"bd7a8dcfac1e": "3 reopened", "231e376f8b91": "3 reopened", "89443bba401a": "1 ignored",
		"abf188c53408": "1 fixed",
		// The second was open, and has turned out to be a consequence of the first.
		"9818c8507998": "1 fixed", "3907dad119c0": "1 fixed",
	},
	// Without the time stamps, which schema 1 did not keep, it is open which hung tasks belong together.
	otherIDs: []string{"3d85a10e6f62", "c46aeb973e8f", "4e3f6fadba78", "ddd78e01ca95"},
	bestOf:   "bd7a8dcfac1e", best: "x86.log:2 2026-03-02 09:00 lib/dump_stack.c:97",
}}

func TestReleasedStoresOpenWhole(t *testing.T) {
	for _, want := range releasedStores {
		intact := func(t *testing.T, s *Store) {
			t.Helper()
			got := map[string]string{}
			for id := range want.buckets {
				b := find(t, s, id)
				if got[id] = fmt.Sprint(b.Incidents, " ", b.State); b.Reopened && b.State == StateOpen {
					got[id] = fmt.Sprint(b.Incidents, " reopened")
				}
			}
			if diff := cmp.Diff(want.buckets, got); diff != "" {
				t.Error(diff)
			}
			for _, id := range want.otherIDs {
				find(t, s, id)
			}
			checkAllAreCounted(t, s)
			b := find(t, s, want.bestOf)
			best := look(t, s, func(v *Snapshot) (*parser.Report, error) { return v.Best(b) })
			top, seen := best.Stack(parser.RoleCrash).Frames[0], b.FirstSeen.Format("2006-01-02 15:04")
			if got := fmt.Sprintf("%s:%d %s %s:%d", best.File, best.Line, seen, top.File, top.Line); got != want.best {
				t.Error(got)
			}
		}
		onBothFrom(t, want.folder, func(t *testing.T, dsn string) {
			intact(t, openAs(t, dsn, Options{Access: ReadOnly}))
			s := mustOpen(t, dsn)
			intact(t, s)
			// A newer parser may find more in them, such as notices.
			got := feed(t, s, readLogs(t, want.logs)...)
			if got.Known != want.reports || len(got.Reopened) > 0 || got.Added != len(parsedLogs(t, want.logs))-want.reports {
				t.Errorf("its own logs are news to it: %+v", got)
			}
			must.OK(t, s.Rebuild(t.Context(), nil))
			intact(t, s)
		})
	}
}

func parsedLogs(t *testing.T, pattern string) (reports []*parser.Report) {
	for _, log := range readLogs(t, pattern) {
		reports = append(reports, parsed(t, log)...)
	}
	return reports
}

func readLogs(t *testing.T, pattern string) (logs []string) {
	names, err := filepath.Glob(filepath.Join("testdata", pattern))
	must.OK(t, err)
	for _, name := range names {
		log, err := os.ReadFile(name)
		must.OK(t, err)
		logs = append(logs, string(log))
	}
	return logs
}

// A new store must get the very tables that the committed ones have.
func TestReleasedMigrationsAreUnchanged(t *testing.T) {
	const schema = `SELECT sql FROM sqlite_schema WHERE sql IS NOT NULL ORDER BY name`
	for version, folder := range map[int]string{1: "v1", 2: "v2"} {
		fresh := rawDB(t, "sqlite", sqliteFile(t))
		for _, statement := range slices.Concat(migrations[:version]...) {
			_, err := fresh.Exec(new(sqliteEngine).columnTypes().Replace(statement))
			must.OK(t, err)
		}
		expect(t, "add a migration instead of changing one", column(t, fresh, schema),
			column(t, rawDB(t, "sqlite", fixture(t, folder)), schema))
	}
}

// The store of schema 2 was made from the logs of the others.
func TestWhatPeopleKnewOpensWhole(t *testing.T) {
	intact := func(t *testing.T, s *Store) {
		t.Helper()
		fixed, merged := find(t, s, "bd7a8dcfac1e"), find(t, s, "89443bba401a")
		expect(t, "the fix", fmt.Sprint(fixed.Count, " ", fixed.State, " ", fixed.Fix), "3 fixed in 6.13-rc3")
		expect(t, "the merge", fmt.Sprint(merged.Count, " ", merged.State, " ", merged.ID == find(t, s, "abf188c53408").ID),
			"2 ignored true")
		expect(t, "the note", noteTexts(t, s, "9818c8507998"), []string{"after a resethttps://bugs.example.org/412"})
		expect(t, "corrections", len(look(t, s, (*Snapshot).Corrections)), 2)
		expect(t, "labelled", look(t, s, func(v *Snapshot) (Totals, error) { return v.Totals(Query{Label: "board=qemu"}) }),
			Totals{2, 2, 2})
		best := look(t, s, func(v *Snapshot) (*parser.Report, error) { return v.Best(fixed) })
		expect(t, "has suspects", len(best.Suspects) > 0, true)
		checkAllAreCounted(t, s)
	}
	onBothFrom(t, "v2", func(t *testing.T, dsn string) {
		intact(t, openAs(t, dsn, Options{Access: ReadOnly}))
		s := mustOpen(t, dsn)
		got := feed(t, s, readLogs(t, "v1*/*.log")...)
		expect(t, "known and reopened", []int{got.Known, len(got.Reopened)}, []int{14, 0})
		changeRules(t, s)
		intact(t, s)
	})
}

func TestMigration(t *testing.T) {
	onBoth(t, func(t *testing.T, newDSN func() string) {
		dsn := newDSN()
		s := mustOpen(t, dsn)
		feed(t, s, variedLog(0, 5, 5))
		before := contents(t, s)
		const addColumn = `ALTER TABLE ksplat_buckets ADD COLUMN note TEXT`

		// A step that fails leaves nothing behind, or the column could not be added again.
		err := s.migrate(t.Context(), append(slices.Clone(migrations), migration{addColumn, `NONSENSE`}))
		wantError(t, err, "syntax error")
		if diff := cmp.Diff(before, contents(t, s)); diff != "" {
			t.Error(diff)
		}
		must.OK(t, s.migrate(t.Context(), append(slices.Clone(migrations), migration{addColumn})))

		wantError(t, s.View(t.Context(), func(*Snapshot) error { return nil }), "written by a newer ksplat")
		_, err = Open(t.Context(), dsn, Options{})
		wantError(t, err, "written by a newer ksplat")
		_, err = s.Ingest(t.Context())
		wantError(t, err, "written by a newer ksplat")
	})
}
