package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

var errForeign = errors.New("not a ksplat store, so it was left as it is: name another file")

type sqliteEngine struct {
	lockTimeout time.Duration
	// temporary is set for a store that is no file of the user's.
	temporary bool
}

const (
	// sqlitePragmas hold for each connection. A wait for a lock is short, because retry repeats it.
	sqlitePragmas = "_pragma=busy_timeout(100)&_pragma=wal_autocheckpoint(16000)"
	// writerCache is in KiB. A reader keeps the small default, since it seldom needs a page twice.
	writerCache = "&_pragma=cache_size(-32000)"
)

func openSQLite(file string, options Options) (*Store, error) {
	if err := checkFile(file, options.Access); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	path, err := filepath.Abs(file)
	if err != nil {
		return nil, err
	}
	s := &Store{engine: &sqliteEngine{lockTimeout: options.LockTimeout}, name: file, options: options}
	if options.Access == ReadOnly {
		// The -wal and -shm files lie beside what a link points to.
		path, err = filepath.EvalSymlinks(path)
		s.guest = &guest{path, options.LockTimeout}
		return s, err
	}
	s.db, err = connect(path, [...]string{Create: "mode=rwc", ReadWrite: "mode=rw"}[options.Access]+writerCache)
	return s, err
}

// connect keeps no connection between transactions, so each one works on the file
// that has the name then, even if that was replaced.
func connect(path, mode string) (*sql.DB, error) {
	address := url.URL{
		Scheme:   "file",
		Path:     "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: mode + "&" + sqlitePragmas,
	}
	db, err := sql.Open("sqlite", address.String())
	if err == nil {
		db.SetMaxIdleConns(0)
	}
	return db, err
}

// checkFile finds the faults for which SQLite would only say that it cannot open the file.
func checkFile(file string, access Access) error {
	info, err := os.Stat(file)
	switch {
	case err == nil && !info.Mode().IsRegular():
		return errors.New("not a file: name the store's file, such as crashes.db")
	case errors.Is(err, fs.ErrNotExist) && access != Create:
		return errNoStore
	case errors.Is(err, fs.ErrNotExist):
		if _, err := os.Stat(filepath.Dir(file)); err != nil {
			return errors.New("its folder does not exist")
		}
		return nil
	case err != nil:
		return errors.Unwrap(err)
	case info.Size() > 0 && info.Size() < 512:
		// SQLite would take a file of one byte for an empty one, and overwrite it.
		return errForeign
	case access != ReadOnly:
		return checkWritable(file, info.Mode())
	}
	return nil
}

// checkWritable comes before SQLite, which makes its -wal and -shm files even where it then cannot write.
// They would have the wrong owner or mode, and lock everyone out. Earlier releases left such files.
func checkWritable(file string, mode fs.FileMode) error {
	if !mayWrite(file) {
		return errors.New("this user may not write to it: check the permissions of the file and of its mount")
	}
	for _, beside := range []string{file + "-wal", file + "-shm"} {
		if _, err := os.Stat(beside); err == nil && !mayWrite(beside) && os.Chmod(beside, mode) != nil {
			return fmt.Errorf("%s is another user's: if nobody is using the store and its -wal file is empty, "+
				"remove the -wal and the -shm file", beside)
		}
	}
	return nil
}

// openTemporary uses SQLite's nameless database, which spills to a temporary file
// once it outgrows the cache. It lives as long as its one connection.
func openTemporary() (*Store, error) {
	db, err := sql.Open("sqlite", "file:?_pragma=journal_mode(MEMORY)&"+sqlitePragmas+writerCache)
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	return &Store{db: db, engine: &sqliteEngine{temporary: true}, name: "temporary store"}, nil
}

func (e *sqliteEngine) begin(ctx context.Context, conn *sql.Conn, write bool) (session, error) {
	return &sqliteSession{ctx, conn, map[string]*sql.Stmt{}}, e.lock(ctx, conn, write)
}

func (e *sqliteEngine) lock(ctx context.Context, conn *sql.Conn, write bool) error {
	if !write {
		// Only a read takes the snapshot, and with it any lock.
		if _, err := conn.ExecContext(ctx, "BEGIN"); err != nil {
			return err
		}
		return e.retry(ctx, conn, "SELECT count(*) FROM sqlite_schema")
	}
	if !e.temporary {
		// With a write-ahead log, readers and the writer do not wait for each other.
		if err := e.retry(ctx, conn, "PRAGMA journal_mode = WAL"); err != nil {
			return err
		}
	}
	return e.retry(ctx, conn, "BEGIN IMMEDIATE")
}

// retry waits for a lock. SQLite keeps no queue of writers, so a busy one can hold
// off the others for long: the time only runs out while nobody commits.
func (e *sqliteEngine) retry(ctx context.Context, conn *sql.Conn, statement string) error {
	var lastVersion int64
	for since := time.Now(); ; time.Sleep(time.Millisecond) {
		_, err := conn.ExecContext(ctx, statement)
		if sqliteCode(err) != sqlite3.SQLITE_BUSY {
			return err
		}
		var version int64
		if conn.QueryRowContext(ctx, "PRAGMA data_version").Scan(&version) == nil && version != lastVersion {
			lastVersion, since = version, time.Now()
		}
		if time.Since(since) > e.lockTimeout {
			return err
		}
	}
}

func (e *sqliteEngine) hasStore(t *tx) (bool, error) {
	var all, own int
	err := t.one(`SELECT count(*), count(CASE WHEN name = 'ksplat_store' THEN 1 END) FROM sqlite_schema`, nil, &all, &own)
	if err == nil && all > 0 && own == 0 {
		err = errForeign
	}
	return own > 0, err
}

func (e *sqliteEngine) among(numbers []int64) (string, string) {
	return "IN (SELECT value FROM json_each($1))", "[" + joinNumbers(numbers) + "]"
}

func (e *sqliteEngine) columnTypes() *strings.Replacer {
	return strings.NewReplacer("INT64", "INTEGER", "BYTES", "BLOB")
}

func (e *sqliteEngine) explain(err error) error {
	switch sqliteCode(err) {
	case sqlite3.SQLITE_NOTADB:
		return errForeign
	case sqlite3.SQLITE_BUSY:
		return lockedError(e.lockTimeout)
	case sqlite3.SQLITE_FULL:
		return errDiskFull
	case sqlite3.SQLITE_IOERR:
		return fmt.Errorf("%w: the disk may be full or failing; what was stored is intact, so mend that and run again", err)
	case sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM:
		return fmt.Errorf("%w: check the permissions of the file, of its folder, "+
			"and of any -wal and -shm files beside it", err)
	case sqlite3.SQLITE_CORRUPT:
		return fmt.Errorf("%w: restore a backup, or feed the logs to a new store", err)
	}
	return err
}

// sqliteCode returns an error's primary result code, or 0.
func sqliteCode(err error) int {
	if failure, ok := errors.AsType[*sqlite.Error](err); ok {
		return failure.Code() & 0xff
	}
	return 0
}

// sqliteSession prepares each statement once.
type sqliteSession struct {
	ctx      context.Context
	conn     *sql.Conn
	prepared map[string]*sql.Stmt
}

func (s *sqliteSession) run(statements []statement) error {
	for _, next := range statements {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		if err := s.runOne(next); err != nil {
			return err
		}
	}
	return nil
}

// runOne cannot be cancelled, because watching a context costs more than most statements do.
func (s *sqliteSession) runOne(next statement) (err error) {
	prepared := s.prepared[next.query]
	if prepared == nil {
		if prepared, err = s.conn.PrepareContext(s.ctx, next.query); err != nil {
			return err
		}
		s.prepared[next.query] = prepared
	}
	if next.visit == nil {
		_, err := prepared.Exec(next.args...)
		return err
	}
	rows, err := prepared.Query(next.args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := next.visit(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

func (s *sqliteSession) close() {
	for _, prepared := range s.prepared {
		prepared.Close()
	}
}
