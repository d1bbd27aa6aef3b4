// Package store keeps crash reports and their buckets in SQLite or PostgreSQL.
//
// A store holds reports, their distinct signatures, and buckets. The buckets are a
// function of the signatures and of people's [Correction]s alone, so neither the order
// of the logs, nor the number of writers, nor an interrupted run shows in them. An
// [Ingest] commits reports in batches and then settles the buckets; whatever a killed
// one left unsettled, the next writer settles. A [Snapshot] answers questions.
//
// A report goes through these files:
//
//	anchor, record         where it stands in its log, and its row
//	match, excerpt         whether the store has it already
//	writer, signature      its row and its signature are written
//	component, cluster     the signatures that a new one touches are grouped again
//	regroup                states and ids go over to the new buckets
//	counting               it is added to its bucket's totals, and may reopen that
package store

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"log"
	"strconv"
	"strings"
	"time"

	"github.com/ksplat/ksplat/dedup"
)

// DefaultLockTimeout is the [Options.LockTimeout] that zero stands for.
const DefaultLockTimeout = 30 * time.Second

// Access says what may be done to a store.
type Access uint8

const (
	// Create makes the store if there is none.
	Create Access = iota
	// ReadWrite needs a store that exists.
	ReadWrite
	// ReadOnly needs a store that exists, and never changes it.
	ReadOnly
)

// Options say how to open a store.
type Options struct {
	Access Access
	// LockTimeout is how long to wait for a lock whose holder gets nothing done.
	LockTimeout time.Duration
	// Warn, if set, hears of trouble that the store works around, such as a damaged report.
	Warn *log.Logger
}

// Store is an open store. It is safe for concurrent use, also by several processes.
type Store struct {
	// db is nil for an SQLite file that is only read. Then guest connects to it.
	db      *sql.DB
	guest   *guest
	engine  engine
	name    string
	mode    dedup.Mode
	options Options
	// temporary is set for a store that lasts one run. It lists every report
	// of every log, even if it has seen the log before.
	temporary bool
	// upgraded stands in for an old store that may not be changed.
	upgraded upgradedCopy
}

// engine is all that differs between the databases.
type engine interface {
	// begin starts a transaction. A writing one excludes all other writers.
	begin(ctx context.Context, conn *sql.Conn, write bool) (session, error)
	// hasStore says whether the database has a store, and refuses one that must not get one.
	hasStore(t *tx) (exists bool, err error)
	// columnTypes turns a migration's statement into the database's own.
	columnTypes() *strings.Replacer
	// among returns the end of a condition that a value is one of the numbers, and its argument $1.
	among(numbers []int64) (condition, arg string)
	// explain turns a database's error into advice.
	explain(err error) error
}

// Open opens the store at a postgres:// URL, or else in the SQLite file of that
// name, and brings it up to date. A store of an older release that is opened
// [ReadOnly] is read through a private, upgraded copy. No error shows a password.
func Open(ctx context.Context, dsn string, options Options) (*Store, error) {
	options.LockTimeout = cmp.Or(options.LockTimeout, DefaultLockTimeout)
	open := openSQLite
	if IsServer(dsn) {
		open = openPostgres
	}
	s, err := open(dsn, options)
	if err != nil {
		return nil, err
	}
	return s.ready(ctx)
}

// Temporary returns an empty store that groups in the given way, and is gone once closed.
func Temporary(ctx context.Context, mode dedup.Mode) (*Store, error) {
	s, err := openTemporary()
	if err != nil {
		return nil, err
	}
	s.mode, s.temporary = mode, true
	return s.ready(ctx)
}

func (s *Store) ready(ctx context.Context) (*Store, error) {
	if err := s.migrate(ctx, migrations); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Name names the store for people. It holds no password.
func (s *Store) Name() string { return s.name }

// Close releases the store's connections.
func (s *Store) Close() error {
	s.upgraded.close()
	if s.db == nil {
		return nil
	}
	return s.failure(s.db.Close())
}

func (s *Store) warn(format string, args ...any) {
	if s.options.Warn != nil {
		s.options.Warn.Print(s.name, ": ", fmt.Sprintf(format, args...))
	}
}

// failure names the store in an error, and adds advice where there is some.
func (s *Store) failure(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", s.name, s.engine.explain(err))
}

func joinNumbers(numbers []int64) string {
	var text []byte
	for i, number := range numbers {
		if i > 0 {
			text = append(text, ',')
		}
		text = strconv.AppendInt(text, number, 10)
	}
	return string(text)
}
