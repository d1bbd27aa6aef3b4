package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
)

// tx is a transaction that prepares each statement once. Statements are written
// in the SQL that both databases speak, with $1, $2 … for their arguments.
type tx struct {
	ctx        context.Context
	conn       *sql.Conn
	statements map[string]*sql.Stmt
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
	conn, err := s.db.Conn(ctx)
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
	if err := s.engine.begin(ctx, conn, write); err != nil {
		return err
	}
	t := &tx{ctx: ctx, conn: conn, statements: map[string]*sql.Stmt{}}
	defer t.closeStatements()
	if err := do(t); err != nil {
		return err
	}
	_, err = conn.ExecContext(ctx, "COMMIT")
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

func (t *tx) closeStatements() {
	for _, statement := range t.statements {
		statement.Close()
	}
}

// prepare also returns the context to run the statement in. That one cannot be
// cancelled, because watching a context costs more than most statements do.
func (t *tx) prepare(query string) (context.Context, *sql.Stmt, error) {
	if err := t.ctx.Err(); err != nil {
		return nil, nil, err
	}
	statement := t.statements[query]
	if statement == nil {
		var err error
		if statement, err = t.conn.PrepareContext(t.ctx, query); err != nil {
			return nil, nil, err
		}
		t.statements[query] = statement
	}
	return context.Background(), statement, nil
}

// change runs a statement, and reports whether it touched a row.
func (t *tx) change(query string, args ...any) (bool, error) {
	ctx, statement, err := t.prepare(query)
	if err != nil {
		return false, err
	}
	result, err := statement.ExecContext(ctx, args...)
	if err != nil {
		return false, err
	}
	count, err := result.RowsAffected()
	return count > 0, err
}

func (t *tx) exec(query string, args ...any) error {
	_, err := t.change(query, args...)
	return err
}

// each calls visit for every row. visit must not use the transaction.
func (t *tx) each(query string, args []any, visit func(*sql.Rows) error) error {
	ctx, statement, err := t.prepare(query)
	if err != nil {
		return err
	}
	rows, err := statement.QueryContext(ctx, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := visit(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

// one scans the only row of a query, and returns [sql.ErrNoRows] if there is none.
func (t *tx) one(query string, args []any, into ...any) error {
	ctx, statement, err := t.prepare(query)
	if err != nil {
		return err
	}
	return statement.QueryRowContext(ctx, args...).Scan(into...)
}

// collect returns a query's rows. fields says where each column goes.
func collect[T any](t *tx, fields func(*T) []any, query string, args ...any) ([]T, error) {
	var all []T
	err := t.each(query, args, func(rows *sql.Rows) error {
		var row T
		all = append(all, row)
		return rows.Scan(fields(&all[len(all)-1])...)
	})
	return all, err
}

// oneColumn is the fields function of a query with one column.
func oneColumn[T any](value *T) []any { return []any{value} }
