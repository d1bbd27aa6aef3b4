package store

import (
	"bytes"
	"database/sql"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/ksplat/ksplat/internal/must"
)

func TestForeignFilesAreLeftAlone(t *testing.T) {
	other := sqliteFile(t)
	db, err := sql.Open("sqlite", other)
	must.OK(t, err)
	_, err = db.Exec(`CREATE TABLE bookmarks (url TEXT)`)
	must.OK(t, err)
	must.OK(t, db.Close())
	database, err := os.ReadFile(other)
	must.OK(t, err)

	for _, content := range [][]byte{database, []byte("\n"), []byte(variedLog(0, 2, 5))} {
		file := sqliteFile(t)
		must.OK(t, os.WriteFile(file, content, 0o644))
		_, err := Open(t.Context(), file, Options{})
		wantError(t, err, "not a ksplat store")
		if after, _ := os.ReadFile(file); !bytes.Equal(after, content) {
			t.Error("the file was changed")
		}
	}
}

func TestFullDisk(t *testing.T) {
	s, roomy := mustOpen(t, sqliteFile(t)), mustOpen(t, sqliteFile(t))
	feed(t, s, variedLog(0, 5, 5))
	before := contents(t, s)
	s.db.SetMaxOpenConns(1)
	s.db.SetMaxIdleConns(1)
	_, err := s.db.Exec(`PRAGMA max_page_count = 1`) // no page more than it has
	must.OK(t, err)

	_, err = ingest(t.Context(), s, textLog(variedLog(0, 50, 5)))
	wantError(t, err, "the disk is full")
	if diff := cmp.Diff(before, contents(t, s)); diff != "" {
		t.Error(diff)
	}

	again := mustOpen(t, s.name)
	feed(t, again, variedLog(0, 50, 5))
	feed(t, roomy, variedLog(0, 50, 5))
	if diff := cmp.Diff(contents(t, roomy), contents(t, again)); diff != "" {
		t.Error(diff)
	}
}

func TestLockedStore(t *testing.T) {
	onBoth(t, func(t *testing.T, newDSN func() string) {
		dsn := newDSN()
		holder := mustOpen(t, dsn)
		feed(t, holder, variedLog(0, 1, 5))
		s, err := Open(t.Context(), dsn, Options{LockTimeout: 50 * time.Millisecond})
		must.OK(t, err)
		defer s.Close()
		must.OK(t, holder.write(t.Context(), func(*tx) error {
			_, err := s.Ingest(t.Context())
			wantError(t, err, "locked by another program")
			if len(contents(t, s)) != 1 {
				t.Error("a writer hid the buckets from a reader")
			}
			return nil
		}))
		feed(t, s, variedLog(1, 2, 5))
	})
}

func TestReadOnly(t *testing.T) {
	onBoth(t, func(t *testing.T, newDSN func() string) {
		dsn := newDSN()
		_, err := Open(t.Context(), dsn, Options{Access: ReadOnly})
		wantError(t, err, "there is no store yet")

		id := feed(t, mustOpen(t, dsn), variedLog(0, 1, 5)).New[0]
		s, err := Open(t.Context(), dsn, Options{Access: ReadOnly})
		must.OK(t, err)
		defer s.Close()
		_, err = s.SetState(t.Context(), find(t, s, id).ID, StateFixed)
		wantError(t, err, "reading only")
	})
}

func TestNoErrorShowsAPassword(t *testing.T) {
	refused := func(t *testing.T, dsn, advice string) {
		_, err := Open(t.Context(), dsn, Options{})
		wantError(t, err, advice)
		if strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s: %v", dsn, err)
		}
	}
	port := freePort(t)
	for form, advice := range map[string]string{
		"postgres://me:s3cret@127.0.0.1:%d/db":              "cannot reach the server",
		"postgres://127.0.0.1:%d/db?password=s3cret":        "cannot reach the server",
		"host=127.0.0.1 port=%d password=s3cret":            "cannot reach the server",
		"postgres://me:1/s3cret@127.0.0.1:%d/db":            "cannot be read",
		"postgres://me:a@s3cret/@127.0.0.1:%d/db":           "cannot be read",
		"postgres://me:s3cret@127.0.0.1:%d/db?sslmode=what": "cannot be read",
		"postgress://me:s3cret@127.0.0.1:%d/db":             "unknown kind of database",
	} {
		refused(t, fmt.Sprintf(form, port), advice)
	}
	t.Run("postgres", func(t *testing.T) {
		refused(t, strings.Replace(server.newDSN(t), serverPassword, "s3cret", 1), "password authentication failed")
	})
}

func TestServerThatIsNotSetUpSaysWhatToDo(t *testing.T) {
	dsn := server.newDSN(t)
	_, err := Open(t.Context(), strings.Replace(dsn, "/postgres?", "/crashes?", 1), Options{Access: Create})
	wantError(t, err, `database "crashes" does not exist: make it first, with createdb`)

	db, err := sql.Open("pgx", dsn)
	must.OK(t, err)
	defer db.Close()
	_, err = db.Exec("DROP USER IF EXISTS visitor; CREATE USER visitor PASSWORD '" + serverPassword + "'")
	must.OK(t, err)
	_, err = Open(t.Context(), strings.Replace(server.dsn, "//ksplat:", "//visitor:", 1), Options{Access: Create})
	wantError(t, err, "connect as the database's owner")
}

func TestKeywordStringsAreNoFiles(t *testing.T) {
	for dsn, wanted := range map[string]bool{
		"user=ci host=db": true, "port = 5433": true, " sslmode=require user=ci": true, "service=crashes": true,
		"crashes.db": false, "board=rpi4.db": false, "runs/user=ci/crashes.db": false, "ssl-runs/a=b.db": false,
	} {
		expect(t, dsn, IsServer(dsn), wanted)
	}
}

// A pooler such as PgBouncer hands a server's connection to another client after each transaction.
func TestNothingIsLeftOnAServersConnection(t *testing.T) {
	s := mustOpen(t, server.newDSN(t))
	s.db.SetMaxOpenConns(1)
	feed(t, s, variedLog(0, 5, 5))
	contents(t, s)
	var left int
	must.OK(t, s.db.QueryRow(`SELECT (SELECT count(*) FROM pg_prepared_statements) +
		(SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid())`).Scan(&left))
	expect(t, "prepared statements and locks", left, 0)
}
