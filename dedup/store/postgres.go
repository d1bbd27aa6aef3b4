package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

const (
	connectTimeout = 10 * time.Second
	// writerLock is the advisory lock that every writer takes: "ksplat" in ASCII.
	writerLock = 0x6b73706c6174
	// maxConnections keeps a busy web page from using up the server's.
	maxConnections = 4
)

// IsServer reports whether dsn has the form of a database server's address rather
// than a file's name. Such a string may hold a password, and is not to be printed.
func IsServer(dsn string) bool {
	return strings.Contains(dsn, "://") || strings.HasPrefix(dsn, "postgres:") ||
		strings.HasPrefix(dsn, "postgresql:") || strings.HasPrefix(dsn, "host=") ||
		strings.Contains(dsn, "dbname=") || strings.Contains(dsn, "password=")
}

type postgresEngine struct{ lockTimeout time.Duration }

func openPostgres(dsn string, options Options) (*Store, error) {
	config, err := parsePostgres(dsn)
	if err != nil {
		return nil, err
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectTimeout)
	db := stdlib.OpenDB(*config)
	db.SetMaxOpenConns(maxConnections)
	name := fmt.Sprintf("postgres://%s/%s", net.JoinHostPort(config.Host, strconv.Itoa(int(config.Port))), config.Database)
	return &Store{db: db, engine: &postgresEngine{options.LockTimeout}, name: name, options: options}, nil
}

// parsePostgres quotes nothing of an address that it cannot read, since there is
// no telling which part of it is the password.
func parsePostgres(dsn string) (*pgx.ConnConfig, error) {
	const form = "postgres://USER:PASSWORD@HOST:PORT/DATABASE"
	malformed := errors.New("the database's address cannot be read: write " + form +
		", with any of @ : / ? # % in a part percent-encoded, and check the options and the files they name")
	if scheme, rest, ok := strings.Cut(dsn, "://"); ok {
		if scheme != "postgres" && scheme != "postgresql" {
			return nil, errors.New("unknown kind of database: name a file for SQLite, or write " + form)
		}
		// A bare @ or / in a password would make the rest of it the host or the database.
		if end := strings.IndexAny(rest, "@/?#"); end >= 0 && strings.Contains(rest[end+1:], "@") {
			return nil, malformed
		}
	}
	config, err := pgx.ParseConfig(dsn)
	if err != nil {
		return nil, malformed
	}
	return config, nil
}

func (e *postgresEngine) begin(ctx context.Context, conn *sql.Conn, write bool) error {
	start := "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
	if write {
		// Each statement must see what the lock's last holder committed.
		start = "BEGIN ISOLATION LEVEL READ COMMITTED"
	}
	start += fmt.Sprintf("; SET LOCAL lock_timeout = %d", max(e.lockTimeout.Milliseconds(), 1))
	if write {
		start += fmt.Sprintf("; SELECT pg_advisory_xact_lock(%d)", int64(writerLock))
	}
	_, err := conn.ExecContext(ctx, start)
	return err
}

// hasStore accepts a database that has other tables: the store's all start with ksplat_.
func (e *postgresEngine) hasStore(t *tx) (exists bool, err error) {
	err = t.one(`SELECT count(*) > 0 FROM pg_tables WHERE tablename = 'ksplat_store'
		AND schemaname = ANY (current_schemas(false))`, nil, &exists)
	return exists, err
}

func (e *postgresEngine) columnTypes() *strings.Replacer {
	return strings.NewReplacer("INT64", "BIGINT", "BYTES", "BYTEA")
}

func (e *postgresEngine) explain(err error) error {
	const diskFull, lockNotAvailable, noDatabase, noPrivilege = "53100", "55P03", "3D000", "42501"
	refusal, refused := errors.AsType[*pgconn.PgError](err)
	_, connecting := errors.AsType[*pgconn.ConnectError](err)
	switch {
	case refused && refusal.Code == diskFull:
		return errDiskFull
	case refused && refusal.Code == lockNotAvailable:
		return lockedError(e.lockTimeout)
	case refused && refusal.Code == noDatabase:
		return fmt.Errorf("%s: make it first, with createdb", refusal.Message)
	case refused && connecting:
		return fmt.Errorf("the server refused the connection: %s: check the address, the user and PGPASSWORD",
			refusal.Message)
	case refused && refusal.Code == noPrivilege:
		return fmt.Errorf("%s: connect as the database's owner, "+
			"or have this user granted CREATE on the schema and access to its ksplat_ tables", refusal.Message)
	case connecting:
		if cause, ok := errors.AsType[*net.OpError](err); ok {
			err = cause.Err
		}
		return fmt.Errorf("cannot reach the server (%w): check the address and that it is running, then run again", err)
	}
	return err
}
