package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"slices"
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

// libpqKeywords can start a connection string such as "user=ci host=db".
const libpqKeywords = `host hostaddr port dbname user password passfile service servicefile options
	application_name fallback_application_name connect_timeout client_encoding channel_binding require_auth
	requirepeer requiressl replication target_session_attrs load_balance_hosts tcp_user_timeout search_path`

// libpqFamilies start the other keywords, such as sslmode and keepalives_idle.
var libpqFamilies = []string{"ssl", "gss", "krb", "keepalives", "oauth_", "scram_", "min_protocol", "max_protocol"}

// IsServer reports whether dsn has the form of a database server's address rather
// than a file's name. Such a string may hold a password, and is not to be printed.
func IsServer(dsn string) bool {
	if strings.Contains(dsn, "://") || strings.HasPrefix(dsn, "postgres:") || strings.HasPrefix(dsn, "postgresql:") {
		return true
	}
	if strings.Contains(dsn, "dbname=") || strings.Contains(dsn, "password=") {
		return true
	}
	// Blanks may stand around the "=", so a keyword is the last word before one.
	settings := strings.Split(dsn, "=")
	return slices.ContainsFunc(settings[:len(settings)-1], func(before string) bool {
		words := strings.Fields(before)
		return len(words) > 0 && isLibpqKeyword(words[len(words)-1])
	})
}

func isLibpqKeyword(word string) bool {
	inFamily := slices.ContainsFunc(libpqFamilies, func(start string) bool { return strings.HasPrefix(word, start) })
	return (inFamily && !strings.ContainsAny(word, "./")) || slices.Contains(strings.Fields(libpqKeywords), word)
}

type postgresEngine struct{ lockTimeout time.Duration }

func openPostgres(dsn string, options Options) (*Store, error) {
	config, err := parsePostgres(dsn)
	if err != nil {
		return nil, err
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectTimeout)
	// A named statement belongs to one connection, and a pooler such as PgBouncer changes that between transactions.
	config.DefaultQueryExecMode = pgx.QueryExecModeExec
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

func (e *postgresEngine) begin(ctx context.Context, conn *sql.Conn, write bool) (session, error) {
	start := "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
	if write {
		// Each statement must see what the lock's last holder committed.
		start = "BEGIN ISOLATION LEVEL READ COMMITTED"
	}
	start += fmt.Sprintf("; SET LOCAL lock_timeout = %d", max(e.lockTimeout.Milliseconds(), 1))
	// Every join of the store's is a look-up in an index. Until the server has statistics
	// of a table that was just filled, it would read all of it for each bucket instead.
	for setting := range strings.FieldsSeq("enable_seqscan enable_hashjoin enable_mergejoin jit") {
		start += "; SET LOCAL " + setting + " = off"
	}
	if write {
		start += fmt.Sprintf("; SELECT pg_advisory_xact_lock(%d)", int64(writerLock))
	}
	_, err := conn.ExecContext(ctx, start)
	return pipeline{ctx, conn}, err
}

// pipeline sends many statements to the server in one round trip.
type pipeline struct {
	ctx  context.Context
	conn *sql.Conn
}

func (p pipeline) run(statements []statement) error {
	var batch pgx.Batch
	for _, s := range statements {
		batch.Queue(s.query, s.args...).Query(func(rows pgx.Rows) error {
			for rows.Next() {
				if err := s.visit(rows); err != nil {
					return err
				}
			}
			return rows.Err()
		})
	}
	return p.conn.Raw(func(conn any) error { return conn.(*stdlib.Conn).Conn().SendBatch(p.ctx, &batch).Close() })
}

func (pipeline) close() {}

func (e *postgresEngine) among(numbers []int64) (string, string) {
	return "= ANY (CAST($1 AS BIGINT[]))", "{" + joinNumbers(numbers) + "}"
}

// hasStore accepts a database that has other tables: the store's all start with ksplat_.
func (e *postgresEngine) hasStore(t *tx) (exists bool, err error) {
	err = t.one(`SELECT count(*) > 0 FROM pg_tables WHERE tablename = 'ksplat_store'
		AND schemaname = ANY (current_schemas(false))`, nil, &exists)
	return exists, err
}

func (e *postgresEngine) columnTypes() *strings.Replacer {
	return strings.NewReplacer("INT64", "BIGINT", "BYTES", "BYTEA", " WITHOUT ROWID", "")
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
