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

// version1 unpacks a store of the first schema, made from the logs beside it.
// It is a promise to users, and must never be made anew.
func version1(t *testing.T) string {
	packed, err := os.ReadFile("testdata/v1/v1.db.gz")
	must.OK(t, err)
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	must.OK(t, err)
	data, err := io.ReadAll(reader)
	must.OK(t, err)
	file := sqliteFile(t)
	must.OK(t, os.WriteFile(file, data, 0o644))
	return file
}

func TestVersion1OpensWhole(t *testing.T) {
	s := mustOpen(t, version1(t))
	intact := func() {
		t.Helper()
		var got []string
		for _, id := range []string{"bd7a8dcfac1e", "231e376f8b91", "9cbd665cb621", "89443bba401a", "abf188c53408"} {
			b := find(t, s, id)
			got = append(got, fmt.Sprintln(b.Count, b.State, b.Reopened, b.FirstSeen.Format("2006-01-02 15:04")))
		}
		const merged = "3 open true 2026-01-05 12:00\n"
		if diff := cmp.Diff([]string{merged, merged, merged, "1 ignored false 2026-01-05 12:00\n", "1 fixed false 2026-01-05 12:00\n"}, got); diff != "" {
			t.Error(diff)
		}
		best := look(t, s, func(v *Snapshot) (*parser.Report, error) { return v.Best(find(t, s, "abf188c53408")) })
		top := best.Stack(parser.RoleCrash).Frames[0]
		if got := fmt.Sprintf("%s:%d %s %s:%d", best.File, best.Line, best.Title, top.File, top.Line); got != "arm64.log:65 WARNING in hsl_ring_fetch drivers/zoo/hsl.c:88" {
			t.Error(got)
		}
	}
	intact()

	names, err := filepath.Glob("testdata/v1/*.log")
	must.OK(t, err)
	var logs []string
	for _, name := range names {
		log, err := os.ReadFile(name)
		must.OK(t, err)
		logs = append(logs, string(log))
	}
	if diff := cmp.Diff(Outcome{Known: 5}, feed(t, s, logs...)); diff != "" {
		t.Errorf("its own logs are news to it: %s", diff)
	}
	must.OK(t, s.Rebuild(t.Context(), nil))
	intact()
}

// A PostgreSQL store must get the very tables that the committed SQLite one has.
func TestReleasedMigrationIsUnchanged(t *testing.T) {
	db, err := sql.Open("sqlite", version1(t))
	must.OK(t, err)
	defer db.Close()
	for _, statement := range migrations[0] {
		if !strings.HasPrefix(statement, "CREATE") {
			continue
		}
		var name string
		if db.QueryRow(`SELECT name FROM sqlite_schema WHERE sql = $1`, new(sqliteEngine).columnTypes().Replace(statement)).Scan(&name) != nil {
			t.Errorf("add a migration instead of changing this one:\n%s", statement)
		}
	}
}

func TestMigration(t *testing.T) {
	onBoth(t, func(t *testing.T, newDSN func() string) {
		dsn := newDSN()
		s := mustOpen(t, dsn)
		feed(t, s, variedLog(0, 5, 5))
		before := contents(t, s)
		const addColumn = `ALTER TABLE ksplat_buckets ADD COLUMN note TEXT`

		// A step that fails leaves nothing behind, or the column could not be added again.
		wantError(t, s.migrate(t.Context(), append(slices.Clone(migrations), migration{addColumn, `NONSENSE`})), "syntax error")
		must.OK(t, s.migrate(t.Context(), append(slices.Clone(migrations), migration{addColumn})))
		if diff := cmp.Diff(before, contents(t, s)); diff != "" {
			t.Error(diff)
		}

		_, err := Open(t.Context(), dsn, Options{})
		wantError(t, err, "written by a newer ksplat")
		_, err = s.Ingest(t.Context())
		wantError(t, err, "written by a newer ksplat")
	})
}
