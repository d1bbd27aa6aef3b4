package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"time"
)

// maxQueued is the most changes that wait to be sent.
const maxQueued = 5000

// statement is SQL that both databases speak, with $1, $2 … for its arguments.
type statement struct {
	query string
	args  []any
	// visit is called for each row of the result. It must not use the transaction.
	visit func(row) error
}

// row is a row of a result.
type row interface{ Scan(into ...any) error }

// session runs statements in order, on one connection.
type session interface {
	run(statements []statement) error
	close()
}

// tx is a transaction. It sends its changes together with the next query, so the
// round trips to a server do not grow with the number of rows.
type tx struct {
	session session
	queued  []statement
	// err is the first failure. No statement runs after it.
	err error
}

// read runs do on one consistent state of the store.
func (s *Store) read(ctx context.Context, do func(*tx) error) error {
	return s.failure(s.transact(ctx, false, do))
}

// write runs do as the store's only writer, and keeps all of its changes or none.
func (s *Store) write(ctx context.Context, do func(*tx) error) error {
	if s.options.Access == ReadOnly {
		return s.failure(errors.New("opened for reading only"))
	}
	return s.failure(s.transact(ctx, true, do))
}

func (s *Store) transact(ctx context.Context, write bool, do func(*tx) error) error {
	if s.guest != nil {
		return s.guest.read(func(db *sql.DB) error { return s.transactOn(ctx, db, false, do) })
	}
	return s.transactOn(ctx, s.db, write, do)
}

func (s *Store) transactOn(ctx context.Context, db *sql.DB, write bool, do func(*tx) error) error {
	conn, err := db.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	committed := false
	defer func() {
		if !committed {
			rollback(context.WithoutCancel(ctx), conn)
		}
	}()
	session, err := s.engine.begin(ctx, conn, write)
	if err != nil {
		return err
	}
	defer session.close()
	t := &tx{session: session}
	if err := do(t); err != nil {
		return err
	}
	t.exec("COMMIT")
	err = t.flush()
	committed = err == nil
	return err
}

// rollback ends a failed transaction. If even that fails, the connection is
// dropped, so that no later caller finds itself inside the transaction.
func rollback(ctx context.Context, conn *sql.Conn) {
	if _, err := conn.ExecContext(ctx, "ROLLBACK"); err != nil {
		_ = conn.Raw(func(any) error { return driver.ErrBadConn })
	}
}

// exec queues a change. Should it fail, the next query or the commit returns the error.
func (t *tx) exec(query string, args ...any) { t.queue(statement{query: query, args: args}) }

func (t *tx) queue(s statement) {
	// An argument may point into a value that changes before it is sent.
	args := make([]any, len(s.args))
	for i, arg := range s.args {
		var err error
		if args[i], err = driver.DefaultParameterConverter.ConvertValue(arg); err != nil && t.err == nil {
			t.err = err
		}
	}
	s.args = args
	if t.queued = append(t.queued, s); len(t.queued) == maxQueued {
		_ = t.flush() // t.err keeps it
	}
}

func (t *tx) flush() error {
	if t.err == nil && len(t.queued) > 0 {
		t.err = t.session.run(t.queued)
	}
	t.queued = nil
	return t.err
}

// each calls visit for every row of a query.
func (t *tx) each(query string, args []any, visit func(row) error) error {
	t.queue(statement{query, args, visit})
	return t.flush()
}

// one scans the only row of a query, and returns [sql.ErrNoRows] if there is none.
func (t *tx) one(query string, args []any, into ...any) error {
	found := false
	err := t.each(query, args, func(r row) error {
		found = true
		return r.Scan(into...)
	})
	if err == nil && !found {
		return sql.ErrNoRows
	}
	return err
}

// gather queues a query, whose rows are appended to all by the next flush. fields says where each column goes.
func gather[T any](t *tx, all *[]T, fields func(*T) []any, query string, args ...any) {
	t.queue(statement{query, args, func(r row) error {
		var zero T
		*all = append(*all, zero)
		return r.Scan(fields(&(*all)[len(*all)-1])...)
	}})
}

// collect returns a query's rows.
func collect[T any](t *tx, fields func(*T) []any, query string, args ...any) ([]T, error) {
	var all []T
	gather(t, &all, fields, query, args...)
	err := t.flush()
	return all, err
}

// collectEach runs a query for each key, which is its $1, and returns all rows.
func collectEach[T, K any](t *tx, fields func(*T) []any, query string, keys []K) ([]T, error) {
	var all []T
	for _, key := range keys {
		gather(t, &all, fields, query, key)
	}
	err := t.flush()
	return all, err
}

// oneColumn is the fields function of a query with one column.
func oneColumn[T any](value *T) []any { return []any{value} }

// flag is a bool in a column of integers.
type flag bool

// Value implements [driver.Valuer].
func (f flag) Value() (driver.Value, error) {
	if f {
		return int64(1), nil
	}
	return int64(0), nil
}

// Scan implements [sql.Scanner].
func (f *flag) Scan(value any) error {
	switch value := value.(type) {
	case bool:
		*f = flag(value)
	case int64:
		*f = value != 0
	default:
		return fmt.Errorf("%v is not a flag", value)
	}
	return nil
}

// unixTime is a time in a column of seconds.
type unixTime time.Time

// Scan implements [sql.Scanner].
func (u *unixTime) Scan(value any) error {
	seconds, ok := value.(int64)
	if !ok {
		return fmt.Errorf("%v is not a time", value)
	}
	*u = unixTime(time.Unix(seconds, 0).UTC())
	return nil
}
